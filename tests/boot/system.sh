# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Installing the project into a copy of the base system, and making disks of that.

# reuse NAME: makes $system that writable copy of the base.
reuse() {
	system=$work/$1
	! mountpoint -q "$system" || return 0
	mkdir -p "$system"{,.changes,.work}
	mount -t overlay -o "lowerdir=$base,upperdir=$system.changes,workdir=$system.work" \
		system "$system"
	mount -t proc proc "$system/proc"
}

# lay_out NAME: starts a copy afresh.
lay_out() {
	rm -rf "${work:?}/$1".{changes,work}
	reuse "$1"
	configure
}

in_system() {
	chroot "$system" env -i PATH=/usr/local/sbin:/usr/sbin:/usr/bin HOME=/root "$@"
}

# release SERIES: the full version of that kernel.
release() {
	local found=("$base/boot/vmlinuz-$1".*)

	echo "${found[0]##*/vmlinuz-}"
}

configure() {
	cat >"$system/etc/systemd/system/boot-test.service" <<-'END'
		[Unit]
		After=multi-user.target
		SuccessAction=poweroff
		FailureAction=poweroff
		[Service]
		Type=oneshot
		ExecStart=bash -c 'tr -d "\\0" </dev/vda >/run/step && exec bash /run/step'
		StandardOutput=tty
	END
	ln -s ../boot-test.service "$system/etc/systemd/system/multi-user.target.wants/"
	# An emulated machine is slow, and nothing here needs these.
	in_system systemctl --quiet mask getty.target {apt-daily,apt-daily-upgrade,dpkg-db-backup}.timer \
		{e2scrub_all,fstrim,man-db}.timer {e2scrub_reap,ldconfig,lvm2-monitor}.service
	rm -f "$system/var/lib/man-db/auto-update"
	printf 'Default%sSec=600\n' TimeoutStart DeviceTimeout >>"$system/etc/systemd/system.conf"
	printf '%s\n' MODULES=list COMPRESSLEVEL=1 RESUME=none FSTYPE=ext4 \
		>"$system/etc/initramfs-tools/conf.d/test"
	printf '%s\n' "${DRIVERS[@]}" >>"$system/etc/initramfs-tools/modules"
	printf '%s\n' "UUID=$ROOT_UUID / ext4 defaults 0 1" "LABEL=boot /boot ext4 defaults 0 2" \
		>"$system/etc/fstab"
	echo 0123456789abcdef0123456789abcdef >"$system/etc/machine-id"
}

# has_module SERIES
has_module() {
	in_system modinfo -k "$(release "$1")" dm-hybrid ftl-emu >/dev/null
}

# filesystem IMAGE MIB OPTION...: a disk with one partition, which holds ext4.
filesystem() {
	truncate -s "$(($2 + 2))M" "$work/$1"
	echo "start=2048, size=$2M, name=${1%.img}-partition" | sfdisk --quiet --label gpt "$work/$1"
	mke2fs -q -t ext4 -E offset=1048576,lazy_itable_init=0 "${@:3}" "$work/$1" "$2M"
}

# pack SERIES: the disks root.img and boot.img, and initrd for that kernel.
pack() {
	local tree=$work/tree dir

	in_system update-initramfs -c -k "$(release "$1")"
	cp "$system/boot/initrd.img-$(release "$1")" "$work/initrd"
	umount "$system/proc"
	rm -f "$work"/*.img
	filesystem boot.img 200 -L boot -d "$system/boot"
	# Empty directories are mounted over what the guest can do without.
	mkdir -p "$tree" "$work/empty"
	mount --bind "$system" "$tree"
	for dir in "$tree"/{boot,usr/include,usr/lib/gcc,usr/src/linux-headers-*}; do
		mount --bind "$work/empty" "$dir"
	done
	filesystem root.img 1500 -U "$ROOT_UUID" -d "$tree"
	umount -R "$tree"
	mount -t proc proc "$system/proc"
}

# fetch IMAGE PATH: a file of the filesystem on that disk.
fetch() {
	debugfs -R "cat $2" "$work/$1?offset=1048576" 2>/dev/null
}
