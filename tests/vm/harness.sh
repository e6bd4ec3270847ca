# SPDX-License-Identifier: GPL-2.0-only
# The guest is what the other tests take it for.

expect_match "$(uname -r)" "^${KERNEL/debug/6.12}\." "the kernel"
expect_equal "$(command -v hybridctl)" "$BUILD_DIR/hybridctl"
make_devices 64 32
dmsetup create plain --table "0 $(sectors "$DISK") linear $DISK 0"
expect_equal "$(sectors /dev/mapper/plain)" 131072
expect_refusal 'unknown target type' dmsetup create bad --table "0 8 nonesuch"
