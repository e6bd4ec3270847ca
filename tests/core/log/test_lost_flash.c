// SPDX-License-Identifier: GPL-2.0-only
/* The flash is pulled, and comes back or does not. */
#include "../scene.h"

static void pull_flash(void)
{
	scene.trouble = TROUBLE_PULLED_FLASH;
	host->flash.faults.gone = true;
	host->flash.faults.removed = true;
}

static void return_flash(void)
{
	stop_and_unload();
	host->flash.faults.gone = false;
}

static void with_nothing_dirty_io_goes_on(void **state)
{
	scene_start(scene_config());
	fill_log(2 * SEGMENT);
	expect_complete_disk();
	tune("placement", "lru");
	pull_flash();
	assert_true(reads_correctly(0, SPAN));
	assert_true(write_logged(HYB_FUA, ELSEWHERE, 8));
	expect_state(HYB_STATE_DISK_ONLY);
	assert_int_equal(host->last_notice[HYB_NOTICE_STATE].value, HYB_STATE_DISK_ONLY);
	return_flash();
	expect_recovery();
}

static void the_write_that_finds_it_gone_succeeds(void **state)
{
	scene_start(scene_config());
	pull_flash();
	check_every_cut();
	assert_true(write_logged(HYB_FUA, AT, 8));
	model_check_disk(scene.model, &host->disk, false);
	expect_state(HYB_STATE_DISK_ONLY);
}

static void ram_completes_the_disk(void **state)
{
	keep_all_in_ram(false);
	fill_log(2 * RING);
	pull_flash();
	assert_false(write_logged(HYB_FUA, AT, 8));
	host_run(host, 10 * SECONDS);
	expect_state(HYB_STATE_FLASH_LOST);
	assert_true(reads_correctly(0, SPAN));
	assert_false(write_direct(0, AT, 8));
	host_cut(host);
	model_check_disk(scene.model, &host->disk, true);
}

/* Once that data is written again, the log can no longer show that the change was its own. */
static void a_rescue_into_the_fingerprint_is_noted_even_by_a_full_log(void **state)
{
	keep_all_in_ram(false);
	assert_true(write_logged(HYB_FUA, 8, 8));
	fill_log(SEGMENT);
	pull_flash();
	assert_false(write_logged(HYB_FUA, AT, 8));
	return_flash();
	host->config.sizes.ram_sectors = 64;
	expect_verdict(HYB_LOG_FOUND);
	host->absence = (struct absence){};
	trial_take_over(&scene);
	tune("keep_in_ram", "recent");
	check_every_cut();
	assert_true(write_logged(HYB_FUA, 8, 8));
}

static void removable_flash_fails_no_request(void **state)
{
	keep_all_in_ram(true);
	fill_log(2 * RING);
	for (u32 i = 0; i < 16; i++)
		start_logged(i % 2 ? HYB_FUA : 0, AT + 8 * i, 8);
	start(HYB_OP_FLUSH, 0, 0, 0);
	pull_flash();
	assert_true(finish());
	assert_true(reads_correctly(0, SPAN));
	assert_true(write_logged(0, ELSEWHERE, 8));
	assert_true(flush());
	expect_state(HYB_STATE_DISK_ONLY);
	host_cut(host);
	model_check_disk(scene.model, &host->disk, true);
}

static void a_stop_that_finds_it_gone_completes_the_disk(void **state)
{
	keep_all_in_ram(true);
	assert_true(write_logged(HYB_FUA, AT, 8));
	host_run(host, SECONDS);
	pull_flash();
	host_stop(host);
	model_check_disk(scene.model, &host->disk, false);
}

static void removable_flash_is_not_replayed_unasked(void **state)
{
	keep_all_in_ram(true);
	assert_true(write_logged(HYB_FUA, AT, 8));
	pull_flash();
	assert_true(write_direct(HYB_FUA, AT, 8));
	return_flash();
	tune("removable", "no");
	expect_verdict(HYB_LOG_MAYBE_STALE);
}

