# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# suites: test soak
# timeout: 7200
# shellcheck disable=SC2034,SC2154
# Interrupts detach and abandon-flash; see lib/sweep.sh.

waiting_pair() {
	sweep_pair
	dmsetup remove data-part1 data
	settings=$SWEEP_SAVED
}

expect_bypass() {
	sweep_find_sysfs
	expect_equal "$(sweep_settings)" "disk through none 16" "the settings"
	expect_figure dirty_bytes 0
	expect_match "$(<initramfs/data.conf)" 'detached = yes'
}

# What is given up is a block outside the data that is checked.
leave_a_dirty_block() {
	sweep_attach
	sweep_find_sysfs
	write_block 3000
}

waiting_for_flash() {
	leave_a_dirty_block
	dmsetup remove data-part1 data
}

lost_flash() {
	leave_a_dirty_block
	media unplug flash
	expect_failure write_block 3001 2>/dev/null
	wait_until 60 figure_is state flash-lost
}

expect_disk_only() {
	sweep_find_sysfs
	expect_figure state disk-only
	expect_match "$(<initramfs/data.conf)" 'detached = yes'
}

sweep_set_up
sweep sweep_pair sweep_expect_detached detach data
sweep sweep_root expect_bypass detach data --next-boot
sweep waiting_pair sweep_expect_detached detach data
sweep waiting_for_flash sweep_expect_detached abandon-flash data --yes
sweep lost_flash expect_disk_only abandon-flash data --yes
