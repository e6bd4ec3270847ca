// SPDX-License-Identifier: GPL-2.0-only
/* Which volume of a shared log a disk is given. */
#include "dm-hybrid/core/format/format.h"
#include "../shelf.h"

/* Disks 0 and 1 have dirty data, tagged 1 and 2, that differs only on the flash. */
static void leave_two_dirty(void)
{
	for (u32 disk = 0; disk < 2; disk++) {
		come(disk);
		put(disk, UNWATCHED, 8, disk + 1);
	}
	host_cut(&hub);
}

static void give_content(u32 disk, u32 tag)
{
	u8 data[8 * SECTOR];

	fill_tagged(data, 0, 8, tag);
	device_poke(&disks[disk].disk, 0, 8, data);
}

static void blank_twins_get_their_own_data_in_either_order(void **state)
{
	for (u32 first = 0; first < 2; first++) {
		shelf_init(2, 12);
		leave_two_dirty();
		come(first);
		come(!first);
		expect_tag(0, UNWATCHED, 8, 1);
		expect_tag(1, UNWATCHED, 8, 2);
	}
}

static void blank_twins_whose_devices_were_swapped_are_refused(void **state)
{
	shelf_init(2, 12);
	leave_two_dirty();
	relabel(1, "d0", "", "sd1");
	expect_load(1, HYB_LOG_UNSURE_DISK);
}

static void a_uuid_vouches_for_a_blank_disk_under_any_device_name(void **state)
{
	shelf_init(2, 12);
	relabel(0, "d0", "first", "sd0");
	relabel(1, "d1", "second", "sd1");
	leave_two_dirty();
	relabel(0, "renamed", "first", "sd1");
	come(0);
	expect_tag(0, UNWATCHED, 8, 1);
}

static void content_and_either_name_are_enough(void **state)
{
	shelf_init(2, 12);
	give_content(0, 10);
	give_content(1, 11);
	leave_two_dirty();
	relabel(0, "d0", "", "sd1");
	relabel(1, "renamed", "", "sd1");
	come(0);
	come(1);
	expect_tag(0, UNWATCHED, 8, 1);
	expect_tag(1, UNWATCHED, 8, 2);
}

static void content_overrules_both_names_and_a_uuid(void **state)
{
	shelf_init(3, 12);
	give_content(0, 10);
	give_content(2, 12);
	relabel(0, "d0", "first", "sd0");
	leave_two_dirty();
	relabel(2, "d0", "first", "sd0");
	expect_load(2, HYB_LOG_WRONG_DISK);
}

static void a_clone_joins_only_while_its_original_is_there(void **state)
{
	shelf_init(3, 12);
	give_content(0, 10);
	give_content(1, 11);
	give_content(2, 10);
	leave_two_dirty();
	expect_load(2, HYB_LOG_UNSURE_DISK);
	host_unload(&disks[2]);

	come(0);
	come(2);
	assert_true(disks[2].report.new_disk);
	expect_tag(2, UNWATCHED, 8, 0);
	expect_tag(0, UNWATCHED, 8, 1);
}

static void a_clone_with_its_own_uuid_does_not_inherit_a_device_name(void **state)
{
	shelf_init(3, 12);
	give_content(0, 10);
	give_content(1, 11);
	give_content(2, 10);
	relabel(0, "d0", "first", "sd0");
	leave_two_dirty();
	relabel(2, "d2", "third", "sd0");
	expect_load(2, HYB_LOG_UNSURE_DISK);
}

static void a_former_name_does_not_hide_dirty_data(void **state)
{
	shelf_init(1, 12);
	give_content(0, 10);
	relabel(0, "old", "old", "sd0");
	come(0);
	go(0);
	relabel(0, "new", "new", "sd1");
	come(0);
	put(0, UNWATCHED, 8, 1);
	go(0);
	relabel(0, "old", "old", "sd1");
	expect_load(0, HYB_LOG_UNSURE_DISK);
}

static void each_disk_must_force_a_log_that_was_overwritten(void **state)
{
	u8 data[8 * SECTOR];

	shelf_init(2, 12);
	leave_two_dirty();
	fill_tagged(data, 8, 8, 99);
	device_poke(&hub.flash, 8, 8, data);
	expect_load(0, HYB_LOG_OVERWRITTEN);
	host_start(disks, true);
	expect_load(1, HYB_LOG_OVERWRITTEN);
}

