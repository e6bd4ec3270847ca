# SPDX-License-Identifier: GPL-2.0-only
# What is measured. Over a blank $DISK and $FLASH, start_STACK sets $DEVICE, and stop_STACK
# takes it apart. The peers run in write-back mode, and otherwise as their manuals suggest.
# shellcheck disable=SC2034

STACKS=(hybrid bcache writecache dmcache writeboost disk)

start_mapped() {
	dmsetup create bench --table "0 $(blockdev --getsz "$DISK") $*"
	DEVICE=/dev/mapper/bench
}

stop_mapped() {
	dmsetup remove --retry bench
}

start_disk() {
	DEVICE=$DISK
}

stop_disk() {
	:
}

start_hybrid() {
	start_mapped hybrid "$DISK" "$FLASH" "${HYBRID_OPTIONS-}"
}

stop_hybrid() {
	stop_mapped
}

# Its usual 4 KiB blocks would refuse the smaller requests of a trace.
start_writecache() {
	start_mapped writecache s "$DISK" "$FLASH" "$SMALLEST_REQUEST" 0
}

stop_writecache() {
	stop_mapped
}

start_dmcache() {
	local metadata=32768

	modprobe dm-cache-smq
	dmsetup create bench-metadata --table "0 $metadata linear $FLASH 0"
	dmsetup create bench-data \
		--table "0 $(($(blockdev --getsz "$FLASH") - metadata)) linear $FLASH $metadata"
	start_mapped cache /dev/mapper/bench-{metadata,data} "$DISK" 128 2 writeback metadata2 smq 0
}

stop_dmcache() {
	stop_mapped
	dmsetup remove --retry bench-metadata bench-data
}

bcache_directory() {
	echo "/sys/dev/block/$(stat -Lc %Hr:%Lr "$1")/bcache"
}

# It refuses a flash of few buckets, so a small one gets 1,024 in place of the usual size.
format_bcache() {
	local bucket_kib=$(($(blockdev --getsize64 "$FLASH") >> 20))

	make-bcache --writeback --bucket $((bucket_kib < 512 ? bucket_kib : 512))k \
		-B "$DISK" -C "$FLASH" >/dev/null
}

start_bcache() {
	local member

	modprobe bcache
	for member in "$DISK" "$FLASH"; do
		# udev, where there is one, may have been quicker.
		echo "$member" 2>/dev/null >/sys/fs/bcache/register ||
			wait_until 10 test -e "$(bcache_directory "$member")"
	done
	wait_until 60 test -e "$(bcache_directory "$DISK")/dev"
	DEVICE=/dev/$(basename "$(readlink "$(bcache_directory "$DISK")/dev")")
	wait_until 60 test -b "$DEVICE"
}

stop_bcache() {
	# After a power cut, it may have stopped by itself.
	echo 1 >"$(bcache_directory "$DISK")/stop" || true
	echo 1 >"$(bcache_directory "$FLASH")/set/stop" || true
	wait_until 600 test ! -e "$(bcache_directory "$DISK")"
	wait_until 600 test ! -e "$(bcache_directory "$FLASH")"
}

start_writeboost() {
	if [ -n "${WRITEBOOST_MODULE-}" ] && [ ! -d /sys/module/dm_writeboost ]; then
		modprobe -a dm-mod libcrc32c
		insmod "$WRITEBOOST_MODULE"
	fi
	start_mapped writeboost "$DISK" "$FLASH" 4 writeback_threshold 70 read_cache_threshold 16
}

stop_writeboost() {
	stop_mapped
}