static void removable_flash_starts_after_an_orderly_stop(void **state)
{
	keep_all_in_ram(true);
	assert_true(write_logged(HYB_FUA, AT, 8));
	stop_and_unload();
	expect_verdict(HYB_LOG_FOUND);
	trial_take_over(&scene);
	pull_flash();
	assert_true(write_direct(HYB_FUA, AT, 8));
	return_flash();
	expect_verdict(HYB_LOG_MAYBE_STALE);
}

static void removable_counts_only_once_the_log_says_so(void **state)
{
	keep_all_in_ram(false);
	assert_true(write_logged(HYB_FUA, AT, 8));
	pull_flash();
	tune("removable", "yes");
	host_run(host, SECONDS);
	expect_state(HYB_STATE_FLASH_LOST);
}

static void lose_flash_with_dirty_data(void)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(2 * SEGMENT);
	pull_flash();
	assert_false(reads_correctly(AT, 8));
	expect_state(HYB_STATE_FLASH_LOST);
}

static void removable_counts_only_once_ram_holds_all_dirty_data(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(2 * SEGMENT);
	host->held = BIT(IO_FLASH_READ);
	tune("keep_in_ram", "all");
	tune("removable", "yes");
	host_run(host, SECONDS);
	pull_flash();
	assert_false(reads_correctly(AT, 8));
	expect_state(HYB_STATE_FLASH_LOST);
}

static void dirty_data_fails_until_the_flash_is_back(void **state)
{
	lose_flash_with_dirty_data();
	assert_true(reads_correctly(AT + 8, 8));
	assert_false(write_logged(0, AT + 8, 8));
	assert_false(write_direct(0, AT, 8));
	hyb_forget_damaged(host->core, host->now_ns);
	host_run(host, 60 * SECONDS);
	assert_false(reads_correctly(AT, 8));
	assert_int_equal(changes_made(&host->disk), 0);
	return_flash();
	expect_recovery();
	expect_complete_disk();
}

static void a_write_fails_without_waiting_for_the_disk(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(2 * SEGMENT);
	host->held = BIT(IO_DISK_WRITE);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	pull_flash();
	start(HYB_OP_READ, 0, AT, 8);
	host_run(host, SECONDS);
	expect_state(HYB_STATE_FLASH_LOST);
	/* The write-back of this range is still under way. */
	start_direct(0, AT, 8);
	host_run(host, SECONDS);
	assert_int_equal(host->request_count, 0);
	assert_false(finish());
}

static void a_write_that_finds_it_lost_leaves_the_disk_alone(void **state)
{
	scene_start(scene_config());
	tune("placement", "lru");
	assert_true(reads_correctly(AT, 8));
	fill_log(2 * SEGMENT);
	pull_flash();
	/* It must first cancel the copy, and that is how it finds out. */
	assert_false(write_direct(0, AT, 8));
	expect_state(HYB_STATE_FLASH_LOST);
	assert_int_equal(changes_made(&host->disk), 0);
}

static void abandoning_it_says_what_is_lost(void **state)
{
	u64 lost_bytes, stale_bytes = 0;

	scene_start(scene_config());
	assert_int_equal(hyb_abandon_flash(host->core, &lost_bytes, host->now_ns), -EINVAL);
	lose_flash_with_dirty_data();
	assert_int_equal(hyb_abandon_flash(host->core, &lost_bytes, host->now_ns), 0);
	host_wait(host, hyb_state(host->core) == HYB_STATE_DISK_ONLY);
	assert_int_equal(host_do(host, HYB_OP_READ, 0, 0, SPAN, scene.image), 0);
	for (u32 i = 0; i < SPAN; i++)
		if (scene.model->sectors[i].floor &&
		    stamp_id(scene.image + i * SECTOR, i) == ID_INITIAL)
			stale_bytes += SECTOR;
	assert_in_range(lost_bytes, max(stale_bytes, 8 * SECTOR), 2 * SEGMENT * SECTOR);
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_true(reads_correctly(AT, 8));
}

/* It went during a suspend, so its last record still vouches for its copies. */
static void the_disk_does_not_move_on_from_trusted_copies(void **state)
{
	scene_start(scene_config());
	tune("placement", "lru");
	tune("keep_clean", "yes");
	assert_true(reads_correctly(AT, 8));
	trial_stop(&scene);
	pull_flash();
	host_start(host, false);
	assert_false(write_direct(HYB_FUA, AT, 8));
	return_flash();
	expect_recovery();
}