static void force_replay_says_which_volume_is_meant(void **state)
{
	u64 start_id;

	shelf_init(2, 12);
	leave_two_dirty();
	start_id = disks[1].config.start_id;
	relabel(1, "renamed", "", "sd9");
	disks[1].config.force_replay = start_id;
	expect_load(1, HYB_LOG_UNSURE_DISK);
	assert_true(disks[1].report.last_start_id == start_id);
	host_start(&disks[1], false);
	expect_tag(1, UNWATCHED, 8, 2);
}

/* Its records are still to be replayed, but a later one cancels them all. */
static void a_twin_does_not_take_the_place_of_a_disk_with_nothing_left_to_replay(void **state)
{
	struct hyb_range pin = { UNWATCHED * 4, 8 };
	u64 head;

	shelf_init(2, 12);
	come(0);
	assert_int_equal(hyb_pin(disks[0].core, pin, hub.now_ns), 0);
	put(0, UNWATCHED, 8, 1);
	shelf_tune(0, "routing", "disk");
	put(0, UNWATCHED, 8, 2);
	head = host_stats(disks).flash_lifetime_bytes / SECTOR;
	host_cut(&hub);
	/* The cut spares the tombstone, and tears the mark that would move the replay point. */
	device_rot(&hub.flash, HYB_RING_SECTOR + head - 2, 20);

	come(1);
	assert_true(disks[1].report.new_disk);
	assert_false(hyb_next_pin(disks[1].core, 0, &pin));
	come(0);
	assert_true(hyb_next_pin(disks[0].core, 0, &pin));
}

static void a_disk_that_was_used_bare_loses_its_copies_and_the_others_keep_theirs(void **state)
{
	shelf_init(2, 12);
	for (u32 disk = 0; disk < 2; disk++) {
		shelf_tune(disk, "placement", "lru");
		disks[disk].config.sizes.samples = 1;
		come(disk);
		expect_tag(disk, UNWATCHED, 8, 0);
	}
	host_run(&hub, SECONDS);
	host_cut(&hub);
	give_content(0, 10);
	for (u32 disk = 0; disk < 2; disk++) {
		come(disk);
		assert_int_equal(host_stats(&disks[disk]).cached_bytes, disk * 8 * SECTOR);
	}
}

static void a_table_without_shared_is_refused(void **state)
{
	shelf_init(2, 12);
	leave_two_dirty();
	shelf_tune(0, "shared", "no");
	expect_load(0, HYB_LOG_SHARED);
	come(1);
	expect_load(0, HYB_LOG_SHARED);
}

static void a_full_log_gives_away_only_a_place_with_nothing_to_lose(void **state)
{
	shelf_init(5, 12);
	for (u32 disk = 0; disk < 4; disk++) {
		come(disk);
		put(disk, UNWATCHED, 8, disk + 1);
	}
	give_content(4, 14);
	go(3);
	expect_load(4, HYB_LOG_FULL);
	come(3);
	host_drain(&disks[3]);
	go(3);
	come(4);
	expect_tag(4, UNWATCHED, 8, 0);
}

SUITE(identify,
	shelf_test(blank_twins_get_their_own_data_in_either_order),
	shelf_test(blank_twins_whose_devices_were_swapped_are_refused),
	shelf_test(a_uuid_vouches_for_a_blank_disk_under_any_device_name),
	shelf_test(content_and_either_name_are_enough),
	shelf_test(content_overrules_both_names_and_a_uuid),
	shelf_test(a_clone_joins_only_while_its_original_is_there),
	shelf_test(a_clone_with_its_own_uuid_does_not_inherit_a_device_name),
	shelf_test(a_former_name_does_not_hide_dirty_data),
	shelf_test(each_disk_must_force_a_log_that_was_overwritten),
	shelf_test(force_replay_says_which_volume_is_meant),
	shelf_test(a_twin_does_not_take_the_place_of_a_disk_with_nothing_left_to_replay),
	shelf_test(a_disk_that_was_used_bare_loses_its_copies_and_the_others_keep_theirs),
	shelf_test(a_table_without_shared_is_refused),
	shelf_test(a_full_log_gives_away_only_a_place_with_nothing_to_lose));
