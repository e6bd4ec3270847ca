# SPDX-License-Identifier: GPL-2.0-only
# Three disks get one stick between them, and the power is cut while all three are dirty.

for name in one two three; do
	mkfs.ext4 -q -L $name "${DATA%data}$name"
	mkdir /srv/$name
	echo "LABEL=$name /srv/$name ext4 nofail 0 2" >>/etc/fstab
	udevadm settle
	hybridctl attach "${DATA%data}$name" "$(stick datastick)" --name $name --shared --yes \
		writeback=demand routing=size size_threshold_kib=128
	mount /dev/mapper/$name /srv/$name
done
sync
leave_files before-the-cut /srv/{one,two,three}
cut_power
