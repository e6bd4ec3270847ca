# SPDX-License-Identifier: GPL-2.0-only
# A new user follows the manual, after `make install`.

mkdir /srv/data
echo 'LABEL=data /srv/data ext4 defaults 0 2' >>/etc/fstab
mount /srv/data
leave_files bare /srv/data
plug stick
echo , | sfdisk --quiet /dev/sdc
udevadm settle
expect_equal "$(source_of /srv/data)" /dev/sdb1

documented 'umount /srv/data'
expect_refusal 'hybridctl format /dev/sdc' hybridctl attach /dev/sdb1 /dev/sdc --name data
echo y | script -qec 'hybridctl format /dev/sdc' /dev/null
documented 'hybridctl attach /dev/sdb1 /dev/sdc --name data'
documented 'mount /dev/mapper/data /srv/data'
documented 'umount /srv/data'
mount /srv/data
documented 'hybridctl'
expect_equal "$(source_of /srv/data)" /dev/mapper/data
documented 'hybridctl set data writeback=quiet --save'
leave_files attached /srv/data
ok "attach, from a source install"
