# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# Records that were edited, copied or lost, and arguments that are probably a slip.

RECORD=/etc/dm-hybrid/data.conf

# A stopped pair with a dirty log.
begin() {
	make_devices 64 32
	mkswap -q "$DISK"
	hybridctl attach "$DISK" "$FLASH" --name data routing=size writeback=demand
	write_block 2000
	reboot_pairs
}

case_a_bad_line_costs_only_that_line() {
	begin
	printf '%s\n' '# Asked for by the DBA.' 'low_watermark = 80' >>$RECORD
	expect_match "$(hybridctl assemble 2>&1)" 'line [0-9]+ is ignored: low_watermark'
	expect_equal "$(hybridctl get data writeback low_watermark | xargs)" "demand 25"
	cp $RECORD expected
	echo 'ram_mib = 16' >>expected
	hybridctl set data ram_mib=16 --save
	diff expected $RECORD
}

case_a_copy_does_not_take_over() {
	begin
	cp $RECORD /etc/dm-hybrid/data.bak.conf
	expect_refusal "data.bak.conf: it is ignored" hybridctl assemble
	has_block 2000
	expect_failure dmsetup info data.bak
	hybridctl detach data
	expect_refusal "it says 'name = data'" hybridctl assemble
	expect_equal "$(dmsetup ls)" "No devices found"
}

case_a_dirty_log_guards_its_disk_when_the_record_is_emptied() {
	begin
	: >$RECORD
	expect_refusal '/dev/hdd lacks data.*attach /dev/hdd /dev/flash' hybridctl assemble
	expect_refusal busy mkswap "$DISK"
	expect_refusal 'waiting +/dev/hdd +/dev/flash' hybridctl status
	hybridctl attach "$DISK" "$FLASH" --name data
	has_block 2000
	expect_equal "$(dmsetup ls | cut -f1)" data
	hybridctl status
}

case_a_dirty_log_guards_its_disk_when_no_record_is_left() {
	begin
	rm -r /etc/dm-hybrid
	make_medium other hdd mib=64
	expect_equal "$(hybridctl udev "$FLASH")" DM_HYBRID_MEMBER=flash
	expect_match "$(hybridctl udev "$DISK")" DM_HYBRID_MEMBER=disk
	expect_equal "$(hybridctl udev /dev/other)" ""
	expect_status 3 hybridctl assemble
	expect_refusal busy mkswap "$DISK"
	mkswap -q /dev/other
	hybridctl drain --offline "$DISK" "$FLASH"
	has_block 2000 "$DISK"
	hybridctl assemble
	mkswap -q "$DISK"
}

case_a_guard_ends_once_the_log_was_drained_by_other_means() {
	begin
	rm -r /etc/dm-hybrid
	expect_status 3 hybridctl assemble
	hybrid_create
	hybrid_drain
	hybrid_remove
	hybridctl assemble
	mkswap -q "$DISK"
}

case_a_log_that_was_given_up_guards_nothing() {
	begin
	hybridctl abandon-flash data --yes
	hybridctl assemble
	expect_equal "$(hybridctl udev "$DISK")" ""
	reboot_pairs
	hybridctl assemble
	hybridctl format --yes --discard-dirty "$FLASH"
	[ ! -e /etc/dm-hybrid ] || fail "something is still on record"
}

case_erasing_the_log_frees_the_disk() {
	begin
	rm -r /etc/dm-hybrid
	expect_status 3 hybridctl assemble
	hybridctl format --yes --discard-dirty "$FLASH"
	mkswap -q "$DISK"
}

case_a_blank_hard_disk_is_not_taken_for_the_flash_unasked() {
	make_devices 64 32
	make_medium large ssd mib=128
	mkswap -q "$FLASH"
	expect_refusal 'seems to rotate.*--yes' hybridctl attach "$FLASH" "$DISK"
	expect_refusal 'is larger than.*--yes' hybridctl attach "$FLASH" /dev/large
	expect_equal "$(changed_sectors hdd large)" 0 "what the refusals wrote"
	hybridctl attach "$FLASH" "$DISK" --yes
}

case_more_ram_than_the_machine_has_is_refused() {
	make_devices 64 32
	expect_status 2 hybridctl attach "$DISK" "$FLASH" --temporary ram_mib=60G
	hybridctl attach "$DISK" "$FLASH" --temporary ram_mib=64M
	expect_refusal "this machine's memory" hybridctl set ram_mib=60G
	expect_equal "$(hybridctl get ram_mib)" 64
}

# With /dev/null in its place, there is no kernel log to read.
case_a_refusal_is_explained_without_the_kernel_log() {
	local id

	begin
	mkswap -q "$DISK"
	sed -i "s/^disk_tag.*/disk_tag = UUID=$(blkid -p -s UUID -o value "$DISK")/" $RECORD
	id=$(hybridctl check --json "$FLASH" | jq -r .start_id)
	mount --bind /dev/null /dev/kmsg
	hybridctl assemble data 2>said || true
	hybridctl assemble data --force-replay 1 2>>said || true
	umount /dev/kmsg
	expect_match "$(<said)" "was used without it.*add --force-replay $id.*1 names another log"
}

run_cases
