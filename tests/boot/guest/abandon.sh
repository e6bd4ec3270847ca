# SPDX-License-Identifier: GPL-2.0-only
# The root's stick is gone for good, and was given up in the initramfs's shell.

expect_match "$(source_of /)" '^/dev/sd'
data_is_on_hybrid
files_are_intact
ok "a pair comes back after a boot without the module"
wait_until 600 sh -c '! systemctl -q is-active dm-hybrid.service'
[ ! -e /etc/dm-hybrid/root.conf ] || fail "the root is still on record"
expect_match "$(tar -xOf /boot/wanted.tar etc/dm-hybrid/root.conf)" 'detached = yes'
ok "a flash that was given up in the initramfs is forgotten"

umount /srv/{files,volume}
vgchange -q -an vg
hybridctl detach data
vgchange -q -ay vg
mount -a
expect_match "$(source_of /srv/files)" '^/dev/sd'
files_are_intact
ok "after detach, fstab and LVM reach the bare disk again"

man -w hybridctl dm-hybrid.conf
documented 'apt purge -y dm-hybrid-tools dm-hybrid-dkms'
expect_equal "$(find /etc /usr/{sbin,libexec,src,lib/{udev,systemd,dracut,modules}} /var/lib/dkms \
	/usr/share/{doc,man,initramfs-tools,bash-completion} -name '*dm-hybrid*' -o -name 'hybridctl*')" ""
expect_failure grep hybrid /etc/lvm/lvmlocal.conf
ok "the packages uninstall cleanly"
