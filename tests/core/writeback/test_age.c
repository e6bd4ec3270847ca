// SPDX-License-Identifier: GPL-2.0-only
/* max_dirty_age_s. */
#include "../scene.h"
#include "dm-hybrid/core/control/instance.h"
#include "dm-hybrid/core/writeback/writeback.h"

static void start_with_a_roomy_log(const char *writeback, const char *age)
{
	struct hyb_config config = small_config(SECTOR, 8192, 32);

	set_tunable(&config.settings, "writeback", writeback);
	set_tunable(&config.settings, "max_dirty_age_s", age);
	scene_start(config);
}

static u32 id_on_disk(u64 sector)
{
	u64 data[SECTOR / sizeof(u64)];

	store_read(host->disk.medium, sector, 1, data);
	return stamp_id(data, sector);
}

/* One block is committed every 2 s. Returns how many seconds the disk's version ever lagged. */
static u32 worst_lag(u32 seconds, bool with_reads)
{
	u32 first_id = scene.model->next_id, worst = 0;

	for (u32 i = 0; i < seconds / 2; i++) {
		u64 end_ns = host->now_ns + 2 * SECONDS;

		assert_true(write_logged(HYB_FUA, AT, 8));
		while (with_reads && host->now_ns < end_ns - 20 * MS)
			assert_true(reads_correctly(ELSEWHERE, 8));
		host_run(host, end_ns - host->now_ns);
		worst = max(worst, 2 * (first_id + i - max(id_on_disk(AT), first_id - 1)));
	}
	return worst;
}

static void a_block_that_is_always_rewritten_reaches_the_disk(void **state)
{
	start_with_a_roomy_log("auto", "auto");
	assert_in_range(worst_lag(400, false), 60, 120);
}

static void the_limit_holds_while_reads_keep_the_disk_busy(void **state)
{
	start_with_a_roomy_log("idle", "10");
	tune("placement", "none");
	assert_in_range(worst_lag(40, true), 0, 10);
}

static bool pass_needs(u64 sector)
{
	const struct hyb_stack *stack = host->core->stack;
	struct hyb_cursor cursor;

	assert_true(hyb_index_seek(&stack->vol->map.index, sector, &cursor));
	return hyb_pass_needs(stack->writeback, &cursor.extent);
}

static void a_pass_spares_only_new_data_that_replaced_nothing(void **state)
{
	static u8 data[8 * SECTOR];
	const u64 old = 1 << 16, rewritten = 2 << 16, fresh = 3 << 16;

	start_with_a_roomy_log("demand", "0");
	tune("routing", "size");
	host_do(host, HYB_OP_WRITE, 0, old, 8, data);
	host_do(host, HYB_OP_WRITE, 0, rewritten, 8, data);
	hyb_pass_begin(host->core->stack->writeback);
	host_do(host, HYB_OP_WRITE, 0, rewritten, 8, data);
	host_do(host, HYB_OP_WRITE, 0, fresh, 8, data);
	assert_true(pass_needs(old));
	assert_true(pass_needs(rewritten));
	assert_false(pass_needs(fresh));
}

static void quiet_demand_and_0_have_no_limit(void **state)
{
	const char *const cases[][2] = {
		{ "quiet", "auto" }, { "demand", "auto" }, { "auto", "0" }
	};

	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		start_with_a_roomy_log(cases[i][0], cases[i][1]);
		host_run(host, 10 * SECONDS);
		assert_int_equal(worst_lag(400, false), 400);
		assert_in_range(host_stats(host).dirty_age_s, 398, 400);
	}
}

static void a_limit_that_is_given_wakes_a_quiet_disk(void **state)
{
	start_with_a_roomy_log("quiet", "30");
	host_run(host, 10 * SECONDS);
	assert_true(write_logged(HYB_FUA, AT, 8));
	host_run(host, 20 * SECONDS);
	assert_in_range(host_stats(host).dirty_age_s, 19, 20);
	host_run(host, 10 * SECONDS);
	assert_int_equal(host_stats(host).dirty_bytes, 0);
	assert_int_equal(host_stats(host).dirty_age_s, 0);
}

SUITE(age,
	scene_test(a_block_that_is_always_rewritten_reaches_the_disk),
	scene_test(the_limit_holds_while_reads_keep_the_disk_busy),
	scene_test(a_pass_spares_only_new_data_that_replaced_nothing),
	scene_test(quiet_demand_and_0_have_no_limit),
	scene_test(a_limit_that_is_given_wakes_a_quiet_disk));
