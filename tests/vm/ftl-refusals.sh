# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.1
# What ftl-emu must not touch, and what it says about it.

# refuses_untouched NUMBER REGEX [MODULE-PARAMETER...]
refuses_untouched() {
	local before

	before=$(nand_digest "$1")
	expect_refusal "$2" modprobe ftl-emu "mtd=$1" "${@:3}"
	expect_equal "$(nand_digest "$1")" "$before" "the content of mtd$1"
}

make_nand small 7 parts=32,24,24,4,20,24
modprobe ftl-emu
expect_failure compgen -G '/sys/block/ftl*'
unload ftl_emu

modprobe ubi mtd=0
rmmod ubi
refuses_untouched 0 'holds UBI'
flash_erase -q --jffs2 /dev/mtd1 0 0
refuses_untouched 1 'holds other data \(block 0, page 0\)'
echo "a boot loader" | nandwrite -q --pad --start=$((9 * 16384 + 3 * 512)) /dev/mtd2 -
refuses_untouched 2 'holds other data \(block 9, page 3\)'
refuses_untouched 3 '4 good blocks are too few'

erased=$(nand_digest 4)
expect_refusal "no algorithm 'nonesuch'; choose from page" modprobe ftl-emu mtd=4 algorithm=nonesuch
expect_refusal 'takes two chips' modprobe ftl-emu mtd=4 algorithm=slc-mlc
expect_refusal 'takes one chip' modprobe ftl-emu mtd=4+5 algorithm=page
expect_refusal 'name each chip once' modprobe ftl-emu mtd=4,4
expect_refusal "no MTD device '9'" modprobe ftl-emu mtd=4,9
expect_refusal 'one for each' modprobe ftl-emu mtd=4 algorithm=page,nftl
expect_refusal 'holds UBI' modprobe ftl-emu mtd=4+0
expect_refusal 'holds UBI' modprobe ftl-emu mtd=4,0
expect_refusal 'too few' modprobe ftl-emu mtd=4,3
expect_refusal "no MTD device '/dev/mtd9'" modprobe ftl-emu mtd=/dev/mtd4,/dev/mtd9
expect_equal "$(nand_digest 4)" "$erased" "the erased chip"

modprobe ftl-emu mtd=4+5
expect_refusal 'ftl4: hibernation is refused' eval ': </dev/snapshot'
unload ftl_emu
: </dev/snapshot
refuses_untouched 5 'chip 2 of 2'
remove_nand

modprobe mtdram
expect_refusal 'is not NAND' modprobe ftl-emu mtd=0
unload mtdram

make_nand mlc 4
expect_refusal 'give pair_distance' modprobe ftl-emu mtd=0
modprobe ftl-emu mtd=0 pair_distance=6 algorithm=fmax
reload_ftl mtd=0 pair_distance=6 algorithm=page
expect_equal "$(ftl_value algorithm)" fmax
