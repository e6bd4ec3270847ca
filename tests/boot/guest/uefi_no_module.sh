# SPDX-License-Identifier: GPL-2.0-only
# Both logs are dirty, the module does not load, and LVM's devices file names the hybrid.

expect_match "$(source_of /)" '^/dev/sd'
data_is_mounted
expect_equal "$(source_of /srv/files)" "$(readlink -f "$DATA-part1")"
wait_until 60 lvm_uses "$(readlink -f "$DATA-part2")"
files_are_intact
ok "gpt-auto-root, the links by path and LVM's devices file lead to the drained disks"
leave_files without-the-module /root /srv/{files,volume}
