// SPDX-License-Identifier: GPL-2.0-only
/* Clean copies after a stop or a cut: there if they can be trusted, and never stale. */
#include "../scene.h"

static void start_with_a_copy(struct hyb_config config)
{
	scene_start(config);
	tune("placement", "lru");
	assert_true(reads_correctly(AT, 8));
	host_run(host, SECONDS);
	assert_true(flush());
}

static void cut_and_recover(void)
{
	host_cut(host);
	expect_recovery();
	host_wait(host, !host_stats(host).warming_bytes);
}

/* Loads the log as it is, and asks it. A recovery would first read, and so cache, everything. */
static bool next_start_has(u64 sector, u32 sectors)
{
	tune("placement", "lru");
	expect_verdict(HYB_LOG_FOUND);
	host_start(host, true);
	host_wait(host, !host_stats(host).warming_bytes);
	host_do(host, HYB_OP_READ, 0, sector, sectors, scene.image);
	return host_stats(host).read_hits;
}

static void a_copy_outlasts_a_stop_and_a_cut(void **state)
{
	start_with_a_copy(scene_config());
	stop_and_unload();
	assert_true(next_start_has(AT, 8));

	start_with_a_copy(scene_config());
	assert_true(write_logged(HYB_FUA, ELSEWHERE, 8));
	assert_true(write_direct(0, AT + 64, 8));
	host_cut(host);
	assert_true(next_start_has(AT, 8));
}

static void a_copy_that_nobody_flushed_outlasts_a_later_cut(void **state)
{
	scene_start(scene_config());
	tune("placement", "lru");
	assert_true(reads_correctly(AT, 8));
	host_run(host, SECONDS);
	device_drop_cache(&host->flash);
	host_cut(host);
	assert_true(next_start_has(AT, 8));
}

static void a_direct_write_waits_until_the_copy_under_it_is_cancelled(void **state)
{
	u64 writes;

	start_with_a_copy(scene_config());
	writes = host->disk.writes;
	host->held = BIT(IO_FLASH_WRITE);
	start_direct(0, AT + 2, 2);
	start_direct(0, AT + 2, 1);
	host_run(host, SECONDS / 2);
	assert_int_equal(host->disk.writes, writes);
	check_every_cut();
	assert_true(finish());
	host_cut(host);
	assert_true(next_start_has(AT + 4, 4));
}

static void a_direct_write_with_no_copy_under_it_needs_no_flash(void **state)
{
	u64 writes;

	start_with_a_copy(scene_config());
	writes = host->flash.writes;
	assert_true(write_direct(0, AT + 8, 8));
	assert_int_equal(host->flash.writes, writes);
}

static void a_stream_over_copies_seldom_commits(void **state)
{
	u64 commits;

	start_with_a_copy(scene_config());
	assert_true(reads_correctly(AT, 256));
	host_run(host, SECONDS);
	commits = host_stats(host).commits;
	check_every_cut();
	for (u32 i = 0; i < 256; i += 4)
		assert_true(write_direct(0, AT + i, 4));
	assert_in_range(host_stats(host).commits - commits, 1, 12);
}

static void write_back_waits_until_the_log_has_replaced_the_copy(void **state)
{
	u64 writes;

	start_with_a_copy(scene_config());
	writes = host->disk.writes;
	host->held = BIT(IO_FLASH_WRITE);
	start_logged(0, AT, 8);
	tune("writeback", "through");
	host_run(host, SECONDS / 2);
	assert_int_equal(host->disk.writes, writes);
	check_every_cut();
	assert_true(finish());
	host_wait(host, !host_stats(host).dirty_bytes);
}

