# SPDX-License-Identifier: GPL-2.0-only
# No root= names the root, LVM has a devices file, and fstab names a partition by its path.

root=$(source_of /)
plug rootstick
plug datastick
use_devices_file
make_data
cat >>/etc/fstab <<END
$(links_of "$DATA-part1" 'by-path/[^/]*-part1$') /srv/files ext4 nofail 0 2
/dev/vg/volume /srv/volume ext4 nofail 0 2
END
mount -a
leave_files bare /srv/{files,volume}
umount /srv/{files,volume}
vgchange -q -an vg

links_of "$DATA" by-path >/boot/data.links
links_of "$DATA-part1" 'by-(path|diskseq)' >/run/files.links
said=$(hybridctl attach "$DATA" "$(stick datastick)" --name data writeback=demand 2>&1)
expect_match "$said" "USB drive $(stick datastick) .* usb-storage.quirks=46f4:0001:y"
expect_failure grep fstab <<<"$said"
ok "attach warns of a stick that gets no flushes"

udevadm settle
vgchange -q -ay vg
mount -a
data_is_on_hybrid
# shellcheck disable=SC2046
leads_to /dev/mapper/data $(</boot/data.links)
# shellcheck disable=SC2046
leads_to /dev/mapper/data-part1 $(</run/files.links)
files_are_intact
ok "the links by path and LVM's devices file lead to the hybrid"

attach_root() {
	hybridctl attach "$root" "$(stick rootstick)" --name root --next-boot writeback=demand
}

expect_refusal 'would not discover dev-disk-by.*part3.swap' attach_root
echo "LABEL=swap none swap defaults" >>/etc/fstab
systemctl daemon-reload
links_of "$root" by-path >/boot/root.links
attach_root
ok "the root is attached only once fstab has what systemd discovered beside it"
leave_files attached /root /srv/{files,volume}
