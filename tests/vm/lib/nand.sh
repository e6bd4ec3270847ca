# SPDX-License-Identifier: GPL-2.0-only
# Simulated NAND for the guest.

# make_nand small|large|mlc LOG2_BLOCKS [NANDSIM-OPTION]...: an erased mtd0.
# The pages and blocks are 512 B and 16 KiB, 2 KiB and 128 KiB, and 2 KiB and 128 KiB.
make_nand() {
	local -A ids=([small]="0x20,0x33" [large]="0x20,0xa2,0x00,0x15" [mlc]="0x20,0xf1,0x04,0x15")

	modprobe nandsim "id_bytes=${ids[$1]}" "overridesize=$2" "${@:3}"
}

remove_nand() {
	[ ! -d /sys/module/ftl_emu ] || unload ftl_emu
	unload nandsim
}

# ftl_value NAME [DEVICE]: an attribute of ftl0, or of DEVICE.
ftl_value() {
	echo "$(<"/sys/block/${2:-ftl0}/ftl/$1")"
}

reload_ftl() {
	unload ftl_emu
	modprobe ftl-emu "$@"
}

# nand_digest NUMBER: covers the spare bytes too.
nand_digest() {
	nanddump -q --noecc --oob --bb=dumpbad "/dev/mtd$1" | cksum
}

# set_mock NAME VALUE: a switch of mock-nand, which tests/vm/mock-nand describes.
set_mock() {
	echo "$2" >"/sys/module/mock_nand/parameters/$1"
}

# write_ftl FILE [DEVICE] and ftl_holds FILE [DEVICE]: past the page cache, and with a flush.
write_ftl() {
	dd if="$1" of="/dev/${2:-ftl0}" bs=64K oflag=direct conv=fsync status=none
}

ftl_holds() {
	dd if="/dev/${2:-ftl0}" bs="$(stat -c %s "$1")" count=1 iflag=direct status=none | cmp - "$1"
}

has_scrubbed() {
	[ "$(ftl_value scrubbed_blocks)" -gt 0 ]
}
