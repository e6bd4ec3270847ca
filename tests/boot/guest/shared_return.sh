# SPDX-License-Identifier: GPL-2.0-only
# All three disks are back.

for name in one two three; do
	wait_until 200 mountpoint -q /srv/$name
done
files_are_intact
hybridctl
ok "the disk that was away has its data"
