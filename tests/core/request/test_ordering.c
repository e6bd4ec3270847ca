// SPDX-License-Identifier: GPL-2.0-only
/* What must come before what: commits, tombstones, write-back and the reuse of space. */
#include "../scene.h"

static void a_durable_write_is_one_flash_write(void **state)
{
	u64 writes, flushes, disk_flushes;

	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	writes = host->flash.writes;
	flushes = host->flash.flushes;
	disk_flushes = host->disk.flushes;
	check_every_cut();
	assert_true(write_logged(0, AT + 8, 8));
	assert_true(flush());
	assert_int_equal(host->flash.writes, writes + 1);
	assert_in_range(host->flash.flushes, flushes, flushes + 1);
	assert_int_equal(host->disk.flushes, disk_flushes);
}

static void concurrent_writes_share_a_commit(void **state)
{
	u64 commits;

	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 1));
	commits = host_stats(host).commits;
	for (u32 i = 0; i < 16; i++)
		start_logged(HYB_FUA, AT + 2 * i, 1);
	assert_true(finish());
	assert_in_range(host_stats(host).commits - commits, 1, 3);
}

static void fua_does_not_stand_in_for_a_flush(void **state)
{
	scene_start(scene_config());
	check_every_cut();
	assert_true(write_logged(0, AT, 8));
	host_run(host, 100 * MS);
	assert_true(write_logged(HYB_FUA, AT + 8, 8));
}

static void a_flash_flush_covers_only_what_ended_before_it(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(0, AT, 2));
	host_run(host, 50 * MS);
	host->unreported = BIT(IO_FLASH_FLUSH);
	start(HYB_OP_FLUSH, 0, 0, 0);
	start_logged(0, AT + 2, 2);
	host_run(host, 50 * MS);
	start(HYB_OP_FLUSH, 0, 0, 0);
	host->held = BIT(IO_FLASH_WRITE);
	start_logged(0, AT + 4, 2);
	host_run(host, 50 * MS);
	check_every_cut();
	host->unreported = 0;
	host_run(host, 50 * MS);
	assert_true(flush());
}

static void a_flush_covers_direct_writes(void **state)
{
	scene_start(scene_config());
	check_every_cut();
	assert_true(write_direct(0, AT, 8));
	assert_true(flush());
	assert_true(write_direct(HYB_FUA, AT + 8, 8));
	start(HYB_OP_ZERO, HYB_FUA, AT + 16, 8);
	assert_true(finish());
}

static void a_disk_flush_covers_only_what_ended_before_it(void **state)
{
	scene_start(scene_config());
	assert_true(write_direct(0, AT, 8));
	host->unreported = BIT(IO_DISK_FLUSH);
	start(HYB_OP_FLUSH, 0, 0, 0);
	start_direct(0, AT + 8, 8);
	host_run(host, 100 * MS);
	start(HYB_OP_FLUSH, 0, 0, 0);
	check_every_cut();
	assert_true(finish());
}

static void space_waits_for_the_disk_flush(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 32));
	host->held = BIT(IO_DISK_FLUSH);
	for (u32 i = 0; i < 2 * RING / 32; i++)
		start_logged(HYB_FUA, ELSEWHERE + i % 4 * 32, 32);
	host_run(host, 10 * SECONDS);
	assert_true(host_stats(host).writeback_bytes);
	assert_true(host_stats(host).flash_lifetime_bytes <= RING * SECTOR);
	check_cut_now();
	scene.cut_odds = 1;
	assert_true(finish());
}

static void space_waits_for_a_durable_replay_point(void **state)
{
	struct hyb_config config = scene_config();

	config.sizes.ram_sectors = RING;
	scene_start(config);
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(8 * SEGMENT);
	assert_true(write_logged(0, ELSEWHERE, 1));
	host_run(host, 50 * MS);
	host->held = BIT(IO_FLASH_FLUSH);
	for (u32 i = 0; i < 4 * SEGMENT / 16; i++) {
		start_logged(0, i ? ELSEWHERE + i % 12 * 16 : AT, 16);
		host_run(host, 50 * MS);
	}
	assert_int_equal(host->flash.discards, 0);
	check_cut_now();
	assert_true(finish());
	fill_log(2 * SEGMENT);
	assert_true(host->flash.discards);
}

static void the_replay_point_waits_for_the_write_that_replaced_a_record(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	check_every_cut();
	assert_true(write_direct(0, AT, 8));
	expect_complete_disk();
	check_cut_now();
}

