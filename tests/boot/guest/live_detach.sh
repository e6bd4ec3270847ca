# SPDX-License-Identifier: GPL-2.0-only
# The first boot after attach --live, with a dirty log.

root_is_on_hybrid
files_are_intact
leave_files on-the-hybrid /root
ok "a root that was attached live boots on the hybrid"

while_root_is_written hybridctl detach root --live --key-file /root/key
expect_failure root_is_on_hybrid
leave_files detached-live /root
ok "detach --live takes the flash from under the running root"
cut_power
