# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# suites: test soak
# timeout: 7200
# shellcheck disable=SC2034,SC2154
# Interrupts attach, assemble and set; see lib/sweep.sh.

ATTACH=(attach /dev/hdd /dev/flash --name data routing=size writeback=demand placement=lru)

bare_disk() {
	true
}

expect_attached_next_boot() {
	expect_failure sweep_find_sysfs
	expect_match "$(<"$RECORD")" 'log_id = '
	expect_equal "$(<initramfs/data.conf)" "$(<"$RECORD")" "what the initramfs has"
	sweep_write "$DISK"
}

stopped_pair() {
	sweep_pair
	dmsetup remove data-part1 data
	settings=$SWEEP_SAVED
}

expect_saved() {
	expect_figure high_watermark 90
	expect_match "$(<"$RECORD")" 'high_watermark = 90'
	sweep_expect_attached
}

sweep_set_up
sweep bare_disk sweep_expect_attached "${ATTACH[@]}"
sweep bare_disk expect_attached_next_boot "${ATTACH[@]}" --next-boot
after_restart=sweep_expect_attached
sweep stopped_pair sweep_expect_attached assemble
sweep sweep_pair expect_saved set data high_watermark=90 --save
