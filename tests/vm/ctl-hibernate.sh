# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# hybridctl hibernate, short of writing an image. tests/kernels/hibernate has the real thing.

# This asks for leave as hibernation does, and stops there.
hibernate() {
	dd if=/dev/snapshot count=0 status=none
}

expect_as_before() {
	hybridctl status
	expect_equal "$(hybridctl get data writeback routing pinned_bytes | xargs)" "$before"
}

case_the_log_comes_back() {
	make_devices 64 32
	make_medium swap ssd mib=8
	mkswap --quiet "$DISK"
	hybridctl attach "$DISK" "$FLASH" --name data
	hybridctl set writeback=demand
	hybrid_message pin 0 64
	before=$(hybridctl get data writeback routing pinned_bytes | xargs)

	swapon "$HYBRID"
	expect_refusal 'could go to /dev/.*on a hybrid' hybridctl hibernate --prepare
	swapoff "$HYBRID"
	stat -Lc %Hr:%Lr "$HYBRID" >/sys/power/resume
	expect_refusal 'could go to /dev/mapper/data' hybridctl hibernate --prepare
	stat -Lc %Hr:%Lr /dev/swap >/sys/power/resume

	echo "A refusal for a later device undoes what was done to this one."
	make_medium hdd2 hdd mib=8
	make_medium flash2 ssd mib=32
	dmsetup create plain --table "0 16384 hybrid /dev/hdd2 /dev/flash2"
	expect_refusal 'plain was not made by' hybridctl hibernate --prepare
	dmsetup remove plain
	expect_as_before

	write_block 1000
	expect_refusal 'hibernation is refused' hibernate
	hybridctl hibernate --prepare
	hybridctl hibernate --prepare
	has_block 1000 "$DISK"
	hibernate
	write_block 1000
	hybridctl hibernate --finish
	expect_as_before
	has_block 1000
	echo 0:0 >/sys/power/resume

	echo "A flash that is gone on waking costs no data."
	hybridctl hibernate --prepare
	media unplug flash
	write_block 1000
	expect_refusal 'goes on from its disk' hybridctl hibernate --finish
	media plug flash renamed
	hybridctl assemble
	hybridctl status
	has_block 1000
}

run_cases
