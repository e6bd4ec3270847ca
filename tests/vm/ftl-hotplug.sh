# SPDX-License-Identifier: GPL-2.0-only
# Chips that go away under the module, come back, or appear late.

head -c 256K /dev/urandom >sample
modprobe mock-nand
modprobe ftl-emu mtd=/dev/mtd0,second
write_ftl sample ftl1

# The controller goes while one disk is mounted, and the other is open and being read.
mkfs.ext4 -q -O ^has_journal /dev/ftl0
mkdir mnt
mount /dev/ftl0 mnt
cp sample mnt/
sync mnt/sample
exec 3</dev/ftl1
while ftl_holds sample ftl1 2>/dev/null; do :; done &
sleep 0.2
set_mock bound 0
wait
expect_failure compgen -G '/sys/block/ftl*'
expect_failure dd of=/dev/null skip=1000 count=1 status=none <&3

# It returns while the old disks are still held.
set_mock bound 1
exec 3<&-
umount mnt
expect_equal "$(ftl_value recovered_blocks)" 0
ftl_holds sample ftl1
mount /dev/ftl0 mnt
cmp sample mnt/sample
umount mnt

# Another chip that takes over the number is not formatted.
set_mock bound 0
make_nand small 5
expect_failure test -e /sys/block/ftl0
expect_match "$(dmesg)" 'mtd0: the chip is erased'
remove_nand

# As when built in: the module starts first. A volume is attached as soon as its chip is there,
# but an erased chip is formatted only once all are.
set_mock bound 1
flash_erase -q /dev/mtd0 0 0
set_mock bound 0
modprobe ftl-emu mtd=0,1,2 wait_for_mtd=1
expect_match "$(dmesg)" "waiting for MTD device '2'"
set_mock bound 1
expect_equal "$(echo /sys/block/ftl*)" /sys/block/ftl1
expect_match "$(dmesg)" 'ftl0: is not formatted while another chip is missing'
make_nand small 5
expect_equal "$(echo /sys/block/ftl*)" "$(echo /sys/block/ftl{0,1,2})"