static void a_drain_ends_only_when_the_log_knows(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	host_run(host, 2 * SECONDS);
	host->held = BIT(IO_FLASH_WRITE);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, 2 * SECONDS);
	model_check_disk(scene.model, &host->disk, false);
	assert_true(host_stats(host).dirty_bytes);
	assert_true(finish());
	expect_complete_disk();
	host_cut(host);
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host->report.dirty_bytes, 0);
}

static void an_old_record_is_not_replayed_over_a_direct_write(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 32));
	check_every_cut();
	assert_true(write_direct(HYB_FUA, AT + 4, 4));
	assert_true(write_direct(0, AT + 16, 4));
	assert_true(flush());
	assert_int_equal(host_stats(host).tombstones, 2);
}

static void a_record_is_dirty_until_the_replay_point_has_durably_passed_it(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	host_run(host, 2 * SECONDS);
	host->held = BIT(IO_FLASH_WRITE);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, 2 * SECONDS);
	check_every_cut();
	start_direct(HYB_FUA, AT, 8);
	host_run(host, 2 * SECONDS);
	assert_int_equal(host->request_count, 1);
	assert_true(finish());
}

static void a_tombstone_waits_for_the_disk(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	check_every_cut();
	host->held = BIT(IO_DISK_FLUSH);
	start_direct(0, AT, 8);
	start_logged(HYB_FUA, ELSEWHERE, 8);
	host_run(host, 10 * SECONDS);
	assert_int_equal(host_stats(host).tombstones, 0);
	assert_int_equal(host->request_count, 1);
	assert_true(flush());
	assert_int_equal(host_stats(host).tombstones, 1);
}

static void a_fua_write_waits_for_the_tombstone_of_another(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_true(write_direct(0, AT, 8));
	check_every_cut();
	assert_true(write_direct(HYB_FUA, AT, 8));
}

static void a_tombstone_spares_newer_records(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	host->held = BIT(IO_DISK_FLUSH);
	start_direct(0, AT, 8);
	start_logged(HYB_FUA, AT + 2, 4);
	host_run(host, SECONDS);
	assert_int_equal(host_stats(host).tombstones, 0);
	check_every_cut();
	assert_true(flush());
	assert_int_equal(host_stats(host).tombstones, 1);
	/* The two writes overlapped in time, so the model would take either. */
	assert_int_equal(host_stats(host).dirty_bytes, 4 * SECTOR);
	stop_and_unload();
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host->report.dirty_bytes, 4 * SECTOR);
}

static void a_stop_logs_the_tombstones_that_wait(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_true(write_direct(0, AT, 8));
	assert_true(write_direct(0, ELSEWHERE, 8));
	assert_true(write_logged(0, AT + 8, 8));
	stop_and_unload();
	expect_recovery();
	assert_true(host->report.stopped_in_order);
}

static void a_direct_write_waits_for_write_back_of_its_range(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	host->held = BIT(IO_DISK_WRITE);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	start_direct(0, AT + 4, 8);
	host_run(host, SECONDS);
	assert_int_equal(host->disk.writes, 1);
	assert_true(finish());
	expect_complete_disk();
}

static void write_back_waits_for_a_direct_write_to_its_range(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	host->held = BIT(IO_DISK_WRITE);
	start_direct(0, AT + 4, 8);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	assert_int_equal(host->disk.writes, 1);
	assert_true(finish());
	expect_complete_disk();
}

static void a_write_during_write_back_stays_dirty(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	host->held = BIT(IO_DISK_WRITE);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	hyb_drain(host->core, false, host->now_ns);
	start_logged(HYB_FUA, AT + 2, 4);
	host_run(host, SECONDS);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	assert_int_equal(host->disk.writes, 1);
	assert_true(finish());
	expect_complete_disk();
}

static void expect_write_to_beat_copy(void (*start_write)(unsigned int flags, u64 sector,
							  u32 sectors))
{
	scene_start(scene_config());
	tune("placement", "lru");
	host->unreported = BIT(IO_DISK_READ);
	start(HYB_OP_READ, 0, AT, 8);
	host_run(host, 100 * MS);
	start_write(0, AT + 2, 4);
	host_run(host, 100 * MS);
	start(HYB_OP_READ, 0, AT, 8);
	assert_true(finish());
	host_run(host, 100 * MS);
	assert_true(reads_correctly(AT, 8));
}

static void a_copy_never_lands_on_a_newer_write(void **state)
{
	expect_write_to_beat_copy(start_logged);
	expect_write_to_beat_copy(start_direct);
}

static void no_copy_is_made_under_a_direct_write(void **state)
{
	scene_start(scene_config());
	tune("placement", "lru");
	host->held = BIT(IO_DISK_WRITE);
	start_direct(0, AT, 8);
	start(HYB_OP_READ, 0, AT, 8);
	host_run(host, 100 * MS);
	assert_true(finish());
	assert_int_equal(host_stats(host).copied_bytes, 0);
	assert_true(reads_correctly(AT, 8));
}

