// SPDX-License-Identifier: GPL-2.0-only
/* The disk has bad sectors, vanishes, or forgets its cache. */
#include "../scene.h"

static void start_with_dirty_data(u32 sectors)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, sectors));
	scene.trouble = TROUBLE_DISK;
}

static void a_drain_says_what_blocks_it_and_goes_on_when_it_can(void **state)
{
	struct hyb_range range;
	enum hyb_dirty_kind dirt;

	start_with_dirty_data(8);
	assert_true(write_logged(HYB_FUA, AT + 8, 8));
	fill_log(SEGMENT);
	host->disk.faults.unwritable = (struct hyb_range){ AT + 2, 1 };
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, 60 * SECONDS);
	expect_state(HYB_STATE_DISK_ERRORS);
	assert_int_equal(host_stats(host).refused_bytes, 8 * SECTOR);
	assert_true(hyb_next_dirty(host->core, 0, &range, &dirt));
	assert_true(range.sector == AT && range.sectors == 8 && dirt == HYB_DIRTY_REFUSED);
	assert_false(hyb_next_dirty(host->core, AT + 8, &range, &dirt));
	assert_true(reads_correctly(AT, 16));
	check_cut_now();
	host->disk.faults = (struct faults){};
	host_wait(host, !host_stats(host).dirty_bytes);
	expect_complete_disk();
	expect_state(HYB_STATE_OK);
}

static void refused_data_is_carried_round_the_ring(void **state)
{
	start_with_dirty_data(8);
	host->disk.faults.unwritable = (struct hyb_range){ AT, 1 };
	scene.cut_odds = 2;
	fill_log(4 * RING);
	assert_int_equal(host_stats(host).writes_direct, 0);
	assert_true(host_stats(host).reappended_bytes >= 3 * 8 * SECTOR);
	assert_true(reads_correctly(AT, 8));
}

static void refused_data_is_carried_while_paused(void **state)
{
	start_with_dirty_data(8);
	host->disk.faults.unwritable = (struct hyb_range){ AT, 1 };
	hyb_pause(host->core, true, host->now_ns);
	fill_log(4 * RING);
	assert_true(host_stats(host).reappended_bytes >= 3 * 8 * SECTOR);
	assert_true(reads_correctly(AT, 8));
}

static void too_much_refused_data_sends_writes_past_the_log(void **state)
{
	start_with_dirty_data(ELSEWHERE - AT);
	host->disk.faults.unwritable = (struct hyb_range){ AT, ELSEWHERE - AT };
	for (u32 i = 0; i < 2 * RING / 16; i++)
		write_logged(HYB_FUA, SPAN - 16 - (i > RING / 16) * 16, 16);
	assert_true(host_stats(host).writes_direct);
	assert_int_equal(host_stats(host).reappended_bytes, 0);
	assert_true(reads_correctly(0, SPAN));
	check_cut_now();
}

static void retries_and_messages_are_bounded(void **state)
{
	start_with_dirty_data(1);
	for (u32 i = 0; i < 160; i++)
		write_logged(0, AT + 2 * i, 1);
	assert_true(flush());
	host->disk.faults.gone = true;
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, 3600 * SECONDS);
	assert_in_range(host_stats(host).disk_errors, 1, 3 * 3600);
	assert_int_equal(host->notices[HYB_NOTICE_STATE], 1);
	host->disk.faults.gone = false;
	host_wait(host, !host_stats(host).dirty_bytes);
	expect_complete_disk();
}

static void a_full_log_and_no_disk_fail_writes_and_lose_nothing(void **state)
{
	u32 failures = 0;

	start_with_dirty_data(ELSEWHERE - AT);
	host->disk.faults.gone = true;
	for (u32 i = 0; i < 2 * RING / 16; i++)
		failures += !write_logged(HYB_FUA, ELSEWHERE + i % 12 * 16, 16);
	assert_true(failures);
	assert_true(reads_correctly(AT, 8));
	stop_and_unload();
	expect_verdict(HYB_LOG_DISK_UNREADABLE);
	host_unload(host);
	host->disk.faults.gone = false;
	expect_recovery();
	expect_complete_disk();
}

