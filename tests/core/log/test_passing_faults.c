// SPDX-License-Identifier: GPL-2.0-only
/* Either device fails for a while and is then well again. Nobody helps the core. */
#include "../scene.h"

static void start_with_data_beyond_ram(void)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(2 * SEGMENT);
	scene.trouble = TROUBLE_RESET;
}

static void fail_for(struct device *device, struct faults faults, u64 ns)
{
	device->faults = faults;
	host_run(host, ns);
	device->faults = (struct faults){};
}

static void a_read_that_fails_twice_is_tried_again(void **state)
{
	start_with_data_beyond_ram();
	host->flash.faults.read_odds = 1;
	start(HYB_OP_READ, 0, AT, 8);
	host_wait(host, host_stats(host).flash_errors == 2);
	host->flash.faults.read_odds = 0;
	assert_true(finish());
	assert_int_equal(host->notices[HYB_NOTICE_STATE], 0);
}

static void unreadable_data_keeps_its_space_and_heals(void **state)
{
	for (u32 vague = 0; vague < 2; vague++) {
		start_with_data_beyond_ram();
		host->flash.faults.unreadable = (struct hyb_range){ flash_sector_of(AT), 1 };
		host->flash.faults.vague = vague;
		assert_false(reads_correctly(AT, 8));
		expect_state(HYB_STATE_DAMAGED);
		for (u32 i = 0; i < 2 * RING / 16; i++)
			assert_true(write_logged(HYB_FUA, ELSEWHERE + i % 12 * 16, 16));
		host->flash.faults = (struct faults){};
		host_run(host, 40 * SECONDS);
		expect_state(HYB_STATE_OK);
		assert_true(reads_correctly(AT, 8));
		expect_complete_disk();
	}
}

static void a_read_that_fails_in_the_load_costs_no_data(void **state)
{
	u64 sector;

	keep_all_in_ram(false);
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(2 * SEGMENT);
	sector = flash_sector_of(AT);
	stop_and_unload();
	host->flash.faults.unreadable = (struct hyb_range){ sector, 1 };
	expect_verdict(HYB_LOG_FOUND);
	host->flash.faults = (struct faults){};
	trial_take_over(&scene);
	expect_state(HYB_STATE_OK);
}

static void what_a_reset_took_from_the_flashs_cache_is_written_again(void **state)
{
	const struct faults faults[] = {
		{ .flush_odds = 1 }, { .write_odds = 1, .flush_odds = 1 }, { .gone = true },
	};

	for (u32 i = 0; i < ARRAY_SIZE(faults); i++) {
		start_with_data_beyond_ram();
		assert_true(write_logged(0, AT, 8));
		host_run(host, 50 * MS);
		device_drop_cache(&host->flash);
		host->flash.faults = faults[i];
		check_every_cut();
		start(HYB_OP_FLUSH, 0, 0, 0);
		fail_for(&host->flash, faults[i], 300 * MS);
		assert_true(finish());
		assert_int_equal(host->notices[HYB_NOTICE_STATE], 0);
		check_cut_now();
	}
}

static void a_reset_that_only_a_read_saw_counts_too(void **state)
{
	start_with_data_beyond_ram();
	assert_true(write_logged(0, AT + 8, 8));
	host_run(host, 50 * MS);
	host->flash.faults = (struct faults){ .read_odds = 1, .forgets = true };
	start(HYB_OP_READ, 0, AT, 8);
	host_wait(host, host_stats(host).flash_errors);
	host->flash.faults = (struct faults){};
	assert_true(flush());
	check_cut_now();
}

static void a_dirty_flash_that_was_given_up_comes_back(void **state)
{
	start_with_data_beyond_ram();
	host->flash.faults.gone = true;
	assert_false(write_logged(HYB_FUA, ELSEWHERE, 8));
	assert_false(reads_correctly(AT, 8));
	expect_state(HYB_STATE_FLASH_LOST);
	check_every_cut();
	fail_for(&host->flash, host->flash.faults, 60 * SECONDS);
	host_run(host, 40 * SECONDS);
	expect_state(HYB_STATE_OK);
	assert_true(write_logged(HYB_FUA, ELSEWHERE, 8));
	assert_true(reads_correctly(0, SPAN));
}

