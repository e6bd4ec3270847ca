# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# hybridctl's --next-boot, and an initramfs that is out of date. Here the initramfs is only a copy
# of the records; tests/boot has real ones.

mkdir -p installed/{sbin,libexec/dm-hybrid} mnt
cp "$(command -v hybridctl)" installed/sbin/
PATH=$PWD/installed/sbin:$PATH
cat >installed/libexec/dm-hybrid/update-boot <<'END'
#!/bin/sh
[ "$1" = --initramfs ] || exit 0
[ ! -e boot-is-full ] && rm -rf initramfs && cp -r /etc/dm-hybrid initramfs
END
chmod +x installed/libexec/dm-hybrid/update-boot

# boot DEVICE: loses the power, and expects to find the root there.
boot() {
	umount mnt
	dmsetup remove_all
	rm -rf /run/dm-hybrid
	HYBRIDCTL_CONFIG_DIR=initramfs hybridctl assemble --early
	mount "$1" mnt
	hybridctl assemble --boot
	sha256sum --quiet --check sums
}

leave_file() {
	head -c 16K /dev/urandom | dd of="mnt/$1" bs=4k oflag=dsync status=none
	sha256sum "mnt/$1" >>sums
}

make_medium sdb1 hdd mib=64
make_medium flash ssd mib=32
DISK=/dev/sdb1 FLASH=/dev/flash
mkfs.ext4 -q "$DISK"
mount "$DISK" mnt
leave_file bare
echo "$DISK / ext4 defaults" >fstab
echo "ro root=$DISK" >cmdline
touch /etc/fstab
mount --bind fstab /etc/fstab
mount --bind cmdline /proc/cmdline
trap 'umount /etc/fstab /proc/cmdline' EXIT

expect_refusal 'root=/dev/sdb1 would still name the bare disk' \
	hybridctl attach "$DISK" "$FLASH" --next-boot
echo "ro root=UUID=any" >cmdline
printf '# old %s\n\nsealed\t%s none luks\n' "$DISK" "$DISK" >/etc/crypttab
expect_refusal 'crypttab names the bare /dev/sdb1' hybridctl attach "$DISK" "$FLASH" --next-boot
sed -i /^sealed/d /etc/crypttab
modprobe loop
truncate -s 32M image
expect_refusal 'no initramfs sets up' hybridctl attach "$DISK" "$(losetup -f --show image)" --next-boot
expect_equal "$(changed_sectors flash)" 0 "what the refusals wrote"
hybridctl attach "$DISK" "$FLASH" --name root --next-boot writeback=demand routing=size
boot /dev/mapper/root
expect_refusal 'hybrid device already' hybridctl attach /dev/mapper/root /dev/loop0 --next-boot

# The old initramfs starts the pair, so the record must still be there to take it back.
touch boot-is-full
expect_refusal 'next boot would not know' hybridctl detach root --next-boot
rm boot-is-full
boot /dev/mapper/root
expect_failure grep detached /etc/dm-hybrid/root.conf
leave_file attached
expect_number "$(hybridctl get root dirty_bytes)" -gt 0

hybridctl pin root 0 4M
hybridctl detach root --next-boot
expect_refusal 'root is detached' hybridctl set root routing=size writeback=demand
expect_match "$(hybridctl udev /dev/sdb1)" DM_HYBRID_MEMBER=disk
leave_file detached
expect_equal "$(hybridctl get root dirty_bytes)" 0
boot "$DISK"
[ ! -e /etc/dm-hybrid ] || fail "the pair is still on record"
