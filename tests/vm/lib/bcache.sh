# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# bcache over $DISK and $FLASH, as /dev/bcache0.

bcache_sysfs() {
	echo "/sys/class/block/${1##*/}/bcache"
}

# register_bcache DEVICE...: udev would do this.
register_bcache() {
	local device

	modprobe bcache
	for device; do
		echo "$device" >/sys/fs/bcache/register
	done
	wait_until 60 test -b /dev/bcache0
}

# make_dirty_bcache [OPTION...]: mounted on mnt, with a copy of the file "kept" in its cache alone.
make_dirty_bcache() {
	make-bcache --writeback --bucket 16k "$@" -B "$DISK" -C "$FLASH" >/dev/null
	register_bcache "$DISK" "$FLASH"
	echo 3000 >"$(bcache_sysfs "$DISK")/writeback_delay"
	mkfs.ext4 -q -L old -E nodiscard /dev/bcache0
	mount /dev/bcache0 mnt
	head -c 64K /dev/urandom >kept
	cp kept mnt/
	sync -f mnt
	bcache_state_is dirty
}

bcache_state_is() {
	[ "$(<"$(bcache_sysfs "$DISK")/state")" = "$1" ]
}

stop_bcache() {
	local device stop

	for device in "$DISK" "$FLASH"; do
		for stop in "$(bcache_sysfs "$device")"/{,set/}stop; do
			[ ! -e "$stop" ] || echo 1 >"$stop"
		done
		wait_until 600 test ! -e "$(bcache_sysfs "$device")"
		wait_until 60 is_unclaimed "$device"
	done
}

is_unclaimed() {
	perl -e 'use Fcntl; exit !sysopen(F, $ARGV[0], O_RDONLY | O_EXCL)' "$1"
}