static void what_is_only_in_the_disks_cache_is_not_copied(void **state)
{
	u64 copied;

	start_with_a_copy(scene_config());
	copied = host_stats(host).copied_bytes;
	assert_true(write_direct(0, ELSEWHERE, 8));
	check_every_cut();
	assert_true(reads_correctly(ELSEWHERE, 8));
	assert_int_equal(host_stats(host).copied_bytes, copied);
	/* Nobody else flushes, and yet it is cached in the end. */
	for (u32 i = 0; i < 2; i++) {
		host_run(host, 2 * SECONDS);
		assert_true(reads_correctly(ELSEWHERE, 8));
	}
	host_run(host, SECONDS);
	assert_int_equal(host_stats(host).copied_bytes, copied + 8 * SECTOR);
}

static void a_drain_durably_distrusts_the_copies(void **state)
{
	start_with_a_copy(scene_config());
	hyb_drain(host->core, true, host->now_ns);
	assert_true(host_stats(host).copies_outlast_cut);
	host_wait(host, !host_stats(host).copies_outlast_cut);
	host_cut(host);
	assert_false(next_start_has(AT, 8));

	/* Those made afterwards too, since the bare disk is still complete. */
	start_with_a_copy(scene_config());
	host_drain(host);
	assert_true(reads_correctly(ELSEWHERE, 8));
	stop_and_unload();
	assert_false(next_start_has(ELSEWHERE, 8));

	start_with_a_copy(scene_config());
	host_drain(host);
	assert_true(write_logged(0, AT + 64, 8));
	assert_true(reads_correctly(ELSEWHERE, 8));
	stop_and_unload();
	assert_true(next_start_has(ELSEWHERE, 8));
}

static void a_bare_write_under_a_copy_starts_cold(void **state)
{
	u8 data[SECTOR] = { 1 };

	/* Whole, and then with a piece cut out, which the chunk's checksum does not cover. */
	for (u32 cut = 0; cut < 2; cut++) {
		start_with_a_copy(scene_config());
		if (cut)
			assert_true(write_direct(HYB_FUA, AT + 7, 1));
		stop_and_unload();
		device_poke(&host->disk, AT + 3, 1, data);
		assert_false(next_start_has(AT, 4));
		assert_false(host->report.disk_differs);
	}
}

static void a_clean_flash_that_is_pulled_leaves_the_disk_running(void **state)
{
	start_with_a_copy(scene_config());
	scene.trouble = TROUBLE_PULLED_FLASH;
	host->flash.faults.gone = true;
	assert_true(write_direct(HYB_FUA, AT, 8));
	expect_state(HYB_STATE_DISK_ONLY);
	host_cut(host);
	host->flash.faults.gone = false;
	assert_false(next_start_has(AT, 8));
}

/* Three copies in the first segment, and a log that has gone on for several more. */
static void load_in_the_background(void)
{
	struct hyb_config config = scene_config();

	config.sizes.warm_sectors = 1;
	start_with_a_copy(config);
	assert_true(reads_correctly(AT + 16, 8));
	assert_true(reads_correctly(AT + 32, 8));
	fill_log(4 * SEGMENT);
	tune("writeback", "through");
	host_wait(host, !host_stats(host).dirty_bytes);
	tune("writeback", "demand");
	host_cut(host);
	expect_verdict(HYB_LOG_FOUND);
	host->held = BIT(IO_FLASH_READ);
	host_start(host, false);
	host_run(host, SECONDS / 2);
	assert_true(host_stats(host).warming_bytes);
}

static bool hits(u64 sector, u32 sectors)
{
	u64 before = host_stats(host).read_hits;

	assert_true(reads_correctly(sector, sectors));
	return host_stats(host).read_hits > before;
}

static void old_copies_load_beneath_the_writes_that_come_meanwhile(void **state)
{
	load_in_the_background();
	start_direct(0, AT + 2, 2);
	start_logged(0, AT + 18, 2);
	host_wait(host, !host->request_count);
	assert_true(host_stats(host).warming_bytes);
	check_every_cut();
	assert_true(finish());
	host_wait(host, !host_stats(host).warming_bytes);
	assert_true(hits(AT + 4, 4) && hits(AT + 16, 8) && hits(AT + 32, 8));
	assert_false(hits(AT + 2, 2));
}

