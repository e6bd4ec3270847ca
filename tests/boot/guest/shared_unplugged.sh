# SPDX-License-Identifier: GPL-2.0-only
# The second disk is unplugged, and the others have new names.

for name in one three; do
	wait_until 200 mountpoint -q /srv/$name
	expect_equal "$(source_of /srv/$name)" /dev/mapper/$name
done
grep -v /srv/two /boot/sums | sha256sum --quiet --check
is_in_state two waiting
ok "the server boots without one of its disks"

for lap in 1 2 3 4; do
	dd if=/dev/urandom of=/srv/one/load bs=128K count=240 oflag=direct conv=notrunc status=none
	echo "lap $lap"
done
expect_number "$(hybridctl get one write_logged_bytes)" -gt $((100 << 20))
expect_number "$(hybridctl get one stranded_bytes)" -ge $((200 << 10))
ok "the log goes round with the data of the absent disk"
