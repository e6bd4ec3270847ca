# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# suites: soak
# hybridctl pin, of directories and on btrfs: what is pinned is read without the disk.

pinned() {
	hybridctl get "$1" pinned_bytes
}

disk_reads() {
	echo $(($(counter hdd read_sectors) + $(counter hdd2 read_sectors)))
}

# The files went to the disk and were never read, so only a pin can have brought them to the flash.
expect_served_from_flash() {
	local file before

	sleep 10
	before=$(disk_reads)
	for file; do
		dd if="$file" iflag=nocache count=0 status=none
		dd if="$file" of=/dev/null bs=1M iflag=direct status=none
	done
	expect_equal "$(disk_reads)" "$before" "the sectors read from the disks"
}

make_devices 512 32
make_medium hdd2 hdd mib=512
make_medium flash2 ssd mib=32
hybrid_create routing disk
dmsetup create other --table "0 $(sectors /dev/hdd2) hybrid /dev/hdd2 /dev/flash2 2 routing disk"
mkdir mnt
head -c 300K /dev/urandom >noise

echo "A directory: each file once, and nothing that a link names."
mkfs.ext4 -q -b 4096 -E lazy_itable_init=0 "$HYBRID"
mount -o no_prefetch_block_bitmaps "$HYBRID" mnt
mkdir -p mnt/dir/sub mnt/empty
tee mnt/outside mnt/dir/one mnt/dir/sub/two <noise >/dev/null
ln mnt/dir/one mnt/dir/again
ln -s ../outside mnt/dir/link
mkfifo mnt/dir/fifo
hybridctl pin mnt/dir mnt/empty
expect_equal "$(pinned data)" $((600 << 10))
expect_served_from_flash mnt/dir/one mnt/dir/sub/two
hybridctl unpin mnt/dir
expect_equal "$(pinned data)" 0
fallocate -l 20M mnt/dir/large
expect_refusal 'mnt/dir needs .* has room for' hybridctl pin mnt/dir
expect_equal "$(pinned data)" 0
expect_refusal 'neither a regular file' hybridctl pin mnt/dir/fifo
expect_refusal 'cannot open mnt/none' hybridctl pin mnt/none
umount mnt

for profile in single:1 raid1:2 raid0:1; do
	echo "btrfs, ${profile%:*}."
	members=("$HYBRID")
	[ $profile = single:1 ] || members+=(/dev/mapper/other)
	mkfs.btrfs -qfK -d "${profile%:*}" "${members[@]}"
	mount -o "noatime,compress=lzo,device=${members[-1]}" "$HYBRID" mnt
	mkdir mnt/dir
	cp noise mnt/outside
	cp noise mnt/dir/plain
	cp --reflink mnt/dir/plain mnt/dir/clone
	hybridctl pin mnt/dir
	expect_equal $(($(pinned data) + $(pinned other))) $((${profile#*:} * 300 << 10))
	head -c 1M /dev/zero >mnt/dir/packed
	hybridctl pin mnt/dir/packed
	expect_equal $(($(pinned data) + $(pinned other))) $((${profile#*:} * 332 << 10))
	expect_served_from_flash mnt/dir/*
	hybridctl unpin mnt/dir
	expect_equal $(($(pinned data) + $(pinned other))) 0
	umount mnt
done
