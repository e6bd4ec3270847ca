# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# clock: virtual
# Data that nobody reads is moved before it decays, and finding it costs little.

HOUR=3600

head -c 1M /dev/urandom >sample
modprobe mock-nand
modprobe ftl-emu mtd=0 scrub_hours=0
write_ftl sample
set_mock weak_block 2
idle $((2 * HOUR))
expect_equal "$(ftl_value patrolled_blocks) $(ftl_value scrubbed_blocks)" "0 0"

# The sample lies in 9 of the 24 blocks. Linux lets a long timer run up to an eighth late.
set_mock weak_block -1
reload_ftl mtd=0 scrub_hours=1
set_mock weak_block 2
idle $((HOUR / 8))
expect_number "$(ftl_value patrolled_blocks)" -le 3 "the blocks read in an eighth of a round"
idle $((HOUR + HOUR / 8))
expect_equal "$(ftl_value scrubbed_blocks)" 1
expect_number "$(ftl_value patrolled_blocks)" -le 17 "the blocks read in a round and a quarter"
set_mock lost_block 2
ftl_holds sample
