# SPDX-License-Identifier: GPL-2.0-only
# A system that has never had a pair: a whole disk with a filesystem and LVM, and the root.

plug rootstick
plug datastick
make_data
cat >>/etc/fstab <<END
UUID=$(blkid -o value -s UUID "$DATA-part1") /srv/files ext4 nofail 0 2
/dev/vg/volume /srv/volume ext4 nofail 0 2
END
mount -a
leave_files bare /srv/{files,volume}

expect_refusal 'holds /boot' hybridctl attach "$(source_of /boot)" "$(stick datastick)" --next-boot
expect_refusal 'in use.*--next-boot' hybridctl attach "$DATA" "$(stick datastick)"
ok "/boot and a disk in use are refused"

umount /srv/{files,volume}
vgchange -q -an vg
partition_uuid=$(blkid -o value -s PARTUUID "$DATA-part1")
path=$(links_of "$DATA-part1" by-path)
hybridctl attach "$DATA" "$(stick datastick)" --name data writeback=demand
udevadm settle
vgchange -q -ay vg
mount -a
data_is_on_hybrid
leads_to /dev/mapper/data-part1 /dev/disk/{by-label/files,by-partuuid/"$partition_uuid"} "$path"
files_are_intact
ok "fstab, the links and LVM reach only the hybrid"

expect_refusal 'hybridctl detach data' dpkg --remove dm-hybrid-tools
ok "the tools cannot be removed from under a pair"

expect_equal "$(stick rootstick)" /dev/sdc
# shellcheck disable=SC2016
documented 'hybridctl attach "$(findmnt -no SOURCE /)" /dev/sdc --name root --next-boot'
hybridctl set root writeback=demand --save
expect_status 3 hybridctl status root
leave_files attached /root /srv/{files,volume}
