# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# timeout: 600
# fio and ext4 on nandsim: small and large pages, bad blocks, and every algorithm.

# verify_with_fio SIZE FIO-OPTION...: mixed sizes, which straddle pages.
verify_with_fio() {
	fio --name=verify --filename=/dev/ftl0 --direct=1 --ioengine=libaio --iodepth=8 --thread \
		--rw=randwrite --bsrange=512-24k --verify=crc32c --randseed="${SEED:-1}" \
		--size="$1" --output-format=terse "${@:2}" >/dev/null
}

ext4_survives_reload() {
	mkfs.ext4 -q -F /dev/ftl0
	mkdir -p mnt
	mount -o discard /dev/ftl0 mnt
	cp sample mnt/kept
	cp sample mnt/dropped
	sync mnt/dropped
	rm mnt/dropped
	umount mnt
	reload_ftl mtd=0
	expect_equal "$(ftl_value recovered_blocks)" 0
	e2fsck -fn /dev/ftl0
	mount -o ro /dev/ftl0 mnt
	cmp sample mnt/kept
	umount mnt
}

head -c 200K /dev/urandom >sample
loops=2
[ "$SUITE" = test ] || loops=10

for chip in "small 8" "large 5"; do
	# shellcheck disable=SC2086
	make_nand $chip badblocks=0,7
	modprobe ftl-emu mtd=0
	expect_equal "$(ftl_value algorithm) $(ftl_value bad_blocks)" "page 2"
	verify_with_fio 2M --loops=$loops
	[ "$(ftl_value max_erase_count)" -gt 2 ] || fail "the chip never wrapped round"
	reload_ftl mtd=0
	verify_with_fio 2M --loops=$loops --verify_only
	ext4_survives_reload
	remove_nand
done

# The seven devices are ftl0 to ftl6, of which the last has two chips.
make_nand small 8 parts=32,32,32,32,32,32,32,32 badblocks=0,40
devices=0,1,2,3,4,5,6+7 algorithms=(page direct logblock anand fmax nftl slc-mlc)
modprobe ftl-emu mtd=$devices "algorithm=$(IFS=, && echo "${algorithms[*]}")"
for i in "${!algorithms[@]}"; do
	dd if=sample of="/dev/ftl$i" bs=100K oflag=direct status=none
	# Again, in small pieces that end in the middle of a block.
	dd if=/dev/zero of="/dev/ftl$i" bs=1K seek=21 count=3 oflag=direct,dsync status=none
done
dd if=/dev/zero of=sample bs=1K seek=21 count=3 conv=notrunc status=none
reload_ftl mtd=$devices
for i in "${!algorithms[@]}"; do
	expect_equal "$(ftl_value algorithm "ftl$i")" "${algorithms[i]}"
	cmp -n 200K sample "/dev/ftl$i"
done
expect_equal "$(ftl_value mtd ftl6)" 6+7

expect_equal "$(</sys/block/ftl0/queue/fua) $(</sys/block/ftl0/queue/write_cache)" "1 write back"
blkdiscard -f -o 4K -l 8K /dev/ftl0
dd if=/dev/zero of=sample bs=4K seek=1 count=2 conv=notrunc status=none
reload_ftl mtd=0
cmp -n 200K sample /dev/ftl0
