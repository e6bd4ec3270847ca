// SPDX-License-Identifier: GPL-2.0-only
/* Whole runs, against figures that can be worked out by hand. */
#include "generator.h"
#include "sim/model_file.h"
#include "sim/run.h"
#include "support.h"

#define MIB_SECTORS	2048ULL
#define GIB_SECTORS	(1024 * MIB_SECTORS)
#define SSD_WRITE_US	(3 + 4096 / 480.0 + 25)

static struct device_model disk, flash;
static struct sim_config config;
static struct sim_result result;

static void use(const char *disk_name, const char *flash_name)
{
	config = (struct sim_config){ disk_name ? &disk : NULL, flash_name ? &flash : NULL, { 1 } };
	hyb_settings_default(&config.settings);
	assert_true(!disk_name || !model_load(disk_name, &disk));
	assert_true(!flash_name || !model_load(flash_name, &flash));
	flash.timing.sectors = 64 * MIB_SECTORS;
}

/* Returns the mean latency. */
static double run_us(struct workload workload)
{
	struct generator generator;

	assert_int_equal(sim_run(&config, generate(&generator, workload), &result), 0);
	assert_int_equal(result.replay.all.count, workload.count);
	return histogram_mean_ns(&result.replay.all) / NSEC_PER_USEC;
}

static void a_random_read_takes_a_mean_seek_and_half_a_turn(void **state)
{
	use("desktop", NULL);
	disk.timing.disk.read_segments = 0;
	/* The mean root of the distance between two random points is 8/15. */
	assert_near(run_us((struct workload){ 5000, 8, 256 * GIB_SECTORS, 100 }),
		    800 + 15200 * 8 / 15.0 + 8333 / 2.0 + 23 + 50, 0.02);
	/* Two reads in a row may happen to share a track. */
	assert_in_range(result.disk.usage.counters.seeks, 4997, 5000);
	assert_int_equal(result.disk.commands.sequential, 0);
}

static void a_stream_runs_at_the_rate_of_the_platter_and_is_split(void **state)
{
	use("desktop", NULL);
	assert_near(run_us((struct workload){ 100, 4 * MIB_SECTORS, GIB_SECTORS, 100, true }),
		    (4 << 20) / 180.0, 0.01);
	assert_int_equal(result.disk.commands.reads, 400);
	assert_int_equal(result.disk.commands.sequential, 399);
}

static void the_disk_reads_ahead_of_a_slow_stream(void **state)
{
	struct workload slow = { 2000, 64, GIB_SECTORS, 100, true, .gap_ns = 3 * NSEC_PER_MSEC };
	struct workload queued = { 2000, 8, GIB_SECTORS, 100, true };

	use("desktop", NULL);
	config.replay.max_pause_ns = U64_MAX;
	/* Only the bus and the command count, far past the first MiB. */
	assert_near(run_us(slow), 32768 / 550.0 + 50, 0.05);
	/* Reads that waited while the arm passed their sectors cost no turn. */
	disk.max_transfer_sectors = 8;
	config.replay.depth = 8;
	run_us(queued);
	assert_near(result.replay.elapsed_ns, 2000 * 4096 / 0.18, 0.2);
	disk.timing.disk.read_segments = 0;
	config.replay.depth = 1;
	disk.max_transfer_sectors = 64;
	assert_near(run_us(slow), 32768 / 180.0 + 50, 0.05);
}

static void the_least_read_ahead_holds_up_other_work(void **state)
{
	struct workload reads = { 2000, 8, 256 * GIB_SECTORS, 100 };
	double brief_us;

	use("desktop", NULL);
	brief_us = run_us(reads);
	disk.timing.disk.least_ahead_sectors = MIB_SECTORS;
	assert_near(run_us(reads) - brief_us, (1024 - 64) * 1024 / 180.0, 0.05);
}

static void a_queue_shortens_the_seeks(void **state)
{
	struct workload reads = { 2000, 8, 256 * GIB_SECTORS, 100 };
	u64 one_at_a_time_ns;

	use("desktop", NULL);
	run_us(reads);
	one_at_a_time_ns = result.replay.elapsed_ns;
	config.replay.depth = 32;
	run_us(reads);
	assert_in_range(result.replay.elapsed_ns, one_at_a_time_ns / 4, one_at_a_time_ns / 2);
}

static void a_durable_write_costs_a_flush_which_writers_share(void **state)
{
	struct workload writes = { 1600, 8, 64 * MIB_SECTORS };

	use(NULL, "ssd");
	assert_near(run_us(writes), SSD_WRITE_US, 0.001);
	assert_int_equal(result.flash.commands.flushes, 0);
	config.replay.durable = true;
	assert_near(run_us(writes), SSD_WRITE_US + 1000 + 30, 0.001);
	config.replay.depth = 16;
	run_us(writes);
	assert_in_range(result.flash.commands.flushes, 100, 210);
}

