# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# Devices for VM tests.

# make_devices [DISK_MIB [FLASH_MIB]]: blank devices, named in $DISK and $FLASH.
make_devices() {
	truncate -s "${1:-1024}M" "$SCRATCH/disk.img"
	truncate -s "${2:-32}M" "$SCRATCH/flash.img"
	modprobe loop
	DISK=$(losetup -f --show "$SCRATCH/disk.img")
	FLASH=$(losetup -f --show "$SCRATCH/flash.img")
}

sectors() {
	blockdev --getsz "$1"
}
