// SPDX-License-Identifier: GPL-2.0-only
#include "runs.h"

#define LOG_ALL		"routing=size size_threshold_kib=1024 placement=none "
#define MINUTE_MS	60000

/* Logs @mib more, from the place that follows @after_mib of such writes. */
static void fill(unsigned int after_mib, unsigned int mib)
{
	add_scattered(TIMING_WRITE, 16 * after_mib, 128, 16 * mib);
}

/* A run ends with its last request, so one has to follow the wait. */
static void wait_a_minute(void)
{
	pause_ms(MINUTE_MS);
	add(TIMING_FLUSH, 0, 0);
}

static u64 disk_commands(void)
{
	const struct queue_counters *commands = &result.disk.commands;

	return commands->reads + commands->writes + commands->flushes;
}

static u64 used_percent(void)
{
	return 100 * result.stats.log_used_bytes / result.stats.log_bytes;
}

static void through_leaves_only_copies_on_the_flash(void **state)
{
	begin("ssd");
	add_scattered(TIMING_WRITE, 0, 8, 100);
	add_scattered(TIMING_READ, 0, 8, 100);
	add_scattered(TIMING_READ, 0, 8, 100);
	add_scattered(TIMING_WRITE, 0, 8, 50);
	assert_int_equal(run("writeback=through placement=optimistic")->writes_direct, 150);
	assert_int_equal(result.disk.commands.writes, 150);
	assert_int_equal(result.stats.read_hits, 100);
	assert_int_equal(result.stats.dirty_bytes, 0);
}

static void demand_writes_nothing_and_then_everything(void **state)
{
	begin("ssd");
	fill(0, 45);
	wait_a_minute();
	run(LOG_ALL "writeback=demand");
	/* The fingerprint reads its witnesses. */
	assert_int_equal(disk_commands(), result.disk.commands.reads);

	fill(45, 12);
	wait_a_minute();
	assert_true(run(LOG_ALL "writeback=demand")->writeback_bytes >= 50 * MIB);
	assert_in_range(used_percent(), 0, 10);
}

static void watermark_goes_from_high_down_to_low(void **state)
{
	const char *tunables = LOG_ALL
		"writeback=watermark high_watermark=60 low_watermark=30 max_dirty_age_s=0";

	begin("ssd");
	fill(0, 30);
	wait_a_minute();
	assert_int_equal(run(tunables)->writeback_bytes, 0);

	fill(30, 8);
	wait_a_minute();
	run(tunables);
	assert_in_range(used_percent(), 15, 35);
	assert_int_equal(result.stats.writes_paced, 0);
}

static void watermark_takes_turns_with_a_reader(void **state)
{
	begin("ssd");
	fill(0, 44);
	add_scattered(TIMING_READ, 5000, 8, 200);
	assert_in_range(run(LOG_ALL "writeback=watermark")->writeback_ios, 100, 500);
}

static void idle_uses_pauses_and_keeps_off_a_busy_disk(void **state)
{
	begin("ssd");
	for (int i = 0; i < 200; i++) {
		add(TIMING_READ, place(1000 + i), 8);
		add(TIMING_WRITE, place(i), 8);
	}
	assert_int_equal(run(LOG_ALL "writeback=idle")->writeback_ios, 0);
	wait_a_minute();
	assert_int_equal(run(LOG_ALL "writeback=idle")->writeback_ios, 200);
	assert_int_equal(result.stats.dirty_bytes, 0);
}

static void quiet_sends_the_disk_nothing_until_a_read_wakes_it(void **state)
{
	begin("stick");
	set_gap_ms(5000);
	add_scattered(TIMING_WRITE, 0, 8, 720);
	add_stream(TIMING_WRITE, 200 * GIB_SECTORS, 1024, 10);
	add_scattered(TIMING_READ, 0, 8, 10);
	run("writeback=quiet");
	assert_int_equal(disk_commands(), 0);

	add(TIMING_READ, place(1000), 8);
	wait_a_minute();
	assert_int_equal(run("writeback=quiet")->dirty_bytes, 0);
	assert_int_equal(result.stats.wakeups_read, 1);
	assert_int_equal(result.stats.wakeups_log_full + result.stats.wakeups_write +
			 result.stats.wakeups_other, 0);
}

static void every_read_that_ends_a_rest_is_counted(void **state)
{
	begin("ssd");
	disk_model.timing.disk.spin_down_after_ns = 20 * NSEC_PER_SEC;
	set_gap_ms(60000);
	add_scattered(TIMING_READ, 0, 8, 7);
	assert_int_equal(run("writeback=quiet")->wakeups_read, 6);
	assert_int_equal(result.disk.usage.counters.spin_ups, 6);
	assert_int_equal(run("writeback=auto")->wakeups_read, 6);
}

static void quiet_rests_again_after_a_read_with_nothing_dirty(void **state)
{
	begin("ssd");
	add_stream(TIMING_READ, 100 * GIB_SECTORS, 1024, 8);
	pause_ms(60000);
	add(TIMING_WRITE, place(1000), 8192);
	assert_int_equal(run("writeback=quiet placement=none")->writes_direct, 0);
}

static void quiet_wakes_the_disk_once_per_full_log(void **state)
{
	begin("ssd");
	disk_model.timing.disk.spin_down_after_ns = 20 * NSEC_PER_SEC;
	set_gap_ms(1000);
	fill(0, 130);
	assert_int_equal(run("writeback=quiet")->wakeups_log_full, 2);
	assert_int_equal(result.disk.usage.counters.spin_ups, 2);
	assert_true(result.stats.writeback_bytes >= 2 * result.stats.log_bytes * 80 / 100);
}

static void auto_leaves_an_idle_device_clean(void **state)
{
	begin("ssd");
	add_scattered(TIMING_WRITE, 0, 8, 200);
	wait_a_minute();
	assert_int_equal(run("")->writeback_ios, 200);
	assert_int_equal(result.stats.dirty_bytes, 0);
}

static void auto_makes_room_before_it_is_needed(void **state)
{
	begin("ssd");
	set_gap_ms(30);
	fill(0, 45);
	assert_int_not_equal(run(LOG_ALL "writeback=auto")->writeback_bytes, 0);
	fill(45, 100);
	assert_int_equal(run(LOG_ALL "writeback=auto")->writes_paced, 0);
}

int test_writeback(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(through_leaves_only_copies_on_the_flash),
		cmocka_unit_test(demand_writes_nothing_and_then_everything),
		cmocka_unit_test(watermark_goes_from_high_down_to_low),
		cmocka_unit_test(watermark_takes_turns_with_a_reader),
		cmocka_unit_test(idle_uses_pauses_and_keeps_off_a_busy_disk),
		cmocka_unit_test(quiet_sends_the_disk_nothing_until_a_read_wakes_it),
		cmocka_unit_test(every_read_that_ends_a_rest_is_counted),
		cmocka_unit_test(quiet_rests_again_after_a_read_with_nothing_dirty),
		cmocka_unit_test(quiet_wakes_the_disk_once_per_full_log),
		cmocka_unit_test(auto_leaves_an_idle_device_clean),
		cmocka_unit_test(auto_makes_room_before_it_is_needed),
	};

	return cmocka_run_group_tests_name("writeback", tests, NULL, NULL);
}
