# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.1
# shellcheck disable=SC2317
# A removable log that was not stopped in order starts unasked only if that can undo nothing.

start_removable() {
	make_devices 64 32
	mkswap -q "$DISK"
	hybridctl attach "$DISK" "$FLASH" --name data keep_in_ram=all removable=yes \
		writeback=demand routing=size
	find_sysfs
	write_block 5000
	write_block 9000
}

pull_flash() {
	media unplug flash
	write_block 12000
	wait_until 60 figure_is state disk-only
}

restart() {
	media off
	reboot_pairs
	media on
	[ -e "$FLASH" ] || media plug flash flash
	expect_equal "$(hybridctl check --json "$DISK" "$FLASH" | jq -r .verdict)" maybe-stale
}

case_the_disk_has_all_of_the_log() {
	start_removable
	pull_flash
	restart
	expect_match "$(hybridctl assemble data)" 'has all of its data'
	has_block 5000
	has_block 9000
	has_block 12000
}

# No witness lies there, so the fingerprint cannot tell.
case_the_disk_has_something_newer() {
	start_removable
	pull_flash
	write_block 9000
	restart
	expect_refusal 'not stopped in order' hybridctl assemble data
	expect_refusal 'not stopped in order' hybridctl attach "$DISK" "$FLASH"
	has_block 9000 "$DISK"
}

run_cases
