# SPDX-License-Identifier: GPL-2.0-only
# The rest of the manual, after a reboot. The boot waited for the pair, which is in fstab.

expect_equal "$(source_of /srv/data)" /dev/mapper/data
files_are_intact
expect_equal "$(documented 'hybridctl get data writeback' | tail -n 1)" quiet
ok "the pair and its saved setting come back"

documented 'hybridctl get --list'
documented 'hybridctl set data writeback=auto ram_mib=64M'
documented 'hybridctl status --json'
documented 'hybridctl stats data 1 3'
documented 'hybridctl stats data --latency'
documented 'hybridctl stats --prometheus >/var/tmp/dm-hybrid.prom'
cd /root || exit
documented 'hybridctl compare /srv/data'
# The overview, and three for each of the six workloads.
expect_equal "$(grep -c '<svg' hybrid-compare.html)" 19 "the number of charts"
cp hybrid-compare.html /boot/
ok "watch, tune and compare"

head -c 1M /dev/urandom >/srv/data/index.db
documented 'hybridctl pin /srv/data/index.db'
documented 'hybridctl pin --list data'
plug spare
documented 'hybridctl replace-flash data /dev/sdd'
grep -q spare /etc/dm-hybrid/data.conf
documented 'hybridctl unpin /srv/data/index.db'
documented 'hybridctl drain data'
documented 'umount /srv/data'
documented 'hybridctl detach data'
documented 'hybridctl check /dev/sdb1 /dev/sdd'
documented 'hybridctl drain --offline /dev/sdb1 /dev/sdd'
# shellcheck disable=SC2016
documented 'dmsetup create data --table "0 $(blockdev --getsz /dev/sdb1) hybrid /dev/sdb1 /dev/sdc"'
documented 'hybridctl detach data'
mount /srv/data
expect_equal "$(source_of /srv/data)" /dev/sdb1
files_are_intact
ok "pin, replace the flash and detach"

cd dm-hybrid || exit
documented 'make uninstall'
expect_equal "$(find /etc /usr/{local,src,lib/{dracut,modules},share/initramfs-tools} /var/lib/dkms \
	-name '*dm-hybrid*' -o -name 'hybridctl*')" ""
ok "make uninstall leaves nothing"