static void fail_the_held_flush(void)
{
	host->disk.faults.forgets = true;
	host->disk.faults.flush_odds = 1;
	host->held &= ~BIT(IO_DISK_FLUSH);
	host_wait(host, host_stats(host).disk_errors);
	host->disk.faults.flush_odds = 0;
}

static void write_back_is_repeated_after_a_failed_flush(void **state)
{
	start_with_dirty_data(8);
	host->held = BIT(IO_DISK_FLUSH);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	fail_the_held_flush();
	check_every_cut();
	expect_complete_disk();
}

static void a_lost_direct_write_does_not_cancel_the_data_under_it(void **state)
{
	start_with_dirty_data(8);
	check_every_cut();
	host->held = BIT(IO_DISK_FLUSH);
	start_direct(0, AT, 8);
	host_run(host, SECONDS);
	fail_the_held_flush();
	assert_true(finish());
	assert_true(flush());
	expect_state(HYB_STATE_OK);
	assert_true(reads_correctly(AT, 8));
	stop_and_unload();
	expect_recovery();
}

static void the_failure_of_the_cores_own_flush_is_passed_on(void **state)
{
	start_with_dirty_data(8);
	assert_true(write_direct(0, ELSEWHERE, 8));
	host->held = BIT(IO_DISK_FLUSH);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	fail_the_held_flush();
	host_run(host, 60 * SECONDS);
	assert_false(flush());
	assert_true(flush());
}

static void writes_under_way_are_repeated_after_a_failed_flush(void **state)
{
	start_with_dirty_data(8);
	assert_true(write_logged(HYB_FUA, AT + 16, 8));
	assert_true(write_direct(0, ELSEWHERE, 8));
	host->held = BIT(IO_DISK_FLUSH);
	host->unreported = BIT(IO_DISK_WRITE);
	start(HYB_OP_FLUSH, 0, 0, 0);
	start_direct(0, AT, 8);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	fail_the_held_flush();
	assert_false(finish());
	assert_true(write_direct(0, ELSEWHERE, 8));
	expect_complete_disk();
}

static void a_failed_direct_write_leaves_the_old_data(void **state)
{
	start_with_dirty_data(8);
	host->disk.faults.unwritable = (struct hyb_range){ AT, 8 };
	assert_false(write_direct(HYB_FUA, AT, 8));
	assert_true(reads_correctly(AT, 8));
	assert_true(flush());
	check_cut_now();
}

static void a_half_failed_write_does_not_get_the_log_refused(void **state)
{
	start_with_dirty_data(8);
	host->disk.faults.unwritable = (struct hyb_range){ 0, 1 };
	for (u32 i = 0; i < 8; i++)
		assert_false(write_direct(0, 0, 32));
	host_run(host, 5 * SECONDS);
	check_cut_now();
}

static void a_bad_sector_fails_only_the_reads_that_need_it(void **state)
{
	start_with_dirty_data(8);
	tune("placement", "random");
	host->disk.faults.unreadable = (struct hyb_range){ AT + 7, 2 };
	/* Copies turn the ring, and the data over it must stay in the log all the same. */
	host->disk.faults.unwritable = host->disk.faults.unreadable;
	for (u32 i = 0; i < 32; i++) {
		assert_true(reads_correctly(AT - 1 - i, 9 + i));
		assert_false(reads_correctly(AT + 8, 1));
		assert_true(reads_correctly(AT + 9 + i, 1));
	}
}

SUITE(bad_disk,
	scene_test(a_drain_says_what_blocks_it_and_goes_on_when_it_can),
	scene_test(refused_data_is_carried_round_the_ring),
	scene_test(refused_data_is_carried_while_paused),
	scene_test(too_much_refused_data_sends_writes_past_the_log),
	scene_test(retries_and_messages_are_bounded),
	scene_test(a_full_log_and_no_disk_fail_writes_and_lose_nothing),
	scene_test(write_back_is_repeated_after_a_failed_flush),
	scene_test(a_lost_direct_write_does_not_cancel_the_data_under_it),
	scene_test(the_failure_of_the_cores_own_flush_is_passed_on),
	scene_test(writes_under_way_are_repeated_after_a_failed_flush),
	scene_test(a_failed_direct_write_leaves_the_old_data),
	scene_test(a_half_failed_write_does_not_get_the_log_refused),
	scene_test(a_bad_sector_fails_only_the_reads_that_need_it));
