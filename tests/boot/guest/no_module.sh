# SPDX-License-Identifier: GPL-2.0-only
# The root's log is dirty, and the module does not load.

expect_match "$(source_of /)" '^/dev/sd'
data_is_mounted
expect_match "$(source_of /srv/files)" '^/dev/sd'
files_are_intact
is_in_state root bare
ok "the pairs were drained, and the bare disks hold everything"
leave_files without-the-module /root /srv/{files,volume}
