# SPDX-License-Identifier: GPL-2.0-only
# After the power cut, with dracut, and without the data's stick.

expect_equal "$(source_of /)" /dev/mapper/root
ok "dracut waited for the stick, and the root is on the hybrid"

wait_until 100 journalctl -b -q -g "data: waiting for its flash, .*datastick"
expect_refusal 'data: waiting for its flash' hybridctl
for link in /dev/disk/by-label/files /dev/vg/volume; do
	[ ! -e $link ] || fail "$link exists"
done
expect_failure mount /srv/files
expect_failure mount -o ro "$DATA-part1" /mnt
expect_failure vgchange -ay vg
ok "without its stick, nothing mounts the bare disk"

plug datastick
data_is_on_hybrid
files_are_intact
ok "everything durable survived the power cut"

leave_files before-the-pull /srv/{files,volume}
sync
echo "@ pull datastick"
wait_until 100 test ! -e "$(stick datastick)"
# The loss shows with the next write. This sector lies in the gap before the first partition.
expect_failure dd if=/dev/zero of=/dev/mapper/data seek=100 count=1 oflag=direct,dsync
wait_until 60 is_in_state data flash-lost
plug datastick
wait_until 100 is_in_state data ok
echo 3 >/proc/sys/vm/drop_caches
files_are_intact
ok "a stick that is pulled and plugged in again is taken back"

documented 'hybridctl set data drain_at_shutdown=yes --save'
leave_files before-shutdown /root /srv/{files,volume}
