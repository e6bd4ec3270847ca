# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# hybridctl commands that are killed, fail or find /etc full. ctl-sweep-* try every such step.

# A pair with dirty data, a pin and a setting that is not saved.
begin() {
	make_devices 64 32
	make_medium spare ssd mib=32
	mkswap -q "$DISK"
	hybridctl attach "$DISK" "$FLASH" --name data routing=size writeback=demand
	find_sysfs
	hybrid_message placement lru
	hybrid_message pin 8000 64
	write_block 2000
}

expect_as_before() {
	expect_equal "$(hybridctl get data state routing writeback placement pinned_bytes | xargs)" \
		"ok size demand lru 32768"
	has_block 2000
}

fill_etc() {
	mkdir -p /etc/dm-hybrid kept
	cp -rT /etc/dm-hybrid kept
	mount -t tmpfs -o size=16k full /etc/dm-hybrid
	cp -rT kept /etc/dm-hybrid
	rm -r kept
	expect_failure dd if=/dev/zero of=/etc/dm-hybrid/filler status=none
}

case_attach_starts_nothing_that_it_cannot_record() {
	make_devices 64 32
	mkswap -q "$DISK"
	fill_etc
	expect_refusal 'No space left' hybridctl attach "$DISK" "$FLASH" --name data
	expect_failure dmsetup info data
	rm /etc/dm-hybrid/filler
	hybridctl attach "$DISK" "$FLASH" --name data
}

case_a_full_etc_changes_no_setting_and_allows_a_detach() {
	begin
	fill_etc
	expect_refusal 'No space left' hybridctl set data writeback=quiet --save
	expect_refusal 'No space left' hybridctl replace-flash data /dev/spare
	expect_as_before
	hybridctl detach data
	has_block 2000 "$DISK"
}

# The first rename stores the intent, and the second the record.
case_a_boot_finds_what_was_written_after_replace_flash_was_killed() {
	local rename

	for rename in 1 2; do
		begin
		expect_status 137 fail-call kill rename:$rename hybridctl replace-flash data /dev/spare
		hybridctl set data routing=size writeback=demand
		write_block 2001
		reboot_pairs
		hybridctl assemble
		has_block 2000
		has_block 2001
		end_case
	done
}

case_a_killed_detach_shows_and_is_undone() {
	begin
	expect_status 137 fail-call kill DM_DEV_REMOVE:1 hybridctl detach data
	expect_refusal 'data +interrupted.*detach did not end' hybridctl status
	expect_equal "$(hybridctl status data --json | jq -c .changes || true)" \
		'[{"name":"data","command":"detach","interrupted":true}]'
	hybridctl set data high_watermark=80
	hybridctl status
	expect_as_before
}

case_replace_flash_killed_while_it_formats_in_place() {
	begin
	expect_status 137 fail-call kill pwrite64:3 hybridctl replace-flash data "$FLASH"
	expect_refusal 'data +disk-only +/dev/hdd +none.*replace-flash did not end' hybridctl status
	write_block 2001
	hybridctl replace-flash data "$FLASH"
	expect_as_before
	has_block 2001
}

case_a_flash_that_dies_while_it_is_formatted_leaves_the_pins_for_the_next() {
	begin
	media bad flash 0 8 writes
	expect_refusal 'keeps its old log' hybridctl replace-flash data "$FLASH"
	expect_as_before
	# The ring's first record is written after both superblocks have been erased.
	media bad flash 16384 8 writes
	expect_refusal 'goes on from its disk' hybridctl replace-flash data "$FLASH"
	media unplug flash
	expect_refusal 'it has no flash' hybridctl set data ram_mib=8
	write_block 2001
	hybridctl replace-flash data /dev/spare
	expect_as_before
	has_block 2001
}

case_a_replace_flash_that_failed_can_be_run_again() {
	begin
	expect_status 1 fail-call enospc rename:1 hybridctl replace-flash data /dev/spare
	hybridctl replace-flash data /dev/spare
	expect_as_before
	expect_status 1 fail-call enospc rename:2 hybridctl replace-flash data "$FLASH"
	hybridctl replace-flash data "$FLASH"
	expect_as_before
}

run_cases