static void a_reader_holds_its_ram(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	host->held = BIT(IO_WORK);
	start(HYB_OP_READ, 0, AT, 8);
	/* Marks and contexts need no copying, so they move the head while the read waits. */
	for (u32 i = 0; i < 64; i++) {
		hyb_grow(host->core, ++host->disk.info.sectors, host->now_ns);
		host_run(host, 50 * MS);
	}
	/* The model compares what the read gives. */
	assert_true(finish());
}

static void a_reader_holds_its_segment(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(2 * SEGMENT);
	expect_complete_disk();
	tune("placement", "lru");
	host->held = BIT(IO_FLASH_READ);
	start(HYB_OP_READ, 0, AT, 8);
	tune("placement", "none");
	/* One range again and again leaves nothing old to write back, and so nothing to read. */
	for (u32 i = 0; i < 2 * RING / 8; i++) {
		start_logged(HYB_FUA, ELSEWHERE, 8);
		host_run(host, 20 * MS);
	}
	assert_in_range(host_stats(host).flash_lifetime_bytes / SECTOR, RING - SEGMENT, RING);
	assert_true(finish());
	assert_int_equal(host_stats(host).checksum_errors, 0);
}

static void pages_may_change_in_flight(void **state)
{
	scene_start(scene_config());
	scene.change_odds = 1;
	assert_true(write_logged(HYB_FUA, AT, 24));
	check_cut_now();
	fill_log(SEGMENT);
	assert_true(reads_correctly(AT, 24));
	assert_true(host_stats(host).read_flash_bytes);
}

static void zeroes_are_dirty_data(void **state)
{
	scene_start(scene_config());
	check_every_cut();
	start(HYB_OP_ZERO, HYB_FUA, AT, 16);
	assert_true(finish());
	assert_int_equal(host_stats(host).dirty_bytes, 16 * SECTOR);
	expect_complete_disk();
}

static void a_discard_never_overtakes_a_later_write(void **state)
{
	for (u32 can_discard = 0; can_discard < 2; can_discard++) {
		struct hyb_config config = scene_config();

		config.disk.can_discard = can_discard;
		scene_start(config);
		write_logged(HYB_FUA, AT, 24);
		check_every_cut();
		start(HYB_OP_DISCARD, 0, AT, 24);
		finish();
		write_logged(HYB_FUA, AT, 8);
		write_direct(HYB_FUA, AT + 8, 8);
		expect_complete_disk();
	}
}

/* After a crash that leaves the power on, recovery reads what only the devices' caches hold. */
static void what_a_start_has_served_is_durable(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(0, AT, 8));
	assert_true(write_direct(0, ELSEWHERE, 8));
	host_run(host, 50 * MS);
	host_unload(host);
	check_every_cut();
	expect_recovery();
	assert_true(host->report.dirty_bytes);
	check_cut_now();
}

SUITE(ordering,
	scene_test(a_durable_write_is_one_flash_write),
	scene_test(concurrent_writes_share_a_commit),
	scene_test(fua_does_not_stand_in_for_a_flush),
	scene_test(a_flash_flush_covers_only_what_ended_before_it),
	scene_test(a_flush_covers_direct_writes),
	scene_test(a_disk_flush_covers_only_what_ended_before_it),
	scene_test(space_waits_for_the_disk_flush),
	scene_test(space_waits_for_a_durable_replay_point),
	scene_test(the_replay_point_waits_for_the_write_that_replaced_a_record),
	scene_test(a_drain_ends_only_when_the_log_knows),
	scene_test(an_old_record_is_not_replayed_over_a_direct_write),
	scene_test(a_record_is_dirty_until_the_replay_point_has_durably_passed_it),
	scene_test(a_tombstone_waits_for_the_disk),
	scene_test(a_fua_write_waits_for_the_tombstone_of_another),
	scene_test(a_tombstone_spares_newer_records),
	scene_test(a_stop_logs_the_tombstones_that_wait),
	scene_test(a_direct_write_waits_for_write_back_of_its_range),
	scene_test(write_back_waits_for_a_direct_write_to_its_range),
	scene_test(a_write_during_write_back_stays_dirty),
	scene_test(a_copy_never_lands_on_a_newer_write),
	scene_test(no_copy_is_made_under_a_direct_write),
	scene_test(a_reader_holds_its_ram),
	scene_test(a_reader_holds_its_segment),
	scene_test(pages_may_change_in_flight),
	scene_test(zeroes_are_dirty_data),
	scene_test(a_discard_never_overtakes_a_later_write),
	scene_test(what_a_start_has_served_is_durable));
