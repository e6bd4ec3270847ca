# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What users put between a device and a filesystem.
#
# Each layer has make_LAYER, start_LAYER and stop_LAYER, which take a name and a device, and
# gives /dev/mapper/NAME-volume. Stopping one works without power.

prepare_layers() {
	export MDADM_NO_UDEV=1 LVM_SUPPRESS_FD_WARNINGS=1
	# Loading a cipher on demand has a time limit, which a leap of the virtual clock can exceed.
	modprobe -a raid1 dm-crypt aesni-intel xts
}

run_lvm() {
	lvm "$1" --quiet --quiet --devices "$2" --config 'activation { udev_sync = 0 udev_rules = 0 }
		backup { backup = 0 archive = 0 }' "${@:3}"
}

# The volume is the group's last third, far from any place that is known beforehand.
make_lvm() {
	local extents=$((($(sectors "$2") >> 13) - 1))

	run_lvm vgcreate "$2" "$1" "$2"
	run_lvm lvcreate "$2" -n volume -l 100%FREE -an -Zn "$1" \
		"$2:$((extents < 100 ? 0 : extents * 2 / 3))-"
}

start_lvm() {
	run_lvm vgchange "$2" -ay "$1"
}

# The LVM tools would first read the device.
stop_lvm() {
	dmsetup remove "$1-volume"
	rm "/dev/$1/volume"
	rmdir "/dev/$1"
}

make_luks() {
	head -c 32 /dev/urandom >"$1.key"
	cryptsetup luksFormat -q --pbkdf pbkdf2 --pbkdf-force-iterations 1000 --key-file "$1.key" "$2"
}

start_luks() {
	cryptsetup open --disable-locks --key-file "$1.key" "$2" "$1-volume"
}

stop_luks() {
	dmsetup remove "$1-volume"
}

# An md mirror with one member. With two, the other would be ahead after a cut, and serve alone.
make_array() {
	mdadm --create --quiet --run /dev/md9 --level 1 --force --raid-devices 1 --metadata 1.2 \
		--bitmap none --data-offset 129M "$2"
	mdadm --stop --quiet /dev/md9
}

start_array() {
	mdadm --assemble --quiet --run /dev/md9 "$2"
	ln -sfn /dev/md9 "/dev/mapper/$1-volume"
}

stop_array() {
	rm "/dev/mapper/$1-volume"
	mdadm --stop --quiet /dev/md9
}

# map_from NAME DEVICE MIB: the rest of the device, mapped as kpartx maps a partition.
map_from() {
	dmsetup create "$1-volume" --table "0 $(($(sectors "$2") - ($3 << 11))) linear $2 $(($3 << 11))"
}

# The second logical partition of an MBR.
make_logical() {
	sfdisk --quiet --no-reread --no-tell-kernel "$2" <<-END
		start=1MiB, size=99MiB
		start=100MiB, type=extended
		start=101MiB, size=498MiB
		start=600MiB
	END
}

start_logical() {
	map_from "$1" "$2" 600
}

stop_logical() {
	dmsetup remove "$1-volume"
}

# A volume of which the disk says nothing.
make_linear() {
	:
}

start_linear() {
	map_from "$1" "$2" 640
}

stop_linear() {
	dmsetup remove "$1-volume"
}

# make_stack LAYER ext4|xfs|btrfs: new devices, with that on the bare disk.
make_stack() {
	local volume=/dev/mapper/top-volume

	make_devices 1024 32
	"make_$1" top "$DISK"
	"start_$1" top "$DISK"
	case $2 in
	# Linux 6.1 refuses a torn commit block that has a checksum, on a bare disk too.
	ext4) mkfs.ext4 -q -O ^metadata_csum -b 4096 -N 2048 -E nodiscard,lazy_journal_init $volume ;;
	xfs) mkfs.xfs -q -K $volume ;;
	btrfs) mkfs.btrfs -q -K $volume >/dev/null ;;
	esac
	"stop_$1" top
	mkdir -p mnt
}

# mount_stack LAYER FILESYSTEM DEVICE [OPTION]...: on mnt.
mount_stack() {
	"start_$1" top "$3" && mount -t "$2" "${@:4}" /dev/mapper/top-volume mnt
}

# unmount_stack LAYER
unmount_stack() {
	umount mnt
	"stop_$1" top
}
