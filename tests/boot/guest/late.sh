# SPDX-License-Identifier: GPL-2.0-only
# Renamed devices and late sticks, and then a power cut.

expect_equal "$(source_of /)" /dev/mapper/root
ok "initramfs-tools waited for the stick, and the root is on the hybrid"
data_is_on_hybrid
files_are_intact
expect_equal "$(hybridctl get data writeback)" demand
expect_equal "$(readlink -f "/dev/disk/by-partuuid/$(sed -n 's/.*PARTUUID=//p' /etc/dm-hybrid/root.conf)")" \
	"$(readlink -f /dev/mapper/root)" "the root's PARTUUID"
expect_equal "$(readlink -f "$(findfs PARTLABEL=root-partition)")" \
	"$(readlink -f /dev/mapper/root)" "the root's PARTLABEL"
hybridctl
ok "a late stick brings the pair and its mounts back"

leave_files before-the-cut /root /srv/{files,volume}
while :; do
	dd if=/dev/urandom of=/srv/files/load bs=4K count=500 oflag=dsync status=none
done &
sleep 2
cut_power
