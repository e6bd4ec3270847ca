// SPDX-License-Identifier: GPL-2.0-only
/* The index's cap, and a host that is short of memory. */
#include "../scene.h"

/* A log of 128 MiB that has room for every one of these copies, far apart on the disk. */
#define COPIES 60000U

static void start_with_many_copies(void)
{
	struct hyb_config config = small_config(SECTOR, 8192, 32);
	u8 data[SECTOR];

	config.sizes.no_witnesses = true;
	set_tunable(&config.settings, "placement", "lru");
	scene_start(config);
	assert_true(reads_correctly(AT, 8));
	host_run(host, SECONDS);
	assert_true(reads_correctly(AT, 8));
	for (u32 i = 0; i < COPIES; i++)
		assert_int_equal(host_do(host, HYB_OP_READ, 0, SPAN + 2 * i, 1, data), 0);
	host_run(host, SECONDS);
	assert_true(host_stats(host).index_extents > COPIES);
}

static bool has_the_hot_copy(void)
{
	u64 hits = host_stats(host).read_hits;

	assert_true(reads_correctly(AT, 8));
	return host_stats(host).read_hits > hits;
}

static void a_lower_cap_and_a_shortage_take_the_cold_copies_first(void **state)
{
	u64 extents;

	start_with_many_copies();
	assert_true(host_stats(host).index_bytes > 1 << 20);
	tune("max_index_mib", "1");
	host_run(host, SECONDS);
	assert_int_equal(host_stats(host).index_limit_bytes, 1 << 20);
	assert_in_range(host_stats(host).index_bytes, 1 << 19, (1 << 20) + (1 << 16));
	assert_true(has_the_hot_copy());

	extents = host_stats(host).index_extents;
	hyb_shrink(host->core, host->now_ns);
	host_run(host, SECONDS);
	assert_in_range(host_stats(host).index_extents, extents / 2, extents * 7 / 8);
	assert_true(has_the_hot_copy());
	audit(host->core);
}

static void a_shortage_takes_a_copy_that_the_last_one_came_too_early_for(void **state)
{
	struct hyb_config config = scene_config();

	/* A log that vouches for copies would move its head to say that they are dropped. */
	set_tunable(&config.settings, "keep_clean", "no");
	scene_start(config);
	tune("placement", "lru");
	host->held = BIT(IO_WORK);
	start(HYB_OP_READ, 0, AT, 8);
	host_run(host, SECONDS);
	hyb_shrink(host->core, host->now_ns);
	host_run(host, SECONDS);
	assert_true(finish());
	host_run(host, SECONDS);
	assert_int_equal(host_stats(host).index_extents, 1);
	hyb_shrink(host->core, host->now_ns);
	host_run(host, SECONDS);
	assert_int_equal(host_stats(host).index_extents, 0);
}

static void writes_pass_a_log_that_is_too_dirty_for_a_new_cap(void **state)
{
	struct hyb_config config = small_config(SECTOR, 8192, 64);
	const u32 sectors = 2048;

	config.settings = scene_config().settings;
	scene_start(config);
	for (u32 i = 1; i <= 160; i++)
		for (u32 done = 0; done < sectors; done += 256)
			host_do(host, HYB_OP_ZERO, 0, i * sectors + done, 256, NULL);
	assert_int_equal(host_stats(host).dirty_bytes, 160 << 20);
	tune("max_index_mib", "1");
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_in_range(host_stats(host).writeback_bytes, 0, 16 << 20);
}

static void write_back_that_holds_the_reserve_causes_no_refusal(void **state)
{
	/* Whether a context needs a new page depends on where the head stands. */
	for (u32 shift = 1; shift <= HYB_PAGE_SECTORS; shift++) {
		keep_all_in_ram(false);
		assert_true(write_logged(HYB_FUA, AT, 128 + shift));
		assert_true(write_logged(HYB_FUA, ELSEWHERE, 64));
		host->no_memory_odds = 1;
		host->held = BIT(IO_DISK_WRITE);
		for (u32 i = 0; i < 32 && !host->request_count; i++) {
			start_logged(HYB_FUA, ELSEWHERE + 64, 8);
			host_run(host, SECONDS);
		}
		assert_int_equal(host->request_count, 1);
		check_every_cut();
		assert_true(finish());
		expect_complete_disk();
	}
}

static void the_default_cap_suits_the_log_and_the_machine(void **state)
{
	const u64 gib = BIT_ULL(30), tib_sectors = BIT_ULL(31);
	struct hyb_settings settings;

	hyb_settings_default(&settings);
	assert_int_equal(hyb_index_limit_bytes(&settings, tib_sectors, 16 * gib), gib / 2);
	assert_int_equal(hyb_index_limit_bytes(&settings, 96 << 14, 16 * gib), 8 << 20);
	assert_int_equal(hyb_index_limit_bytes(&settings, 1 << 16, 16 * gib), 1 << 20);
	set_tunable(&settings, "max_index_mib", "2048");
	assert_int_equal(hyb_index_limit_bytes(&settings, tib_sectors, 16 * gib), 2 * gib);
}

SUITE(index_limit,
	scene_test(a_lower_cap_and_a_shortage_take_the_cold_copies_first),
	scene_test(a_shortage_takes_a_copy_that_the_last_one_came_too_early_for),
	scene_test(writes_pass_a_log_that_is_too_dirty_for_a_new_cap),
	scene_test(write_back_that_holds_the_reserve_causes_no_refusal),
	scene_test(the_default_cap_suits_the_log_and_the_machine));
