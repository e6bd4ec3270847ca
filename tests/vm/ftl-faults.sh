# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# Chips that decay under the module: bit flips, a lost page, failing blocks, and old age.

ones() {
	head -c "$1" /dev/zero | tr '\0' '\377'
}

# clear_bits BLOCK PAGE BYTE: programs a page's first byte a second time, without ECC.
clear_bits() {
	{ printf '%b' "$3" && ones 527; } |
		nandwrite -q --noecc --oob --start=$((($1 * 32 + $2) * 512)) /dev/mtd0 -
}

read_sector() {
	dd if=/dev/ftl0 of=/dev/null skip="$1" count=1 iflag=direct status=none
}

# A new volume fills its blocks in order, from page 1.
{ ones 64K && head -c 64K /dev/urandom; } >sample
make_nand small 5
modprobe ftl-emu mtd=0
write_ftl sample
clear_bits 1 5 '\xfe'
ftl_holds sample
wait_until 10 has_scrubbed
clear_bits 0 3 '\xfc'
expect_failure read_sector 2
reload_ftl mtd=0
expect_failure read_sector 2
read_sector 1
read_sector 3
write_ftl sample
ftl_holds sample
remove_nand

make_nand small 6 weakblocks=2:1 weakpages=$((4 * 32 + 9)):0
modprobe ftl-emu mtd=0
write_ftl sample
reload_ftl mtd=0
expect_equal "$(ftl_value bad_blocks) $(ftl_value state)" "2 writable"
expect_equal "$(grep -n bad /sys/block/ftl0/ftl/erase_counts | tr -d ' \n')" 3:bad5:bad
ftl_holds sample
remove_nand

make_nand small 5 weakblocks=5:2,9:2,11:2,13:2,20:2,21:2,25:3,27:3
modprobe ftl-emu mtd=0
for _ in {1..20}; do
	write_ftl sample || break
done
expect_equal "$(ftl_value state) $(blockdev --getro /dev/ftl0)" "worn-out 1"
ftl_holds sample
reload_ftl mtd=0
expect_equal "$(ftl_value state) $(blockdev --getro /dev/ftl0)" "worn-out 1"
ftl_holds sample
