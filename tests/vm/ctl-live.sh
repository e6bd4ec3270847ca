# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.12
# suites: test soak
# clock: virtual
# timeout: 900
# shellcheck disable=SC2317
# attach --live, detach --live and cancel, under LVM and LUKS that are being written.

LOGGING=(writeback=demand routing=size)

# cut_power_under DEVICE: while it is written, and has data that only the flash holds.
cut_power_under() {
	ledger write -s 4 -n 20 "$1" ledger
	expect_number "$(hybridctl get data dirty_bytes)" -gt 0
	write_until_cut 100 "$1" ledger
	dmsetup remove_all
	rm -rf /run/dm-hybrid /run/lvm
	media on
	hybridctl assemble
}

pending() {
	{ hybridctl status --json || true; } | jq -r '.devices[0].pending'
}

case_lvm() {
	use_devices_file
	make_devices 128 32
	vgcreate -q my-vg "$DISK"
	lvcreate -q -L 8M -n one my-vg
	lvcreate -q -L 8M -n two my-vg
	lvchange -q -p r my-vg/two
	blockdev --setra 1024 /dev/my-vg/one
	expect_refusal '--live puts the flash under' hybridctl attach "$DISK" "$FLASH"

	while_writing /dev/mapper/my--vg-one \
		hybridctl attach "$DISK" "$FLASH" --name data --live "${LOGGING[@]}"
	expect_equal "$(below my--vg-one) $(below my--vg-two)" "data data"
	expect_equal "$(blockdev --getra /dev/my-vg/one) $(blockdev --getro /dev/my-vg/two)" "1024 1"
	expect_equal "$(physical_volumes)" /dev/mapper/data
	expect_match "$(hybridctl attach "$DISK" "$FLASH" --live)" 'is attached'
	cut_power_under /dev/my-vg/one
	vgchange -q -ay my-vg
	ledger check /dev/my-vg/one ledger

	expect_refusal 'or give --live' hybridctl detach data
	while_writing /dev/mapper/my--vg-one hybridctl detach data --live
	expect_equal "$(below my--vg-one) $(below my--vg-two)" "hdd hdd"
	expect_equal "$(physical_volumes)" "$DISK"
	expect_equal "$(hybridctl status --json | jq '.devices + .changes | length')" 0
	vgchange -q -an my-vg
	rm -rf /etc/lvm/* ledger
}

# The disk reports no write cache, so the mappings above it drop flushes until they are reloaded.
case_luks_without_a_write_cache() {
	prepare_layers
	DISK_MODEL="hdd write_cache=0" make_devices 64 32
	make_luks top "$DISK"
	start_luks top "$DISK"
	expect_match "$(dmsetup table top-volume)" ':logon:'
	map_from inner /dev/mapper/top-volume 8
	dd if=/dev/zero of=/dev/mapper/inner-volume bs=4M count=1 oflag=direct status=none

	expect_refusal 'cannot be moved without its key' \
		hybridctl attach "$DISK" "$FLASH" --live <<<wrong
	expect_equal "$(changed_sectors flash)" 0 "what the refusal wrote"
	while_writing /dev/mapper/inner-volume \
		hybridctl attach "$DISK" "$FLASH" --name data --live --key-file top.key "${LOGGING[@]}"
	expect_equal "$(below top-volume)" data
	expect_equal "$(lsblk -nso name /dev/mapper/inner-volume | wc -l)" 5 "the depth of the stack"
	expect_equal "$(cat /sys/block/dm-*/queue/write_cache | sort -u)" "write back"
	cut_power_under /dev/mapper/inner-volume
	start_luks top "$HYBRID"
	map_from inner /dev/mapper/top-volume 8
	ledger check /dev/mapper/inner-volume ledger

	cryptsetup resize --key-file top.key --device-size 32M top-volume
	while_writing /dev/mapper/inner-volume hybridctl detach data --live --key-file top.key
	expect_equal "$(below top-volume)" hdd
	rm ledger
}

case_what_cannot_be_moved() {
	make_devices 64 32
	mkfs.ext4 -q "$DISK"
	mount "$DISK" mnt
	expect_refusal 'with --next-boot' hybridctl attach "$DISK" "$FLASH" --live
	umount mnt
	dmsetup create slow --table "0 2048 delay $DISK 0 0"
	expect_refusal 'has a delay target' hybridctl attach "$DISK" "$FLASH" --live
	dmsetup remove slow
	map_from top "$DISK" 1
	dmsetup suspend top-volume
	expect_refusal 'is suspended' hybridctl attach "$DISK" "$FLASH" --live
	dmsetup resume top-volume
	expect_equal "$(changed_sectors flash)" 0 "what the refusals wrote"

	# A program that reads the bare disk would miss what is logged.
	exec 7<"$DISK"
	expect_refusal 'is open in .*no volume was moved' \
		hybridctl attach "$DISK" "$FLASH" --name data --live
	exec 7<&-
	expect_equal "$(below top-volume) $(pending)" "hdd attach"
	hybridctl attach "$DISK" "$FLASH" --live "${LOGGING[@]}"
	expect_equal "$(below top-volume) $(pending)" "data null"

	exec 7<"$HYBRID"
	expect_refusal 'is open in .*still there' hybridctl detach data --live
	exec 7<&-
	expect_equal "$(below top-volume) $(pending)" "data detach"
	hybridctl cancel data
	expect_equal "$(hybridctl get data writeback) $(pending)" "demand null"
	expect_status 0 hybridctl status
}

case_cancel() {
	make_devices 64 32
	mkfs.ext4 -q "$DISK"
	mount "$DISK" mnt
	hybridctl attach "$DISK" "$FLASH" --name data --next-boot
	expect_equal "$(pending)" attach
	expect_refusal "attached at the next boot; 'hybridctl cancel data'" hybridctl status
	hybridctl cancel data
	[ ! -e /etc/dm-hybrid ] || fail "the pair is still on record"

	umount mnt
	hybridctl attach "$DISK" "$FLASH" --name data "${LOGGING[@]}"
	echo 'in_initramfs = yes' >>/etc/dm-hybrid/data.conf
	hybridctl detach data --next-boot
	expect_match "$(hybridctl status)" "detached at the next boot; 'hybridctl cancel data'"
	# Nothing is logged until the next boot is sure to look at the log.
	touch boot-is-full
	expect_refusal 'next boot would not know' hybridctl cancel data
	expect_equal "$(hybridctl get data writeback)" through
	rm boot-is-full
	hybridctl cancel data
	expect_equal "$(hybridctl get data writeback) $(pending)" "demand null"
	expect_failure grep detached initramfs/data.conf
}

trap 'rm -rf /etc/lvm/*' EXIT
install_tool hybridctl-lean
for name in $(compgen -A function case_); do
	echo "=== ${name#case_}"
	$name
	end_case
done
