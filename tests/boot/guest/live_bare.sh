# SPDX-License-Identifier: GPL-2.0-only
# The first boot after detach --live, without the stick.

expect_failure root_is_on_hybrid
expect_equal "$(hybridctl status --json | jq '.devices + .changes | length')" 0
expect_match "$(lvm_view)" '^/dev/(sd.1|mapper/sealed)$' "LVM's view"
files_are_intact
ok "a root that was detached live boots without its flash"
