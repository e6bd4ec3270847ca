# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# LVM's devices file follows a pair. There is no udev here, so the test runs update-lvm wherever
# udev would; tests/boot has the real thing.

DEVICES=/etc/lvm/devices/system.devices
UPDATE=$PWD/installed/libexec/dm-hybrid/update-lvm
packaging=$TOP/userspace/packaging

mkdir -p installed/{sbin,libexec/dm-hybrid} mnt
cp "$(command -v hybridctl)" installed/sbin/
PATH=$PWD/installed/sbin:$PATH
install "$packaging/update-lvm" "$UPDATE"
printf '#!/bin/sh\nexec %s\n' "$UPDATE" | install /dev/stdin "${UPDATE%/*}/update-boot"
cat >/etc/lvm/lvm.conf <<'END'
devices { use_devicesfile = 1 search_for_devnames = "all" types = [ "blkext", 1 ] }
activation { udev_sync = 0 udev_rules = 0 monitoring = 0 }
backup { backup = 0 archive = 0 }
END
trap 'rm -rf /etc/lvm/*' EXIT

# What LVM uses, and any warning that it gives.
lvm_view() {
	LVM_SUPPRESS_FD_WARNINGS=1 pvs --noheadings -o pv_name 2>&1 | xargs
}

lose_power() {
	dmsetup remove_all
	rm -rf /run/dm-hybrid /run/lvm
}

make_devices 64 32
make_medium other hdd mib=16
vgcreate -q vg "$DISK" /dev/other
lvcreate -q -L 8M -n volume vg "$DISK"
vgchange -q -an vg
others_entry=$(grep other $DEVICES)

hybridctl attach "$DISK" "$FLASH" --name data writeback=demand routing=size
expect_equal "$(lvm_view)" "/dev/mapper/data /dev/other"
cp $DEVICES before
"$UPDATE"
cmp before $DEVICES

# Without the hybrid, LVM must not go looking for the volume, and find the bare disk.
lose_power
"$UPDATE"
expect_failure grep "$DISK" <<<"$(lvm_view)"
expect_refusal 'partial LV' lvchange -ay vg/volume
hybridctl assemble
expect_equal "$(lvm_view)" "/dev/mapper/data /dev/other"

# A boot without the module, and then one with it whose flash is late.
hybridctl drain data
lose_power
mkdir /run/dm-hybrid
touch /run/dm-hybrid/data.bare
"$UPDATE" --activate
expect_equal "$(lvm_view)" "$DISK /dev/other"
lose_power
"$UPDATE"
expect_failure grep "$DISK" <<<"$(lvm_view)"
hybridctl assemble

# pvcreate, or a user, enters the hybrid by its name.
lvm lvmdevices --deldev /dev/mapper/data
lvm lvmdevices --adddev /dev/mapper/data
grep 'IDTYPE=devname IDNAME=/dev/mapper/data' $DEVICES
"$UPDATE"
expect_equal "$(grep -c 'IDNAME=HYBRID-data' $DEVICES) $(grep -c ^IDTYPE $DEVICES)" "1 2" "the entries"

# A detach that is killed once LVM has the disk again, while the hybrid's entry is still there.
mkdir killer
printf '#!/bin/sh\n%s "$@"\nexit 137\n' "$(command -v lvm)" | install /dev/stdin killer/lvm
PATH=$PWD/killer:$PATH expect_refusal 'next boot would not know' hybridctl detach data
expect_equal "$(grep -c ^IDTYPE $DEVICES)" 3 "the number of entries"
"$UPDATE"
expect_equal "$(lvm_view)" "$DISK /dev/other"
expect_failure grep HYBRID $DEVICES
expect_equal "$(grep other $DEVICES)" "$others_entry" "the other disk's entry"

# A volume that the file leaves out stays out.
lvm lvmdevices --deldev "$DISK"
hybridctl attach "$DISK" "$FLASH" --name data
expect_equal "$(grep ^IDTYPE $DEVICES)" "$others_entry"
hybridctl detach data
expect_equal "$(grep ^IDTYPE $DEVICES)" "$others_entry"