static void a_flash_that_the_disk_left_behind_comes_back_empty(void **state)
{
	scene_start(scene_config());
	scene.trouble = TROUBLE_ABSENT_FLASH;
	host->flash.faults.gone = true;
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_true(write_direct(HYB_FUA, AT, 8));
	assert_true(write_direct(HYB_FUA, 8, 8));
	expect_state(HYB_STATE_DISK_ONLY);
	check_every_cut();
	host->flash.faults.gone = false;
	host_wait(host, hyb_state(host->core) == HYB_STATE_OK);
	assert_true(write_logged(HYB_FUA, ELSEWHERE, 8));
	assert_true(host_stats(host).dirty_bytes);
	check_cut_now();
}

static void what_was_logged_in_vain_is_not_laid_over_the_disk(void **state)
{
	scene_start(scene_config());
	scene.trouble = TROUBLE_ABSENT_FLASH;
	host->flash.faults.gone = true;
	/* One sector, so that a cut often keeps its record and loses the next. */
	assert_true(write_logged(HYB_FUA, AT, 1));
	assert_true(write_direct(HYB_FUA, AT, 1));
	check_every_cut();
	scene.extra_cuts = 127;
	host->flash.faults.gone = false;
	host_wait(host, hyb_state(host->core) == HYB_STATE_OK);
}

static void a_removable_flash_is_ok_only_once_its_old_log_is_disowned(void **state)
{
	keep_all_in_ram(true);
	assert_true(write_logged(HYB_FUA, AT, 8));
	scene.trouble = TROUBLE_ABSENT_FLASH;
	host->flash.faults.gone = true;
	assert_true(write_logged(HYB_FUA, AT, 8));
	host_wait(host, hyb_state(host->core) == HYB_STATE_DISK_ONLY);
	host->flash.faults.gone = false;
	host_wait(host, hyb_state(host->core) == HYB_STATE_OK);
	host_cut(host);
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host->report.dirty_bytes, 0);
}

static void a_flash_that_only_reads_is_not_taken_back(void **state)
{
	scene_start(scene_config());
	scene.trouble = TROUBLE_ABSENT_FLASH;
	host->flash.faults.write_odds = 1;
	assert_true(write_logged(HYB_FUA, AT, 8));
	host->delay_ns[IO_FLASH_WRITE] = 2 * SECONDS;
	for (u32 i = 0; i < 600; i++) {
		u64 began_ns = host->now_ns;

		/* Taking it back would hold requests up until that had failed. */
		assert_true(reads_correctly(AT, 8));
		assert_in_range(host->now_ns - began_ns, 0, 200 * MS);
		host_run(host, SECONDS);
		expect_state(HYB_STATE_DISK_ONLY);
	}
	assert_in_range(host_stats(host).flash_errors, 1, 60);
}

static void a_bad_spot_at_the_head_holds_up_writes_only_once(void **state)
{
	u64 began_ns;

	scene_start(scene_config());
	scene.trouble = TROUBLE_ABSENT_FLASH;
	host->flash.faults.unwritable = (struct hyb_range){ HYB_RING_SECTOR, RING };
	assert_true(write_logged(HYB_FUA, AT, 8));
	for (u32 i = 0; i < 200; i++) {
		host_run(host, 500 * MS);
		began_ns = host->now_ns;
		assert_true(write_logged(HYB_FUA, AT, 8));
		assert_in_range(host->now_ns - began_ns, 0, 200 * MS);
	}
}

static void a_flash_that_went_in_a_suspend_stops_vouching_on_its_return(void **state)
{
	scene_start(scene_config());
	tune("placement", "lru");
	tune("keep_clean", "yes");
	assert_true(reads_correctly(AT, 8));
	trial_stop(&scene);
	scene.trouble = TROUBLE_ABSENT_FLASH;
	host->flash.faults.gone = true;
	host_start(host, false);
	fail_for(&host->flash, host->flash.faults, 10 * SECONDS);
	expect_state(HYB_STATE_FLASH_LOST);
	host_wait(host, hyb_state(host->core) == HYB_STATE_OK);
	host->held = BIT(IO_FLASH_WRITE);
	start_direct(0, AT, 8);
	host_run(host, 100 * MS);
	assert_int_equal(changes_made(&host->disk), 0);
	assert_true(finish());
}

static void what_only_the_disks_cache_has_is_read_from_the_log(void **state)
{
	start_with_data_beyond_ram();
	host->held = BIT(IO_DISK_FLUSH);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	device_drop_cache(&host->disk);
	start(HYB_OP_READ, 0, AT - 8, 24);
	host_run(host, SECONDS);
	assert_int_equal(host->request_count, 0);
	assert_int_equal(host_stats(host).read_flash_bytes, 8 * SECTOR);
}

