# SPDX-License-Identifier: GPL-2.0-only
# The same command finishes the job under the running root, and then the power fails again.

expect_failure root_is_on_hybrid
files_are_intact
wait_until 120 stick rootstick
wait_until 120 test ! -e /etc/dm-hybrid/root.intent
expect_match "$(hybridctl status || true)" 'attached at the next boot'
expect_match "$(lvm_view)" '^/dev/(sd.1|mapper/sealed)$' "LVM's view"
ok "a cut during attach --live leaves the root on its disk, and the attach pending"

while_root_is_written attach_root_live
root_is_on_hybrid
expect_match "$(lvm_view)" '^/dev/mapper/(root|sealed)$' "LVM's view"
hybridctl status
leave_files attached-live /root
ok "attach --live puts the flash under the running root"
cut_power
