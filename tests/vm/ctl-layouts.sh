# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# hybridctl with a disk that grows, partitions that change, files behind other mappings, members
# named in the wrong place, and --read-only.

partition() {
	sfdisk --quiet --no-reread --no-tell-kernel --label dos "$@"
}

make_devices 64 40
make_medium other hdd mib=32
mkdir mnt
expect_refusal 'no boot would find it.*--temporary' hybridctl attach "$DISK" "$FLASH"
printf '%s\n' 2048,8M , | partition "$DISK"
hybridctl attach "$DISK" "$FLASH" --name data writeback=demand routing=size
find_sysfs
write_block 300

# A linear volume such as LVM makes, with its extents of 1 MiB in reverse. On it, dm-crypt.
for extent in {0..43}; do
	echo "$((extent * 2048)) 2048 linear $HYBRID-part2 $(((44 - extent) * 2048))"
done | dmsetup create volume
dmsetup create secret --table "0 86016 crypt aes-ecb $(printf '%032d' 1) 0 /dev/mapper/volume 3000"
mkfs.ext4 -q -b 4096 -O ^has_journal /dev/mapper/secret
mount -o noinit_itable /dev/mapper/secret mnt
head -c 1536K /dev/urandom >file
cp file mnt/
hybridctl pin mnt/file
expect_figure pinned_bytes $((1536 << 10))
# With the pinned ranges zeroed, none of the file may be left.
umount mnt
hybridctl pin --list | tail -n +2 | while read -r sector count _; do
	dd if=/dev/zero of="$HYBRID" bs=4k seek=$((sector / 8)) count=$((count / 8)) \
		oflag=direct status=none
done
mount -o ro /dev/mapper/secret mnt
expect_equal "$(od -An -tx8 mnt/file | wc -l)" 2 "the lines of a dump of one repeated block"
hybridctl unpin mnt/file
expect_figure pinned_bytes 0

media resize hdd 128
expect_match "$(hybridctl assemble data)" 'grown to 128 MiB'
printf '%s\n' 2048,8M ,100M , | partition "$HYBRID"
hybridctl assemble data
expect_equal "$(sectors "$HYBRID-part2") $(sectors "$HYBRID-part3")" "204800 38912"
write_block 30000
printf '%s\n' 2048,20M , | partition "$HYBRID"
expect_refusal 'cannot remove data-part2' hybridctl assemble data
umount mnt
dmsetup remove secret volume
hybridctl assemble data
expect_equal "$(dmsetup table | grep part | cut -d' ' -f1,3,6 | xargs)" \
	"data-part1: 40960 2048 data-part2: 219136 43008"

dmsetup remove data-part{1,2} data
before=$(changed_sectors hdd flash)
hybridctl attach "$DISK" "$FLASH" --read-only
has_block 300
has_block 30000
expect_failure write_block 5
expect_equal "$(blockdev --getro "$HYBRID-part1")" 1
expect_refusal 'dirty data stays on the flash.*detach it again' hybridctl detach data
expect_refusal busy mkswap "$DISK"

expect_refusal 'belongs to data, as its disk' hybridctl format --yes "$DISK"
expect_refusal 'belongs to data, as its flash' hybridctl format --yes --discard-dirty "$FLASH"
expect_refusal 'belongs to data' hybridctl attach /dev/other "$FLASH" --temporary
expect_equal "$(changed_sectors hdd flash)" "$before" "what was written"

sed -i /log_id/d /etc/dm-hybrid/data.conf
dmsetup remove data-waiting
expect_refusal 'lacks its log_id' hybridctl assemble
expect_refusal busy mkswap "$DISK"
hybridctl attach "$DISK" "$FLASH"
hybridctl status data --json | jq -e '.devices[0].size_bytes == 128 * 1048576'
expect_match "$(hybridctl get data writeback dirty_bytes | xargs)" '^demand [1-9]'
hybridctl detach data
has_block 300 "$DISK"
has_block 30000 "$DISK"