static void a_stick_is_slow_out_of_order_and_merges_what_waits(void **state)
{
	use(NULL, "stick");
	assert_near(run_us((struct workload){ 2048, 8, 64 * MIB_SECTORS, 0, true }), 400 + 204.8,
		    0.001);
	/* A quarter of the writes find their unit among the four that are open. */
	assert_near(run_us((struct workload){ 2000, 8, 64 * MIB_SECTORS }), 605 + 0.75 * 104858,
		    0.05);
	config.replay.depth = 8;
	run_us((struct workload){ 2048, 8, 64 * MIB_SECTORS, 0, true });
	assert_in_range(result.flash.commands.writes, 256, 600);
	assert_int_equal(result.flash.commands.written_sectors, 2048 * 8);
}

static void pauses_are_kept_or_cut(void **state)
{
	struct workload reads = { 11, 8, MIB_SECTORS, 100, .gap_ns = 5ULL * NSEC_PER_SEC };

	use(NULL, "ssd");
	config.replay.max_pause_ns = U64_MAX;
	run_us(reads);
	assert_near(result.replay.elapsed_ns, 50e9, 1e-4);
	config.replay.max_pause_ns = 2 * NSEC_PER_SEC;
	run_us(reads);
	assert_near(result.replay.elapsed_ns, 20e9, 1e-4);
}

static void a_resting_disk_spins_down_and_saves_energy(void **state)
{
	use("laptop", NULL);
	config.replay.max_pause_ns = U64_MAX;
	run_us((struct workload){ 11, 8, GIB_SECTORS, 100, .gap_ns = 100ULL * NSEC_PER_SEC });
	assert_int_equal(result.disk.usage.counters.spin_ups, 10);
	assert_near(result.disk.energy_j, 10 * (30 * 1.85 + 1.8 * 4.7 + 68.2 * 0.25) + 1.8 * 0.25,
		    0.005);
}

static void flash_life_follows_from_its_cycles(void **state)
{
	use(NULL, "ssd");
	config.replay.max_pause_ns = U64_MAX;
	run_us((struct workload){ 640, MIB_SECTORS, 64 * MIB_SECTORS, .gap_ns = NSEC_PER_SEC });
	assert_near(sim_flash_life_s(&result), 64 * 600, 0.01);
}

static void the_hybrid_takes_a_durable_write_at_the_speed_of_flash(void **state)
{
	use("desktop", "ssd");
	config.replay.durable = true;
	assert_near(run_us((struct workload){ 2000, 8, 64 * GIB_SECTORS }), SSD_WRITE_US + 1000,
		    0.05);
	assert_int_equal(result.stats.writes_logged, 2000);
	assert_int_equal(result.stats.flushes, 2000);
	assert_true(result.stats.dirty_bytes > 0);
	/* The first request does not pay for the start. */
	assert_near(run_us((struct workload){ 1, 8, 64 * GIB_SECTORS }), SSD_WRITE_US + 1000, 0.05);
}

static void a_drain_brings_every_byte_to_the_disk(void **state)
{
	use("desktop", "stick");
	config.drain = true;
	run_us((struct workload){ 500, 8, 256 * GIB_SECTORS });
	assert_int_equal(result.stats.dirty_bytes, 0);
	assert_int_equal(result.disk.commands.written_sectors, 500 * 8);
}

static void a_run_far_past_the_size_of_the_flash_repeats_exactly(void **state)
{
	struct workload mixed = { 20000, 32, GIB_SECTORS, 30 };
	static struct sim_result first;

	use("desktop", "nvme");
	config.replay.depth = 8;
	run_us(mixed);
	assert_true(result.flash.commands.written_sectors > 2 * flash.timing.sectors);
	memcpy(&first, &result, sizeof(first));
	run_us(mixed);
	assert_memory_equal(&result, &first, sizeof(first));
}

int test_runs(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_random_read_takes_a_mean_seek_and_half_a_turn),
		cmocka_unit_test(a_stream_runs_at_the_rate_of_the_platter_and_is_split),
		cmocka_unit_test(the_disk_reads_ahead_of_a_slow_stream),
		cmocka_unit_test(the_least_read_ahead_holds_up_other_work),
		cmocka_unit_test(a_queue_shortens_the_seeks),
		cmocka_unit_test(a_durable_write_costs_a_flush_which_writers_share),
		cmocka_unit_test(a_stick_is_slow_out_of_order_and_merges_what_waits),
		cmocka_unit_test(pauses_are_kept_or_cut),
		cmocka_unit_test(a_resting_disk_spins_down_and_saves_energy),
		cmocka_unit_test(flash_life_follows_from_its_cycles),
		cmocka_unit_test(the_hybrid_takes_a_durable_write_at_the_speed_of_flash),
		cmocka_unit_test(a_drain_brings_every_byte_to_the_disk),
		cmocka_unit_test(a_run_far_past_the_size_of_the_flash_repeats_exactly),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
