# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# For tests that move LVM's volumes and LUKS mappings: hybridctl as it is installed, with the real
# update-lvm. The initramfs is a copy of the records.

# install_tool hybridctl|hybridctl-lean
install_tool() {
	mkdir -p installed/{sbin,libexec/dm-hybrid} initramfs mnt
	cp "$(command -v "$1")" installed/sbin/hybridctl
	PATH=$PWD/installed/sbin:$PATH
	install "$TOP/userspace/packaging/update-lvm" installed/libexec/dm-hybrid/
	install /dev/stdin installed/libexec/dm-hybrid/update-boot <<-END
		#!/bin/sh -e
		[ ! -e /etc/lvm/lvm.conf ] || $PWD/installed/libexec/dm-hybrid/update-lvm
		[ "\$1" = --initramfs ] || exit 0
		[ ! -e $PWD/boot-is-full ]
		rm -f $PWD/initramfs/*
		cp \${HYBRIDCTL_CONFIG_DIR:-/etc/dm-hybrid}/*.conf $PWD/initramfs/ 2>/dev/null || true
	END
	export LVM_SUPPRESS_FD_WARNINGS=1
}

# Without udev there are no links to filter by. The test must empty /etc/lvm when it ends.
use_devices_file() {
	cat >/etc/lvm/lvm.conf <<-'END'
		devices { use_devicesfile = 1 types = [ "blkext", 1 ] }
		activation { udev_sync = 0 udev_rules = 0 monitoring = 0 }
		backup { backup = 0 archive = 0 }
	END
}

# The real udev, with the project's rules, and LVM as Debian sets it up. stop_udev must follow.
start_udev() {
	mkdir -p /run/udev/rules.d
	sed "s|@SBINDIR@|$PWD/installed/sbin|" "$TOP"/userspace/packaging/udev/63-pair-dm-hybrid.rules \
		>/run/udev/rules.d/63-pair-dm-hybrid.rules
	echo 'devices { types = [ "blkext", 1 ] } activation { monitoring = 0 }' >/etc/lvm/lvm.conf
	unset DM_DISABLE_UDEV
	# udevadm would take the guest for a chroot, and do nothing.
	export SYSTEMD_IGNORE_CHROOT=1
	/usr/lib/systemd/systemd-udevd --daemon --resolve-names=never
	udevadm control --ping
}

stop_udev() {
	udevadm settle
	udevadm control --exit
	rm -rf /run/udev /run/lvm /etc/lvm/* /dev/disk
}

# below MAPPING: the names of the devices that its table uses.
below() {
	dmsetup deps -o devname "$1" | grep -o '([^)]*)' | tr -d '()' | sort | xargs
}

# What LVM takes for physical volumes, and any warning that it gives.
physical_volumes() {
	pvs --noheadings -o pv_name 2>&1 | xargs
}

# while_writing DEVICE COMMAND...: no request may fail, be lost, or take a second.
# Writers are slow to emulate, so `make test` writes only before the command.
while_writing() {
	local writer timer longest_ms

	if [ "$SUITE" != soak ]; then
		ledger write -s 4 -n 20 "$1" ledger
		"${@:2}"
		ledger check -x "$1" ledger
		return
	fi
	ledger write -s 4 "$1" ledger &
	writer=$!
	fio --name=timer --filename="$1" --offset=4M --size=4M --rw=randrw --direct=1 --time_based \
		--runtime=1d --thinktime=2ms --output-format=json --output=timed &
	timer=$!
	wait_until 60 is_open_by_two "$1"
	"${@:2}"
	kill $writer $timer
	wait $writer
	wait $timer || true
	ledger check -x "$1" ledger
	sed -i '/^fio: /d' timed
	expect_equal "$(jq '.jobs[0].error' timed)" 0 "fio's error"
	longest_ms=$(jq '.jobs[0] | [.read, .write] | map(.lat_ns.max) | max / 1e6 | ceil' timed)
	expect_number "$longest_ms" -gt 0
	expect_number "$longest_ms" -lt 1000 "the longest request, in ms,"
	note "$3 under $1: the longest request took $longest_ms ms"
}

is_open_by_two() {
	[ "$(dmsetup info -c --noheadings -o open "$1")" -ge 2 ]
}