/* The only dirty data is replaced by a write that is no further than the disk's cache. */
static void a_rescue_lasts_until_its_write_back_is_flushed(void **state)
{
	keep_all_in_ram(true);
	assert_true(write_logged(HYB_FUA, AT, 8));
	host->held = BIT(IO_DISK_FLUSH);
	pull_flash();
	host_run(host, 10 * SECONDS);
	assert_int_equal(host_stats(host).writeback_bytes, 8 * SECTOR);
	expect_state(HYB_STATE_RESCUING);
	host->held = 0;
	host_run(host, SECONDS);
	expect_state(HYB_STATE_DISK_ONLY);
}

static void overwrite_before_the_rescue(void)
{
	keep_all_in_ram(true);
	assert_true(write_logged(HYB_FUA, AT, 8));
	host->held = BIT(IO_DISK_WRITE) | BIT(IO_DISK_FLUSH);
	start_direct(0, AT, 8);
	pull_flash();
	/* The mark that seals the log finds the flash gone. */
	host_run(host, 10 * SECONDS);
	host->held = BIT(IO_DISK_FLUSH);
	host_run(host, SECONDS);
}

static void a_rescue_lasts_until_what_replaced_dirty_data_is_flushed(void **state)
{
	overwrite_before_the_rescue();
	expect_state(HYB_STATE_RESCUING);
	host->held = 0;
	host_run(host, SECONDS);
	expect_state(HYB_STATE_DISK_ONLY);
}

static void a_rescue_survives_a_disk_that_forgets_what_replaced_dirty_data(void **state)
{
	overwrite_before_the_rescue();
	host->disk.faults = (struct faults){ .forgets = true, .flush_odds = 1 };
	host->held = 0;
	host_wait(host, host_stats(host).disk_errors);
	host->disk.faults = (struct faults){};
	assert_true(finish());
	host_run(host, SECONDS);
	expect_state(HYB_STATE_DISK_ONLY);
	assert_true(reads_correctly(AT, 8));
	model_check_disk(scene.model, &host->disk, false);
}

static void with_both_devices_dead_requests_fail_and_it_stops(void **state)
{
	for (u32 removable = 0; removable < 2; removable++) {
		u64 began_ns;

		keep_all_in_ram(removable);
		fill_log(RING);
		write_direct(0, ELSEWHERE, 8);
		pull_flash();
		host->disk.faults.gone = true;
		began_ns = host->now_ns;
		for (u32 i = 0; i < 64; i++)
			start_logged(HYB_FUA, AT + 2 * i, 32);
		assert_false(finish());
		assert_false(reads_correctly(64, 8));
		assert_false(flush());
		host_stop(host);
		assert_true(host->now_ns - began_ns < 30 * SECONDS);
	}
}

SUITE(lost_flash,
	scene_test(with_nothing_dirty_io_goes_on),
	scene_test(the_write_that_finds_it_gone_succeeds),
	scene_test(ram_completes_the_disk),
	scene_test(a_rescue_into_the_fingerprint_is_noted_even_by_a_full_log),
	scene_test(removable_flash_fails_no_request),
	scene_test(a_stop_that_finds_it_gone_completes_the_disk),
	scene_test(removable_flash_is_not_replayed_unasked),
	scene_test(removable_flash_starts_after_an_orderly_stop),
	scene_test(removable_counts_only_once_the_log_says_so),
	scene_test(removable_counts_only_once_ram_holds_all_dirty_data),
	scene_test(dirty_data_fails_until_the_flash_is_back),
	scene_test(a_write_fails_without_waiting_for_the_disk),
	scene_test(a_write_that_finds_it_lost_leaves_the_disk_alone),
	scene_test(abandoning_it_says_what_is_lost),
	scene_test(the_disk_does_not_move_on_from_trusted_copies),
	scene_test(a_rescue_lasts_until_its_write_back_is_flushed),
	scene_test(a_rescue_lasts_until_what_replaced_dirty_data_is_flushed),
	scene_test(a_rescue_survives_a_disk_that_forgets_what_replaced_dirty_data),
	scene_test(with_both_devices_dead_requests_fail_and_it_stops));
