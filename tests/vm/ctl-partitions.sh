# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# A pair follows its partition when that gets another number, and never starts on another.

RECORD=/etc/dm-hybrid/data.conf

# make_drive LABEL LINE...: a drive with kernel partitions, in $DRIVE, and a flash.
make_drive() {
	modprobe loop
	rm -f drive
	truncate -s 64M drive
	printf '%s\n' "${@:2}" | sfdisk --quiet --label "$1" drive
	DRIVE=$(losetup --find --show --partscan drive)
	make_medium flash ssd mib=32
	hybridctl format /dev/flash
}

repartition() {
	sfdisk --quiet --no-reread --no-tell-kernel "$@"
	blockdev --rereadpt "$DRIVE"
}

# attach_and_stop NUMBER OTHER: leaves a dirty log for the one partition. The other holds swap too.
attach_and_stop() {
	mkswap -q "${DRIVE}p$1"
	mkswap -q "${DRIVE}p$2"
	hybridctl attach "${DRIVE}p$1" /dev/flash --name data routing=size writeback=demand
	write_block 100
	reboot_pairs
}

as_the_first_version_wrote_it() {
	sed -i '/^name\|^disk_start\|^disk_contents/d' $RECORD
}

expect_disk() {
	expect_match "$(hybridctl assemble data)" "data is ${DRIVE}p$1 with"
	has_block 100
	expect_match "$(<$RECORD)" "-part$1"$'\n'
}

gpt_with_a_partition_added_before() {
	make_drive gpt 32768,8M 65536,8M
	attach_and_stop 2 1
	echo 2048,8M | repartition --append "$DRIVE"
	repartition --reorder "$DRIVE"
}

mbr_with_a_logical_partition_deleted() {
	make_drive dos 2048,,E 4096,8M 32768,8M 65536,8M
	attach_and_stop 6 7
	repartition --delete "$DRIVE" 5
}

case_gpt() {
	gpt_with_a_partition_added_before
	expect_equal "$(hybridctl udev "${DRIVE}p2")" ""
	expect_match "$(hybridctl udev "${DRIVE}p3")" MEMBER=disk
	expect_disk 3
}

case_gpt_with_an_old_record() {
	gpt_with_a_partition_added_before
	as_the_first_version_wrote_it
	expect_disk 3
}

case_mbr() {
	mbr_with_a_logical_partition_deleted
	expect_equal "$(hybridctl udev "${DRIVE}p6")" ""
	expect_disk 5
}

case_mbr_with_an_old_record() {
	mbr_with_a_logical_partition_deleted
	as_the_first_version_wrote_it
	expect_disk 5
}

case_a_deleted_partition_is_missing() {
	make_drive dos 2048,,E 4096,8M 32768,8M
	attach_and_stop 5 6
	repartition --delete "$DRIVE" 5
	expect_refusal 'waiting for its disk' hybridctl assemble data
	mkswap -q "${DRIVE}p5"
}

case_other_contents_at_the_same_start_count_only_if_the_pair_wrote_them() {
	make_drive dos 2048,8M 32768,8M
	attach_and_stop 2 1
	hybridctl assemble data
	mkswap -q "$HYBRID"
	hybridctl drain data
	reboot_pairs
	hybridctl assemble data
	reboot_pairs
	mkswap -q "${DRIVE}p2"
	expect_refusal "waiting for its disk.*${DRIVE}p2 may be that disk" hybridctl assemble data
}

case_a_new_uuid_is_followed_if_the_start_and_the_contents_agree() {
	make_drive gpt 32768,8M 65536,8M
	attach_and_stop 2 1
	repartition --part-uuid "$DRIVE" 2 01234567-89ab-cdef-0123-456789abcdef
	expect_disk 2
	expect_match "$(<$RECORD)" 'PARTUUID=01234567'
}

case_no_replay_is_offered_while_another_device_fits() {
	local said

	make_drive gpt 32768,8M 65536,8M
	attach_and_stop 2 1
	rm $RECORD
	for said in "$(hybridctl attach "${DRIVE}p1" /dev/flash 2>&1 || true)" \
		"$(hybridctl drain --offline "${DRIVE}p1" /dev/flash 2>&1 || true)"; do
		expect_match "$said" "it matches ${DRIVE}p2"
		[[ $said != *force* ]] || fail "it offers a replay: $said"
	done
}

run_cases
