# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.1
# shellcheck disable=SC2317
# What bcache, dm-cache and dm-writecache leave behind: attach in place, and format's warnings.

# expect_kept REGEX: format names the loss, and --yes alone is not enough.
expect_kept() {
	local written

	written=$(changed_sectors flash)
	expect_refusal "$1.*--discard-dirty" hybridctl format "$FLASH" --yes
	expect_equal "$(changed_sectors flash)" "$written" "what was written"
}

# What a copy of the flash would be told, since the flash itself is needed again.
expect_clean() {
	cp "$FLASH" copy
	hybridctl format copy --yes
	rm copy
}

# dirty_blocks DEVICE COUNT [SIZE]
dirty_blocks() {
	dd if=/dev/urandom of="$1" bs="${3:-4k}" count="$2" oflag=direct conv=fsync status=none
}

case_bcache() {
	make_devices 32 32
	make_medium spare ssd mib=32
	make_dirty_bcache --data-offset 2048
	umount mnt
	expect_refusal 'lacks data that is in the bcache set.*hdd/bcache/detach.*hdd/bcache/stop' \
		hybridctl attach "$DISK" /dev/spare
	stop_bcache
	expect_refusal 'lacks data that is in the bcache set' hybridctl attach "$DISK" /dev/spare
	expect_equal "$(changed_sectors spare)" 0 "what the refusals wrote"
	expect_kept "a cache of bcache.*data that $DISK lacks"
	media unplug hdd
	expect_kept 'may hold data that the backing device [-0-9a-f]{36} lacks'
	media plug hdd hdd

	# Clean, but bcache still believes its cache, which has the old file.
	register_bcache "$DISK" "$FLASH"
	wait_until 600 bcache_state_is clean
	expect_refusal 'bcache must let go' hybridctl attach "$DISK" /dev/spare
	stop_bcache
	expect_clean
	expect_refusal "a backing device of bcache, with ext4 labelled 'old'" hybridctl format "$DISK"

	hybridctl attach "$DISK" /dev/spare --name data writeback=demand routing=size
	mount "$HYBRID" mnt
	cmp kept mnt/kept
	head -c 64K /dev/urandom >kept
	dd if=kept of=mnt/kept conv=notrunc,fsync status=none
	expect_match "$(hybridctl udev "$DISK")" DM_HYBRID_MEMBER=disk
	reboot_pairs
	expect_refusal 'belongs to data' hybridctl format "$DISK" --yes
	expect_refusal 'losetup --find --show --offset 1048576' \
		hybridctl drain --offline "$DISK" /dev/spare
	media resize hdd 40
	hybridctl assemble
	expect_equal "$(sectors "$HYBRID")" $((39 << 11))
	expect_number "$(hybridctl get data dirty_bytes)" -gt 0
	media resize hdd 48
	hybridctl assemble data
	expect_equal "$(sectors "$HYBRID")" $((47 << 11))
	expect_match "$(hybridctl detach data)" "still has bcache's header"

	register_bcache "$FLASH" "$DISK"
	mount /dev/bcache0 mnt
	cmp kept mnt/kept
	umount mnt
	echo 1 >"$(bcache_sysfs "$DISK")/detach"
	wait_until 600 bcache_state_is "no cache"
	stop_bcache
	media rot hdd 4200
	expect_refusal 'bcache header on .* is damaged' hybridctl attach "$DISK" /dev/spare
	media unplug hdd
	hybridctl format "$FLASH" --yes
}

case_dm_writecache() {
	make_devices 32 32
	dmsetup create old --table "0 $(sectors "$DISK") writecache s $DISK $FLASH 4096 0"
	dirty_blocks /dev/mapper/old 300
	dmsetup remove old
	expect_kept "a cache of dm-writecache.*holds 1.17 MiB of dm-writecache's"
	dmsetup create old --table "0 $(sectors "$DISK") writecache s $DISK $FLASH 4096 0"
	dmsetup message old 0 flush_on_suspend
	dmsetup remove old
	hybridctl format "$FLASH" --yes
}

# start_dm_cache FEATURE...: the metadata is at the start of the flash.
start_dm_cache() {
	dmsetup create meta --table "0 16384 linear $FLASH 0"
	dmsetup create blocks --table "0 49152 linear $FLASH 16384"
	dmsetup create old --table \
		"0 $(sectors "$DISK") cache /dev/mapper/meta /dev/mapper/blocks $DISK 64 $# $* smq 0"
}

# Prints how much the target calls dirty.
stop_dm_cache() {
	dmsetup suspend old
	dmsetup status old | awk '{ print $14 * 32 }'
	dmsetup remove old blocks meta
}

dm_cache_is_clean() {
	[ "$(dmsetup status old | cut -d' ' -f14)" = 0 ]
}

case_dm_cache() {
	local features kib

	for features in writeback "writeback metadata2"; do
		make_devices 32 32
		# shellcheck disable=SC2086
		start_dm_cache $features
		# It would otherwise write everything back at once.
		dmsetup message old 0 migration_threshold 0
		# A write of a whole cache block is promoted at once.
		dirty_blocks /dev/mapper/old 8 32k
		kib=$(stop_dm_cache)
		expect_number "$kib" -gt 0
		expect_kept "a cache of dm-cache.*holds $kib KiB of dm-cache's"
		# shellcheck disable=SC2086
		start_dm_cache $features
		wait_until 600 dm_cache_is_clean
		dd if="$FLASH" of=crashed bs=1M iflag=direct status=none
		stop_dm_cache
		expect_refusal 'holds up to .*--discard-dirty' hybridctl format crashed --yes
		hybridctl format "$FLASH" --yes
		remove_devices
	done
}

case_lvmcache() {
	use_devices_file
	make_devices 32 40
	vgcreate -q vg "$DISK" "$FLASH"
	lvcreate -q -L 16M -n data vg "$DISK"
	lvcreate -q -L 16M -n fast -an -Zn vg "$FLASH:2-"
	lvconvert -qy --type writecache --cachevol fast vg/data
	dirty_blocks /dev/vg/data 256
	dmsetup remove_all
	expect_kept "Its volume fast_cvol holds 1 MiB of dm-writecache's.*lvconvert --uncache"
	hybridctl format "$FLASH" --yes --discard-dirty
	rm -rf /etc/lvm/* /dev/vg
}

trap 'rm -rf /etc/lvm/*' EXIT
export LVM_SUPPRESS_FD_WARNINGS=1
run_cases
