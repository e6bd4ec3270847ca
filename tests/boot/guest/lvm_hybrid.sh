# SPDX-License-Identifier: GPL-2.0-only
# The first boot with the root's volume on a hybrid.

expect_match "$(dmsetup deps -o devname system-root)" ': \(root\)$'
wait_until 120 lvm_uses /dev/mapper/root
[ ! -e /dev/foreign ] || fail "a volume that the devices file leaves out is active"
files_are_intact
leave_files on-the-hybrid /root
ok "the root's volume is on the hybrid, and LVM's devices file has followed"
