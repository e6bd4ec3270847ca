# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash

# Runs each function case_*, with no devices, records or mounts left from the one before.
run_cases() {
	local name

	mkdir -p mnt bin
	cp "$(command -v hybridctl)-lean" bin/hybridctl
	PATH=$PWD/bin:$PATH
	for name in $(compgen -A function case_); do
		echo "=== ${name#case_}"
		$name
		end_case
	done
}

end_case() {
	! mountpoint -q mnt || umount mnt
	! mountpoint -q /etc/dm-hybrid || umount /etc/dm-hybrid
	dmsetup remove_all
	[ ! -e /sys/block/loop0 ] || losetup -D
	[ ! -e "$MEDIA" ] || remove_devices
	rm -rf /etc/dm-hybrid /run/dm-hybrid
}

# What a boot would find: no mappings, and nothing in /run.
reboot_pairs() {
	! mountpoint -q mnt || umount mnt
	dmsetup remove_all
	rm -rf /run/dm-hybrid
}
