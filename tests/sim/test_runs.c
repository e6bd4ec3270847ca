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
static struct sim_result result, second;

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
	static struct sim_result passes[2];
	struct generator generator;

	assert_int_equal(sim_run(&config, generate(&generator, workload), passes), 0);
	memcpy(&result, &passes[0], sizeof(result));
	memcpy(&second, &passes[1], sizeof(second));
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

static void nand_takes_only_its_cells_time_on_a_free_bus(void **state)
{
	struct workload reads = { 100, 4, MIB_SECTORS, 100 };

	use(NULL, "nand");
	flash.timing.sectors = 4 * MIB_SECTORS;
	flash.nand.prewrite_percent = 100;
	assert_near(run_us(reads), 25 + 2048 * 0.025, 0.02);
	flash.nand.free_bus = true;
	assert_near(run_us(reads), 25, 0.02);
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

static void a_second_pass_is_warm_and_a_restart_keeps_what_it_may(void **state)
{
	struct workload reads = { 300, 8, 64 * GIB_SECTORS, 100 };
	const struct hyb_tunable *keep_clean = hyb_tunable_find("keep_clean");

	use("desktop", "ssd");
	config.second_pass = PASS_AT_ONCE;
	run_us(reads);
	assert_int_equal(result.stats.read_hits, 0);
	assert_int_equal(second.stats.reads, 300);
	assert_int_equal(second.stats.read_hits, 300);
	config.second_pass = PASS_AFTER_RESTART;
	assert_int_equal(hyb_tunable_parse(keep_clean, "no", &config.settings), 0);
	run_us(reads);
	assert_int_equal(second.stats.read_hits, 0);
	assert_int_equal(hyb_tunable_parse(keep_clean, "yes", &config.settings), 0);
	run_us(reads);
	assert_int_equal(second.stats.read_hits, 300);
	assert_int_equal(second.stats.checksum_errors, 0);
	/* RAM starts empty, so all of it comes from the flash, where the core also reads ahead. */
	assert_int_equal(second.stats.read_disk_bytes, 0);
	assert_in_range(second.flash.commands.read_sectors, 300 * 8, 2 * 300 * 8);
}

static void dirty_data_and_the_counts_outlast_restarts(void **state)
{
	struct workload writes = { 1000, 8, 64 * GIB_SECTORS, .gap_ns = 10 * NSEC_PER_MSEC };

	use("desktop", "ssd");
	config.replay.max_pause_ns = U64_MAX;
	config.restart_every_ns = 3ULL * NSEC_PER_SEC;
	config.drain = true;
	run_us(writes);
	assert_int_equal(result.stats.writes_logged, 1000);
	assert_true(result.disk.commands.written_sectors >= 1000 * 8);
	/* Each start reads the disk's first MiB. */
	assert_true(result.disk.commands.read_sectors >= 3 * MIB_SECTORS);
}

static void use_disks(unsigned int count)
{
	disk.timing.sectors = GIB_SECTORS;
	config.settings.shared = true;
	config.disk_ranges.count = count;
	for (unsigned int i = 0; i < count; i++)
		config.disk_ranges.starts[i] = i * GIB_SECTORS;
}

static void each_disk_has_its_own_arm(void **state)
{
	struct workload reads = { 4000, 8, 4 * GIB_SECTORS, 100 };
	u64 one_arm_ns;

	use("desktop", NULL);
	disk.timing.sectors = 4 * GIB_SECTORS;
	config.replay.depth = 4;
	run_us(reads);
	one_arm_ns = result.replay.elapsed_ns;
	use_disks(4);
	run_us(reads);
	assert_in_range(result.replay.elapsed_ns, one_arm_ns / 4, one_arm_ns * 2 / 3);
	assert_int_equal(result.disk.commands.reads, 4000);
	assert_true(result.disk.energy_j > 4 * 4.5 * (double)result.replay.elapsed_ns / 1e9);
}

static void disks_share_one_log_whose_figures_count_once(void **state)
{
	use("desktop", "ssd");
	use_disks(4);
	config.drain = true;
	run_us((struct workload){ 500, 8, 4 * GIB_SECTORS });
	assert_int_equal(result.stats.shared_disks, 4);
	assert_int_equal(result.stats.writes_logged, 500);
	assert_int_equal(result.stats.dirty_bytes, 0);
	assert_int_equal(result.disk.commands.written_sectors, 500 * 8);
	assert_int_equal(result.stats.flash_written_bytes,
			 result.flash.commands.written_sectors * SECTOR_BYTES);
	assert_in_range(result.stats.commits, 1, result.flash.commands.flushes);
	assert_in_range(result.stats.log_bytes, 32 << 20, 64 << 20);
}

static void the_smallest_flash_takes_the_most_disks(void **state)
{
	use("desktop", "ssd");
	use_disks(LOOP_MAX_DISKS);
	flash.timing.sectors = HYB_MIN_FLASH_SECTORS;
	config.replay.depth = 32;
	config.drain = true;
	run_us((struct workload){ 5000, 32, LOOP_MAX_DISKS * GIB_SECTORS });
	assert_int_equal(result.stats.shared_disks, LOOP_MAX_DISKS);
	assert_true(result.flash.commands.written_sectors > flash.timing.sectors);
	assert_true(result.disk.commands.written_sectors >= 4990 * 32);
}

static void each_disk_finds_its_own_data_after_a_restart(void **state)
{
	use("desktop", "ssd");
	use_disks(3);
	config.second_pass = PASS_AFTER_RESTART;
	run_us((struct workload){ 300, 8, 3 * GIB_SECTORS, 100 });
	assert_int_equal(second.stats.shared_disks, 3);
	assert_int_equal(second.stats.read_hits, 300);

	config.second_pass = PASS_NONE;
	config.replay.max_pause_ns = U64_MAX;
	config.restart_every_ns = NSEC_PER_SEC;
	config.drain = true;
	run_us((struct workload){ 300, 8, 3 * GIB_SECTORS, .gap_ns = 10 * NSEC_PER_MSEC });
	assert_int_equal(result.stats.writes_logged, 300);
	assert_true(result.stats.writeback_bytes >= 300 * 4096);
}

static void the_cache_in_place_rewrites_pages_and_empties_when_full(void **state)
{
	use("desktop", "ssd");
	config.in_place = true;
	config.settings.size_threshold_kib = 64;
	run_us((struct workload){ 40000, 8, MIB_SECTORS, 20 });
	assert_int_equal(result.stats.dirty_bytes, 1 << 20);
	assert_int_equal(result.disk.commands.writes, 0);
	assert_int_equal(result.disk.commands.reads, result.stats.reads - result.stats.read_hits);
	assert_in_range(result.disk.commands.reads, 1, 256);

	/* The request that finds it full waits for all 64 MiB. */
	run_us((struct workload){ 1025, 128, GIB_SECTORS, 0, true });
	assert_int_equal(result.disk.commands.written_sectors, 64 * MIB_SECTORS);
	assert_int_equal(result.flash.commands.read_sectors, 64 * MIB_SECTORS);
	assert_int_equal(result.stats.dirty_bytes, 64 << 10);
	assert_true(result.replay.all.max_ns > 100 * NSEC_PER_MSEC);

	run_us((struct workload){ 100, 136, GIB_SECTORS, 0, true });
	assert_int_equal(result.flash.commands.writes, 0);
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
		cmocka_unit_test(nand_takes_only_its_cells_time_on_a_free_bus),
		cmocka_unit_test(pauses_are_kept_or_cut),
		cmocka_unit_test(a_resting_disk_spins_down_and_saves_energy),
		cmocka_unit_test(flash_life_follows_from_its_cycles),
		cmocka_unit_test(the_hybrid_takes_a_durable_write_at_the_speed_of_flash),
		cmocka_unit_test(a_drain_brings_every_byte_to_the_disk),
		cmocka_unit_test(a_run_far_past_the_size_of_the_flash_repeats_exactly),
		cmocka_unit_test(a_second_pass_is_warm_and_a_restart_keeps_what_it_may),
		cmocka_unit_test(dirty_data_and_the_counts_outlast_restarts),
		cmocka_unit_test(each_disk_has_its_own_arm),
		cmocka_unit_test(disks_share_one_log_whose_figures_count_once),
		cmocka_unit_test(the_smallest_flash_takes_the_most_disks),
		cmocka_unit_test(each_disk_finds_its_own_data_after_a_restart),
		cmocka_unit_test(the_cache_in_place_rewrites_pages_and_empties_when_full),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