/* Under keep_clean yes, a write does not wait for its intent to be committed. */
static void the_load_waits_for_an_intent_in_the_open_record(void **state)
{
	load_in_the_background();
	tune("keep_clean", "yes");
	start_direct(0, AT + 32, 1);
	host_wait(host, !host->request_count);
	host->delay_ns[IO_DISK_WRITE] = MS / 100;
	start_direct(0, AT, 8);
	host_wait(host, !host->request_count);
	host->held = 0;
	host_wait(host, !host_stats(host).warming_bytes);
	assert_false(hits(AT, 8));
	assert_true(hits(AT + 16, 8));
}

static void a_summary_that_cannot_be_read_costs_only_the_old_copies(void **state)
{
	load_in_the_background();
	host->flash.faults.unreadable = (struct hyb_range){ HYB_RING_SECTOR + 2 * SEGMENT - 1, 1 };
	host->held = 0;
	host_wait(host, !host_stats(host).warming_bytes);
	assert_false(hits(AT, 8));
	assert_true(hits(ELSEWHERE, 16));
	assert_true(write_direct(0, AT + 16, 8));
	host->flash.faults.unreadable = (struct hyb_range){};
	cut_and_recover();
}

static void a_full_log_gives_up_its_copies_and_not_the_write(void **state)
{
	struct hyb_config config = scene_config();

	config.sizes.job_sectors = HYB_CHUNK_SECTORS;
	scene_start(config);
	host->disk.faults.unwritable = (struct hyb_range){ ELSEWHERE, SPAN - ELSEWHERE };
	scene.trouble = TROUBLE_DISK;
	assert_true(write_logged(HYB_FUA, ELSEWHERE, SPAN - ELSEWHERE));
	tune("placement", "lru");
	assert_true(reads_correctly(64, ELSEWHERE - 64));
	/* Backwards and apart, so that each needs an intent of its own. */
	for (u32 sector = ELSEWHERE - 1; sector > 64; sector--) {
		assert_true(write_direct(0, sector, 1));
		for (u32 i = 0; i < 3; i++) {
			assert_int_equal(hyb_pin(host->core, (struct hyb_range){ 8, 1 }, 0), 0);
			assert_int_equal(hyb_unpin(host->core, (struct hyb_range){ 8, 1 }, 0), 0);
			host_serve(host);
		}
	}
	assert_true(host_stats(host).log_used_bytes > (RING - 3 * SEGMENT / 2) * SECTOR);
	/* With no copy compared with the disk, only the log can tell. */
	host->config.sizes.samples = 1;
	check_cut_now();
	/* Nor does it vouch for them again once it has room. */
	host->disk.faults = (struct faults){};
	tune("writeback", "auto");
	host_wait(host, !host_stats(host).dirty_bytes);
	check_cut_now();
}

SUITE(warm,
	scene_test(a_copy_outlasts_a_stop_and_a_cut),
	scene_test(a_copy_that_nobody_flushed_outlasts_a_later_cut),
	scene_test(a_direct_write_waits_until_the_copy_under_it_is_cancelled),
	scene_test(a_direct_write_with_no_copy_under_it_needs_no_flash),
	scene_test(a_stream_over_copies_seldom_commits),
	scene_test(write_back_waits_until_the_log_has_replaced_the_copy),
	scene_test(what_is_only_in_the_disks_cache_is_not_copied),
	scene_test(a_drain_durably_distrusts_the_copies),
	scene_test(a_bare_write_under_a_copy_starts_cold),
	scene_test(a_clean_flash_that_is_pulled_leaves_the_disk_running),
	scene_test(old_copies_load_beneath_the_writes_that_come_meanwhile),
	scene_test(the_load_waits_for_an_intent_in_the_open_record),
	scene_test(a_summary_that_cannot_be_read_costs_only_the_old_copies),
	scene_test(a_full_log_gives_up_its_copies_and_not_the_write));