static void reads_of_a_bad_sector_hold_up_no_flush(void **state)
{
	struct request flush = { .core.op = HYB_OP_FLUSH };

	start_with_data_beyond_ram();
	host->disk.faults = (struct faults){ .unreadable = { 64, 1 }, .vague = true };
	host->delay_ns[IO_DISK_READ] = MS / 10;
	assert_true(write_direct(0, 96, 8));
	host_submit(host, &flush);
	for (u32 i = 0; !flush.done; i++) {
		assert_in_range(i, 0, 2000);
		assert_int_equal(host_do(host, HYB_OP_READ, 0, 64, 1, scene.image), -EIO);
	}
	assert_int_equal(flush.core.error, 0);
}

static void a_direct_write_waits_out_a_reset(void **state)
{
	start_with_data_beyond_ram();
	host->disk.faults.gone = true;
	start_direct(0, AT, 8);
	start_direct(0, 64, 8);
	fail_for(&host->disk, host->disk.faults, 600 * MS);
	assert_true(finish());
	assert_true(flush());
	expect_state(HYB_STATE_OK);
	assert_true(reads_correctly(0, SPAN));
}

static void a_write_that_a_reset_may_have_taken_fails_the_next_flush(void **state)
{
	start_with_data_beyond_ram();
	assert_true(write_direct(0, 64, 8));
	host->disk.faults.write_odds = 1;
	start_direct(0, 72, 8);
	fail_for(&host->disk, host->disk.faults, 100 * MS);
	assert_true(finish());
	assert_false(flush());
	assert_true(flush());
}

static void a_disk_that_vanishes_shows_at_once(void **state)
{
	scene_start(scene_config());
	scene.trouble = TROUBLE_DISK;
	host->disk.faults.gone = true;
	assert_false(reads_correctly(AT, 8));
	host_run(host, 50 * MS);
	expect_state(HYB_STATE_DISK_ERRORS);
	host->disk.faults.gone = false;
	host_run(host, SECONDS);
	expect_state(HYB_STATE_OK);
}

static void clean_reads_pass_a_flash_that_stops_answering(void **state)
{
	struct hyb_config config = scene_config();

	config.sizes.fetches = 2;
	scene_start(config);
	assert_true(write_logged(HYB_FUA, AT, 64));
	fill_log(2 * SEGMENT);
	expect_complete_disk();
	tune("placement", "lru");
	host->held = BIT(IO_FLASH_READ);
	for (u32 i = 0; i < 4; i++)
		start(HYB_OP_READ, 0, AT + 8 * i, 8);
	host_run(host, 2 * SECONDS);
	start(HYB_OP_READ, 0, AT + 32, 8);
	host_run(host, 50 * MS);
	assert_int_equal(host->request_count, config.sizes.fetches);
	assert_true(finish());
}

SUITE(passing_faults,
	scene_test(a_read_that_fails_twice_is_tried_again),
	scene_test(unreadable_data_keeps_its_space_and_heals),
	scene_test(a_read_that_fails_in_the_load_costs_no_data),
	scene_test(what_a_reset_took_from_the_flashs_cache_is_written_again),
	scene_test(a_reset_that_only_a_read_saw_counts_too),
	scene_test(a_dirty_flash_that_was_given_up_comes_back),
	scene_test(a_flash_that_the_disk_left_behind_comes_back_empty),
	scene_test(what_was_logged_in_vain_is_not_laid_over_the_disk),
	scene_test(a_removable_flash_is_ok_only_once_its_old_log_is_disowned),
	scene_test(a_flash_that_only_reads_is_not_taken_back),
	scene_test(a_bad_spot_at_the_head_holds_up_writes_only_once),
	scene_test(a_flash_that_went_in_a_suspend_stops_vouching_on_its_return),
	scene_test(what_only_the_disks_cache_has_is_read_from_the_log),
	scene_test(reads_of_a_bad_sector_hold_up_no_flush),
	scene_test(a_direct_write_waits_out_a_reset),
	scene_test(a_write_that_a_reset_may_have_taken_fails_the_next_flush),
	scene_test(a_disk_that_vanishes_shows_at_once),
	scene_test(clean_reads_pass_a_flash_that_stops_answering));
