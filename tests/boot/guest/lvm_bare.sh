# SPDX-License-Identifier: GPL-2.0-only
# The log below the root's volume is dirty, and the module does not load.

expect_match "$(dmsetup deps -o devname system-root)" ': \(sd.1\)$'
wait_until 120 lvm_uses "$(readlink -f "${DATA/%data/root}-part1")"
files_are_intact
ok "the root's volume is on the drained disk, and LVM's devices file has followed"
