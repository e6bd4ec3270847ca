// SPDX-License-Identifier: GPL-2.0-only
/* Several disks on one log: what they share, and what one cannot do to another. */
#include "../shelf.h"

#define MANY 32

static void one_commit_serves_the_writers_of_32_disks(void **state)
{
	static u8 data[MANY][SECTOR];
	struct request requests[MANY];
	u64 commits;

	shelf_init(MANY, 3 * MANY);
	for (u32 disk = 0; disk < MANY; disk++) {
		come(disk);
		put(disk, UNWATCHED, 1, 100);
	}
	commits = host_stats(disks).commits;
	for (u32 disk = 0; disk < MANY; disk++) {
		fill_tagged(data[disk], UNWATCHED, 1, disk + 1);
		requests[disk] = (struct request){
			.core = { HYB_OP_WRITE, HYB_FUA, UNWATCHED, 1 },
			.data = data[disk],
		};
		host_submit(&disks[disk], &requests[disk]);
	}
	for (u32 disk = 0; disk < MANY; disk++)
		host_wait(&hub, requests[disk].done);
	assert_in_range(host_stats(disks).commits - commits, 1, 6);
	assert_int_equal(host_stats(disks).shared_disks, MANY);

	host_cut(&hub);
	for (u32 disk = MANY; disk--;) {
		come(disk);
		expect_tag(disk, UNWATCHED, 1, disk + 1);
	}
}

static void two_disks_with_the_first_dirty(u32 sectors)
{
	shelf_init(2, 24);
	come(0);
	come(1);
	for (u32 done = 0; done < sectors; done += 32)
		put(0, UNWATCHED + done, 32, 1);
}

static void an_absent_disk_keeps_its_data_and_pins_for_many_laps(void **state)
{
	struct hyb_range pin = { 2 * UNWATCHED, 16 };

	two_disks_with_the_first_dirty(512);
	assert_int_equal(hyb_pin(disks[0].core, pin, hub.now_ns), 0);
	shelf_tune(0, "routing", "disk");
	put(0, UNWATCHED + 8, 8, 2);
	go(0);
	for (u32 restarts = 0; restarts < 3; restarts++) {
		turn_ring(1, 4);
		assert_int_equal(host_stats(&disks[1]).writes_direct, 0);
		assert_true(host_stats(&disks[1]).stranded_bytes);
		host_cut(&hub);
		come(1);
	}
	come(0);
	expect_tag(0, UNWATCHED, 8, 1);
	expect_tag(0, UNWATCHED + 8, 8, 2);
	expect_tag(0, UNWATCHED + 16, 512 - 16, 1);
	assert_true(hyb_next_pin(disks[0].core, 0, &pin) && pin.sector == 2 * UNWATCHED);
}

static void too_much_absent_data_makes_the_others_write_through(void **state)
{
	shelf_init(2, 16);
	shelf_tune(0, "high_watermark", "100");
	shelf_tune(0, "low_watermark", "99");
	come(0);
	come(1);
	for (u32 done = 0; done < 2304; done += 64)
		put(0, UNWATCHED + done, 64, 1);
	go(0);
	for (u32 i = 0; i < 256; i++)
		put(1, UNWATCHED + i * 8, 32, 2);
	assert_true(host_stats(&disks[1]).crowded && host_stats(&disks[1]).writes_direct);

	come(0);
	expect_tag(0, UNWATCHED, 2304, 1);
	host_drain(&disks[0]);
	turn_ring(1, 1);
	assert_false(host_stats(&disks[1]).crowded);
}

static void a_dead_disk_does_not_stall_the_others(void **state)
{
	two_disks_with_the_first_dirty(1024);
	disks[0].disk.faults.gone = true;
	hyb_drain(disks[0].core, true, hub.now_ns);
	turn_ring(1, 6);
	assert_int_equal(hyb_state(disks[1].core), HYB_STATE_OK);
	disks[0].disk.faults.gone = false;
	host_drain(&disks[0]);
	expect_tag(0, UNWATCHED, 1024, 1);
}

static void a_dead_disk_does_not_keep_a_returned_flash_from_the_others(void **state)
{
	static u8 data[8 * SECTOR];
	u64 lost_bytes;

	/* The first disk has left the flash by itself, has abandoned it, or has gone since. */
	for (u32 way = 0; way < 3; way++) {
		two_disks_with_the_first_dirty(way == 1 ? 32 : 0);
		put(1, UNWATCHED, 8, 2);
		host_run(&hub, 2 * SECONDS);
		hub.flash.faults.gone = true;
		disks[0].disk.faults.gone = true;
		assert_int_equal(host_do(disks, HYB_OP_WRITE, 0, 4 * UNWATCHED, 8, data), 0);
		host_run(&hub, 20 * SECONDS);
		assert_int_equal(hyb_state(disks[1].core), HYB_STATE_FLASH_LOST);
		if (way == 1)
			assert_false(hyb_abandon_flash(disks[0].core, &lost_bytes, hub.now_ns));
		assert_int_equal(hyb_state(disks[0].core), HYB_STATE_RESCUING);
		if (way == 2)
			go(0);

		hub.flash.faults.gone = false;
		host_wait(&hub, hyb_state(disks[1].core) == HYB_STATE_OK);
		turn_ring(1, 2);
		expect_tag(1, UNWATCHED, 8, 2);
		disks[0].disk.faults.gone = false;
		host_run(&hub, 60 * SECONDS);
		if (way < 2)
			assert_int_equal(host_do(disks, HYB_OP_FLUSH, 0, 0, 0, NULL), -EIO);
	}
}

