# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# suites: test soak
# timeout: 7200
# shellcheck disable=SC2034,SC2154
# Interrupts replace-flash; see lib/sweep.sh.

expect_on_spare() {
	sweep_expect_attached
	expect_match "$(<"$RECORD")" 'flash = /dev/spare'
}

# The log on the whole of the spare has 28 MiB.
root_on_spare() {
	FLASH=/dev/spare sweep_root
	expect_figure log_bytes $((28 << 20))
}

expect_shrunk() {
	sweep_expect_attached
	expect_figure log_bytes $((24 << 20))
}

expect_settled() {
	sweep_expect_attached
	expect_failure sweep_has_intent
}

sweep_set_up
after_restart=expect_settled
sweep sweep_root expect_on_spare replace-flash data /dev/spare
sweep root_on_spare expect_shrunk replace-flash data /dev/spare --size 32M
