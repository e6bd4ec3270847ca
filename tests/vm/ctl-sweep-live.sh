# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# suites: soak
# timeout: 7200
# shellcheck disable=SC2034,SC2154
# Interrupts attach --live, detach --live and cancel under two volumes; see lib/sweep.sh.
# The data is written and read through the second volume, which is moved last.

ATTACH=(attach /dev/hdd /dev/flash --name data --live routing=size writeback=demand placement=lru)
VOLUME=/dev/mapper/two

# start_volumes DEVICE: as a boot would.
start_volumes() {
	dmsetup create one --table "0 8192 linear $1 65536"
	dmsetup create two --table "0 65536 linear $1 0"
}

volumes_on_disk() {
	start_volumes "$DISK"
}

volumes_on_hybrid() {
	sweep_attach
	sweep_find_sysfs
	start_volumes "$HYBRID"
	sweep_write "$VOLUME"
	expect_figure dirty_bytes 4096
}

volumes_on_root() {
	volumes_on_hybrid
	printf '%s = yes\n' early in_initramfs >>"$RECORD"
	cp "$RECORD" initramfs/
	sync "$RECORD"
}

pending_detach() {
	volumes_on_root
	hybridctl detach data --next-boot
}

# Whatever has become of the command, no volume may be left suspended or miss the log.
sweep_go_on_using() {
	expect_equal "$(cat /sys/block/dm-*/dm/suspended | sort -u)" 0 "whether any is suspended"
	if sweep_find_sysfs && [ -e "$SYSFS" ]; then
		expect_equal "$(below one) $(below two)" "data data"
	fi
	sweep_write "$VOLUME"
}

expect_on_hybrid() {
	expect_equal "$(below one) $(below two)" "data data"
	sweep_expect_attached
	sweep_expect_data "$VOLUME"
}

expect_on_disk() {
	expect_equal "$(below one) $(below two)" "hdd hdd"
	sweep_write "$VOLUME"
	dmsetup remove one two
	sweep_expect_detached
}

sweep_set_up
# A pair with partitions cannot be detached live. Swap has a UUID to find the disk by.
wipefs -qa "$DISK"
mkswap -q "$DISK"
sync "$DISK"
sweep_partition=''
sweep volumes_on_disk expect_on_hybrid "${ATTACH[@]}"
sweep volumes_on_hybrid expect_on_disk detach data --live
sweep volumes_on_root expect_on_disk detach data --live
sweep pending_detach expect_on_hybrid cancel data