static void a_suspended_table_does_not_stall_the_others(void **state)
{
	two_disks_with_the_first_dirty(1024);
	host_stop(&disks[0]);
	turn_ring(1, 6);
	assert_int_equal(host_stats(&disks[1]).writes_direct, 0);
	host_start(&disks[0], false);
	expect_tag(0, UNWATCHED, 1024, 1);
}

static void a_quiet_disk_sleeps_through_the_laps_of_another(void **state)
{
	struct device *disk = &disks[0].disk;
	u64 commands;

	two_disks_with_the_first_dirty(0);
	shelf_tune(0, "writeback", "quiet");
	host_run(&hub, 600 * SECONDS);
	put(0, UNWATCHED, 64, 1);
	commands = disk->reads + disk->writes + disk->flushes;
	turn_ring(1, 6);
	assert_int_equal(disk->reads + disk->writes + disk->flushes, commands);
	expect_tag(0, UNWATCHED, 64, 1);

	host_run(&hub, 100 * SECONDS);
	turn_ring(1, 3);
	assert_in_range(host_stats(disks).dirty_age_s, 100, 1000);
}

static void a_drain_leaves_the_others_dirty(void **state)
{
	two_disks_with_the_first_dirty(64);
	put(1, UNWATCHED, 8, 2);
	host_drain(&disks[1]);
	assert_int_equal(host_stats(&disks[0]).dirty_bytes, 64 * SECTOR);
	assert_int_equal(host_stats(&disks[0]).writes, 2);
	assert_int_equal(host_stats(&disks[1]).writes, 1);
}

static void write_until_the_flash_is_read(u32 disk)
{
	u64 reads = hub.flash.reads;

	for (u32 i = 0; hub.flash.reads == reads; i++) {
		assert_true(i < 24 * SHELF_SEGMENT);
		put(disk, UNWATCHED, 8, 2);
	}
}

static void a_move_that_ends_late_does_not_undo_a_drain(void **state)
{
	for (u32 round = 0; round < 20; round++) {
		two_disks_with_the_first_dirty(32);
		hub.dice.state += round;
		hub.unreported = BIT(IO_FLASH_READ);
		write_until_the_flash_is_read(1);
		/* That read is to carry the data on. Slow copies let the write-back pass it. */
		hyb_drain(disks[0].core, true, hub.now_ns);
		hub.delay_ns[IO_WORK] = 200 * MS;
		disks[0].delay_ns[IO_WORK] = 200 * MS;
		hub.unreported = 0;
		host_run(&hub, 20 * SECONDS);
		assert_int_equal(host_stats(disks).dirty_bytes, 0);
		assert_int_equal(host_stats(disks).writeback_bytes, 32 * SECTOR);
	}
}

static void dirty_data_is_forgotten_only_by_its_start_id(void **state)
{
	struct hyb_disk_info disk;

	two_disks_with_the_first_dirty(64);
	put(1, UNWATCHED, 8, 2);
	assert_int_equal(host_forget_disk(&disks[1], 0, disks[0].config.start_id), -EBUSY);
	go(0);
	assert_true(hyb_next_disk(disks[1].core, 0, &disk) && !disk.number && !disk.present);
	assert_int_equal(host_forget_disk(&disks[1], 0, 0), -ENOTEMPTY);
	assert_int_equal(host_forget_disk(&disks[1], 0, disk.last_start_id), 0);
	assert_int_equal(host_do(&disks[1], HYB_OP_FLUSH, 0, 0, 0, NULL), 0);

	host_cut(&hub);
	come(1);
	assert_int_equal(host_stats(&disks[1]).shared_disks, 1);
	come(0);
	expect_tag(0, UNWATCHED, 64, 0);
	expect_tag(1, UNWATCHED, 8, 2);
}

static void a_dirty_pair_becomes_shared_while_it_runs(void **state)
{
	shelf_init(2, 12);
	shelf_tune(0, "shared", "no");
	come(0);
	put(0, UNWATCHED, 8, 1);
	assert_false(hyb_can_join(hub.store));
	shelf_tune(0, "shared", "yes");
	assert_int_equal(host_do(disks, HYB_OP_FLUSH, 0, 0, 0, NULL), 0);
	come(1);
	put(1, UNWATCHED, 8, 2);

	host_cut(&hub);
	come(1);
	come(0);
	expect_tag(0, UNWATCHED, 8, 1);
	expect_tag(1, UNWATCHED, 8, 2);
}

SUITE(shared,
	shelf_test(one_commit_serves_the_writers_of_32_disks),
	shelf_test(an_absent_disk_keeps_its_data_and_pins_for_many_laps),
	shelf_test(too_much_absent_data_makes_the_others_write_through),
	shelf_test(a_dead_disk_does_not_stall_the_others),
	shelf_test(a_dead_disk_does_not_keep_a_returned_flash_from_the_others),
	shelf_test(a_suspended_table_does_not_stall_the_others),
	shelf_test(a_quiet_disk_sleeps_through_the_laps_of_another),
	shelf_test(a_drain_leaves_the_others_dirty),
	shelf_test(a_move_that_ends_late_does_not_undo_a_drain),
	shelf_test(dirty_data_is_forgotten_only_by_its_start_id),
	shelf_test(a_dirty_pair_becomes_shared_while_it_runs));
