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
tar -C / -cf /boot/wanted.tar --ignore-failed-read etc/dm-hybrid etc/lvm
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

# What LVM uses, and any warning that it gives.
lvm_view() {
	pvs --noheadings -o pv_name 2>&1 | xargs
}

lvm_uses() {
	[ "$(lvm_view)" = "$*" ]
}

use_devices_file() {
	echo 'devices { use_devicesfile = 1 }' >>/etc/lvm/lvmlocal.conf
	lvm vgimportdevices -a || touch /etc/lvm/devices/system.devices
}

# leads_to DEVICE LINK...
leads_to() {
	local link

	for link in "${@:2}"; do
		expect_equal "$(readlink -f "$link")" "$(readlink -e "$1")" "$link"
	done
}

# links_of DEVICE REGEX: those of its links that match, of which there must be some.
links_of() {
	udevadm info --root --query symlink "$1" | tr ' ' '\n' | grep -E "$2"
}

# make_data: a whole disk with a filesystem and LVM, for /srv/files and /srv/volume.
make_data() {
	printf '%s\n' ,100M , | sfdisk --quiet --label gpt "$DATA"
	udevadm settle
	mkfs.ext4 -q -L files "$DATA-part1"
	vgcreate -q vg "$DATA-part2"
	lvcreate -q -L 100M -n volume vg
	mkfs.ext4 -q /dev/vg/volume
	mkdir /srv/{files,volume}
	udevadm settle
}

data_is_on_hybrid() {
	data_is_mounted
	expect_equal "$(source_of /srv/files)" /dev/mapper/data-part1
	expect_equal "$(lvm_view)" /dev/mapper/data-part2 "LVM's view"
}

# documented COMMAND: runs a line of the manual, as it is written there.
documented() {
	[ -e /run/manual ] || find /usr/share/doc/dm-hybrid* /usr/local/share/doc -name '*.md' \
		-exec sed 's/  *# .*//' {} + >/run/manual 2>/dev/null || true
	grep -qxF -- "$1" /run/manual || fail "the manual has no line '$1'"
	echo "# $1"
	eval "$1"
}

cut_power() {
	finish
	echo "@ cut"
	sleep 600
}

root_is_on_hybrid() {
	[[ $(lsblk --inverse --list --noheadings -o name "$(source_of /)") = *$'\nroot\n'* ]]
}

attach_root_live() {
	hybridctl attach "$(readlink -f "${DATA/%data/root}-part1")" "$(stick rootstick)" --name root \
		--live --key-file /root/key writeback=demand routing=size
}

# while_root_is_written COMMAND...: no write may fail.
while_root_is_written() {
	local writer

	rm -f /run/enough
	until [ -e /run/enough ]; do
		dd if=/dev/urandom of=/root/load bs=4K count=8 oflag=dsync status=none
		sleep 0.5
	done &
	writer=$!
	"$@"
	touch /run/enough
	wait $writer
}
