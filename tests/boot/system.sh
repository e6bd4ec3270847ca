# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Installing the project into a copy of the base system, and making disks of that.

ROOT_MIB=1500
ESP_MIB=120

# reuse NAME: makes $system that writable copy of $base. The copy "forky" is of that Debian release.
reuse() {
	local suite=bookworm

	[ "$1" != forky ] || suite=forky
	base=$("$here/base-image" $suite)
	system=$work/$1
	! mountpoint -q "$system" || return 0
	mkdir -p "$system"{,.changes,.work}
	mount -t overlay -o "lowerdir=$base,upperdir=$system.changes,workdir=$system.work" \
		system "$system"
	mount -t proc proc "$system/proc"
	# fstab lists it, and update-boot insists.
	mount --bind "$system/boot" "$system/boot"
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

# release SERIES: the full version of that kernel. A system with only one may ask for "only".
release() {
	local found=("$base/boot/vmlinuz-$1".*)

	[ "$1" != only ] || found=("$base"/boot/vmlinuz-*)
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
	printf '%s\n' '[Manager]' Default{TimeoutStart,DeviceTimeout}Sec=600 \
		>>"$system/etc/systemd/system.conf"
	mkdir -p "$system"/etc/{initramfs-tools/conf.d,dracut.conf.d}
	printf '%s\n' MODULES=list COMPRESSLEVEL=1 RESUME=none FSTYPE=ext4 \
		>"$system/etc/initramfs-tools/conf.d/test"
	printf '%s\n' "${DRIVERS[@]}" >>"$system/etc/initramfs-tools/modules"
	cat >"$system/etc/dracut.conf.d/test.conf" <<-END
		hostonly=no compress=cat do_strip=no lvmconf=yes drivers=" ${DRIVERS[*]} "
		omit_dracutmodules+=" i18n terminfo kernel-modules-extra nvdimm qemu lunmask resume "
		omit_dracutmodules+=" virtfs virtiofs "
	END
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

# The layouts of root.img. Each passes its arguments on to mke2fs.
plain_root() {
	filesystem root.img $ROOT_MIB "$@"
}

# Partitions that systemd knows by their types: the root, the EFI system partition and swap.
discoverable_root() {
	plain_root "$@"
	truncate -s "+$((ESP_MIB + 1))M" "$work/root.img"
	sfdisk --quiet --label gpt --wipe-partitions never "$work/root.img" <<-END
		start=2048, size=${ROOT_MIB}M, name=root-partition, type=4f68bce3-e8cd-4db1-96e7-fbcaf984b709
		size=${ESP_MIB}M, type=uefi
		size=1M, type=swap
	END
	install -m 600 <(head -c 1M /dev/zero) "$work/swap"
	mkswap --quiet --label swap "$work/swap"
	dd if="$work/swap" of="$work/root.img" bs=1M seek=$((1 + ROOT_MIB + ESP_MIB)) conv=notrunc
}

# The volume system/root, whose extents start 1 MiB into the partition.
lvm_root() {
	local loop

	truncate -s "$((ROOT_MIB + 10))M" "$work/root.img"
	echo start=2048 | sfdisk --quiet --label gpt "$work/root.img"
	loop=$(losetup --find --show --offset 1M --sizelimit "$((ROOT_MIB + 8))M" "$work/root.img")
	LVM_SYSTEM_DIR=$work/empty lvm vgcreate system "$loop" --dataalignment 1m \
		--devices "$loop" --driverloaded n -An &&
		LVM_SYSTEM_DIR=$work/empty lvm lvcreate system -n root -l 100%FREE -an -Zn \
			--devices "$loop" --driverloaded n -An
	losetup --detach "$loop"
	mke2fs -q -t ext4 -E offset=2097152,lazy_itable_init=0 "$@" "$work/root.img" "${ROOT_MIB}M"
}

# That volume group inside LUKS2, as Debian's installer lays out an encrypted system.
luks_root() {
	local loop

	lvm_root "$@"
	truncate -s +32M "$work/root.img"
	echo start=2048, size=$((ROOT_MIB + 40))M |
		sfdisk --quiet --label gpt --wipe-partitions never "$work/root.img"
	loop=$(losetup --find --show --offset 1M --sizelimit "$((ROOT_MIB + 40))M" "$work/root.img")
	cryptsetup reencrypt --batch-mode --encrypt --reduce-device-size 32M --uuid "$LUKS_UUID" \
		--pbkdf pbkdf2 --pbkdf-force-iterations 1000 --force-offline-reencrypt \
		--key-file "$system/root/key" "$loop"
	losetup --detach "$loop"
}

# pack SERIES [LAYOUT]: the disks root.img and boot.img, and initrd for that kernel.
pack() {
	local tree=$work/tree dir

	rm -f "$system/boot/initrd.img-$(release "$1")" "$work"/*.img
	in_system update-initramfs -c -k "$(release "$1")"
	cp "$system/boot/initrd.img-$(release "$1")" "$work/initrd"
	mkdir -p "$tree" "$work/empty"
	filesystem boot.img 100 -L boot
	# Empty directories are mounted over what the guest can do without.
	mount --bind "$system" "$tree"
	for dir in "$tree"/{boot,usr/include,usr/lib/gcc,usr/libexec/gcc,usr/src/linux-headers-*}; do
		[ ! -d "$dir" ] || mount --bind "$work/empty" "$dir"
	done
	"${2:-plain_root}" -U "$ROOT_UUID" -d "$tree"
	umount -R "$tree"
}

# fetch IMAGE PATH: a file of the filesystem on that disk.
fetch() {
	debugfs -R "cat $2" "$work/$1?offset=1048576" 2>/dev/null
}
