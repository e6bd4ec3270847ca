# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# Faults that pass. The media sit behind linear tables, which dm-flakey replaces for a while.

# make_flaky_devices [DISK_MIB [FLASH_MIB]]: as make_devices.
make_flaky_devices() {
	local medium

	# A leap of the clock would make a short outage a long one.
	copy_common_programs
	make_devices "$@"
	modprobe dm-flakey
	for medium in hdd flash; do
		dmsetup create $medium --table "0 $(sectors /dev/$medium) linear /dev/$medium 0"
	done
	DISK=/dev/mapper/hdd FLASH=/dev/mapper/flash
}

# switch_table MEDIUM TARGET [ARGUMENT]...
switch_table() {
	dmsetup reload "$1" --table "0 $(sectors "/dev/$1") $2 /dev/$1 0 ${*:3}"
	dmsetup resume --nolockfs "$1"
}

# begin_outage MEDIUM writes|all|power: writes and flushes fail, or all requests do. Without
# power the medium also loses its cache, as in a reset.
begin_outage() {
	case $2 in
	writes) switch_table "$1" flakey 0 1 1 error_writes ;;
	all) switch_table "$1" flakey 0 1 ;;
	power) media off "$1" ;;
	esac
}

# end_outage MEDIUM writes|all|power
end_outage() {
	if [ "$2" = power ]; then media on "$1"; else switch_table "$1" linear; fi
}
