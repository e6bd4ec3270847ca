// SPDX-License-Identifier: GPL-2.0-only
#include "decisions.h"

static const struct hyb_writeback *writeback;

static void choose(const struct hyb_writeback *policy)
{
	writeback = policy;
	switch_on(&policy->policy);
}

/* The plan with @percent of the log in use. */
static struct hyb_plan plan_at(unsigned int percent)
{
	struct hyb_plan plan = {};

	view.used_sectors = LOG_SECTORS * percent / 100;
	view.dirty_sectors = view.used_sectors;
	writeback->plan(policy_state, &view, &plan);
	return plan;
}

static void append(unsigned int percent)
{
	view.appended_sectors += LOG_SECTORS * percent / 100;
}

static void through_logs_nothing_and_cleans_up(void **state)
{
	choose(&hyb_writeback_through);
	assert_true(plan_at(0).through);
	assert_true(plan_at(1).depth && plan_at(1).may_flush);
}

static void demand_waits_for_a_full_log_and_then_empties_it(void **state)
{
	choose(&hyb_writeback_demand);
	append(95);
	assert_int_equal(plan_at(95).depth, 0);
	view.forced = true;
	assert_true(plan_at(95).depth > 1);
	view.forced = false;
	assert_true(plan_at(1).depth > 1);
	assert_true(plan_at(0).may_flush);
	assert_int_equal(plan_at(50).depth, 0);
}

static void demand_ends_although_writes_keep_coming(void **state)
{
	choose(&hyb_writeback_demand);
	view.forced = true;
	plan_at(95);
	view.forced = false;
	append(20);
	assert_true(plan_at(21).depth);
	assert_int_equal(plan_at(20).depth, 0);
}

static void watermark_works_from_high_to_low_one_at_a_time(void **state)
{
	choose(&hyb_writeback_watermark);
	assert_int_equal(plan_at(69).depth, 0);
	assert_int_equal(plan_at(70).depth, 1);
	assert_int_equal(plan_at(26).depth, 1);
	assert_int_equal(plan_at(26).spare_sectors, LOG_SECTORS / 4 - view.segment_sectors);
	assert_int_equal(plan_at(25).depth, 0);
	assert_int_equal(plan_at(69).depth, 0);
}

static void watermark_takes_the_extreme_marks(void **state)
{
	choose(&hyb_writeback_watermark);
	settings.high_watermark = 100;
	settings.low_watermark = 0;
	view.forced = true;
	plan_at(92);
	view.forced = false;
	assert_int_equal(plan_at(1).depth, 1);
	assert_int_equal(plan_at(1).spare_sectors, 0);
}

static void idle_waits_for_the_disk_to_be_free(void **state)
{
	choose(&hyb_writeback_idle);
	view.disk_requests = 1;
	assert_int_equal(plan_at(50).depth, 0);

	view.disk_requests = 0;
	view.disk_request_ns = view.now_ns;
	view.request_ns = view.now_ns;
	assert_int_equal(plan_at(50).depth, 0);
	view.now_ns += plan_at(50).recheck_ns;
	assert_int_equal(plan_at(1).depth, 1);
	assert_false(plan_at(0).may_flush);
	view.now_ns += NSEC_PER_SEC;
	assert_true(plan_at(0).may_flush);
}

static void quiet_rests_from_the_start_and_after_old_requests(void **state)
{
	choose(&hyb_writeback_quiet);
	view.now_ns = 0;
	assert_true(plan_at(50).resting);
	view.disk_request_ns = NSEC_PER_SEC;
	view.now_ns = 60 * NSEC_PER_SEC;
	assert_true(plan_at(85).resting);
}

static void quiet_writes_everything_once_the_disk_is_awake(void **state)
{
	choose(&hyb_writeback_quiet);
	view.disk_request_ns = view.now_ns;
	assert_true(plan_at(10).depth && !plan_at(10).resting);
	view.now_ns += 60 * NSEC_PER_SEC;
	assert_true(plan_at(1).depth && !plan_at(1).resting);
	assert_true(plan_at(0).resting && plan_at(0).may_flush);

	view.forced = true;
	plan_at(95);
	view.forced = false;
	assert_true(plan_at(1).depth && !plan_at(1).resting);
}

static void quiet_does_not_rest_within_a_burst(void **state)
{
	choose(&hyb_writeback_quiet);
	view.disk_request_ns = view.now_ns - SEEK_NS;
	assert_false(plan_at(0).resting);
}

int test_writeback(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(through_logs_nothing_and_cleans_up),
		cmocka_unit_test(demand_waits_for_a_full_log_and_then_empties_it),
		cmocka_unit_test(demand_ends_although_writes_keep_coming),
		cmocka_unit_test(watermark_works_from_high_to_low_one_at_a_time),
		cmocka_unit_test(watermark_takes_the_extreme_marks),
		cmocka_unit_test(idle_waits_for_the_disk_to_be_free),
		cmocka_unit_test(quiet_rests_from_the_start_and_after_old_requests),
		cmocka_unit_test(quiet_writes_everything_once_the_disk_is_awake),
		cmocka_unit_test(quiet_does_not_rest_within_a_burst),
	};

	return cmocka_run_group_tests_name("writeback", tests, NULL, NULL);
}
