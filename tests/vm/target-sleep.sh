# SPDX-License-Identifier: GPL-2.0-only
# System sleep holds write-back, and hibernation is refused.

sleep_system() {
	echo "$1" >/sys/power/state
}

# The kernel's test mode freezes all tasks and thaws them. Its delay would be a busy loop.
echo freezer >/sys/power/pm_test
echo 0 >/sys/module/suspend/parameters/pm_test_delay
make_devices 64 32
hybrid_create writeback demand

echo "A suspend in the middle of a drain."
ledger write -n 200 -s 8 "$HYBRID" ledger
hybrid_message drain
sleep_system freeze
wait_until 60 figure_is dirty_bytes 0
ledger check -x "$DISK" ledger

echo "While /dev/snapshot is open for writing, the system stays prepared to restore an image."
write_block 4999
{
	has_block 4999 "$DISK"
	expect_figure copies_outlast_cut 0
	write_block 5000
	hybrid_message writeback auto
	idle 30
	expect_figure dirty_bytes 4096
	write_block 5001
} 3>/dev/snapshot
wait_until 60 figure_is dirty_bytes 0

echo "A device that starts meanwhile trusts no copies either."
hybrid_remove
{
	hybrid_create placement lru
	read_block 6000
	idle 5
	expect_figure copies_outlast_cut 0
} 3>/dev/snapshot

echo "No image is restored over a log that cannot be drained."
dmsetup suspend data
expect_refusal 'image is not restored' dd of=/dev/snapshot count=0 conv=notrunc
dmsetup resume data

echo "Hibernation is refused while there is a device, and a device once it has begun."
expect_refusal 'hibernation is refused' sleep_system disk
hybrid_remove
expect_refusal 'about to hibernate' hybrid_create 3</dev/snapshot
hybrid_create
has_block 5001
echo none >/sys/power/pm_test
