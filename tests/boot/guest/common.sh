# SPDX-License-Identifier: GPL-2.0-only
# What each step in the guest starts with, after the VM tests' assert.sh.
set -Eeuo pipefail
trap 'echo "line $LINENO: status $? from: $BASH_COMMAND" >&2' ERR
trap 'lsblk; hybridctl; journalctl -b -n 40 --no-pager | cat' EXIT
export HOME=/root SYSTEMD_PAGER='' SYSTEMD_COLORS=0
cd /

export DATA=/dev/disk/by-id/scsi-0QEMU_QEMU_HARDDISK_data

# An emulated machine takes minutes to build an initramfs. So it only notes what would go in,
# and the host builds it from that, with the same system's tools.
cat >/usr/sbin/update-initramfs <<'END'
#!/bin/sh
tar -C / -cf /boot/wanted.tar --ignore-failed-read etc/dm-hybrid etc/lvm/lvmlocal.conf
END

ok() {
	echo "@ ok $*"
}

finish() {
	trap - EXIT
	echo "@ passed"
}

stick() {
	readlink -e /dev/disk/by-id/usb-QEMU_QEMU_HARDDISK_"$1"-0:0
}

plug() {
	echo "@ plug $1"
	wait_until 120 stick "$1"
	udevadm settle
}

source_of() {
	findmnt -no SOURCE "$1"
}

is_in_state() {
	[ "$({ hybridctl status --json "$1" || true; } | jq -r '.devices[0].state')" = "$2" ]
}

# leave_files NAME DIRECTORY...: small, durable writes, which go to the flash.
leave_files() {
	local dir

	for dir in "${@:2}"; do
		head -c 200K /dev/urandom | dd of="$dir/$1" bs=8K iflag=fullblock oflag=dsync status=none
		sha256sum "$dir/$1" >>/boot/sums
	done
	sync /boot/sums "${@:2}"
}

files_are_intact() {
	sha256sum --quiet --check /boot/sums
}

data_is_mounted() {
	wait_until 200 mountpoint -q /srv/files
	wait_until 200 mountpoint -q /srv/volume
}

data_is_on_hybrid() {
	data_is_mounted
	expect_equal "$(source_of /srv/files)" /dev/mapper/data-part1
	expect_equal "$(pvs --noheadings -o pv_name 2>&1 | xargs)" /dev/mapper/data-part2 "LVM's view"
}

# documented COMMAND: runs a line of the manual, as it is written there.
documented() {
	[ -e /run/manual ] || find /usr/share/doc/dm-hybrid* /usr/local/share/doc -name '*.md' \
		-exec sed 's/  *# .*//' {} + >/run/manual 2>/dev/null || true
	grep -qxF -- "$1" /run/manual || fail "the manual has no line '$1'"
	echo "# $1"
	eval "$1"
}
