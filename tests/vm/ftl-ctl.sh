# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# hybridctl ftl, on chips that are attached and on chips that are not.

# volume FILTER [CHIP]: a part of the first volume's JSON.
volume() {
	hybridctl ftl --json "${@:2}" | jq -c ".volumes[0] | $1"
}

make_nand small 7 parts=32,32,32,32 badblocks=3
expect_match "$(hybridctl ftl)" 'No chip is attached'
expect_refusal 'holds no volume' hybridctl ftl /dev/mtd0
expect_status 2 hybridctl ftl format 0 --algorithm nonesuch
expect_status 2 hybridctl ftl format 1+1
expect_status 1 hybridctl ftl format 9

hybridctl ftl format /dev/mtd0 --algorithm nftl
expect_refusal 'already holds a volume' hybridctl ftl format 0
hybridctl ftl format 1+2
modprobe ftl-emu mtd=0,1+2
expect_refusal 'in use as /dev/ftl1' hybridctl ftl format --force 2
dd if=/dev/zero of=/dev/ftl0 bs=15K count=2 oflag=direct status=none
expect_match "$(hybridctl ftl)" 'ftl0.*nftl.*amplified 1.07.* 1 +29 #{40}.* 2 +1 ##.* 3 +1 ##.*ftl1.*mtd2'
expect_equal "$(volume .tags 0)" '"spare"'
wear='[.attached, .algorithm, .chips[0].bad_blocks, [.chips[0].histogram[] | .from, .blocks]]'
expect_equal "$(volume "$wear" /dev/ftl0)" '[true,"nftl",1,[1,29,2,1,3,1]]'
unload ftl_emu
expect_equal "$(volume "$wear" 0)" '[false,"nftl",1,[1,29,2,1,3,1]]'

modprobe ubi mtd=3
expect_refusal 'in use by UBI' hybridctl ftl format --force 3
rmmod ubi
expect_refusal 'holds UBI' hybridctl ftl format 3
hybridctl ftl format --force 3
modprobe ftl-emu mtd=3
expect_equal "$(ftl_value algorithm ftl3)" page
