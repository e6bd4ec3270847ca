// SPDX-License-Identifier: GPL-2.0-only
#include "runs.h"

#define WRITES_TO_DISK "routing=size size_threshold_kib=0 writeback=demand "

/* Reads 100 places @times over. */
static void reread(unsigned int times)
{
	while (times--)
		add_scattered(TIMING_READ, 0, 8, 100);
}

/* How many of the 100 places the flash still holds after the workload so far. */
static u64 survivors(const char *tunables)
{
	u64 hits = run(tunables)->read_hits;

	reread(1);
	return run(tunables)->read_hits - hits;
}

static void none_reads_dirty_data_from_the_log_and_clean_from_the_disk(void **state)
{
	begin("ssd");
	add_scattered(TIMING_WRITE, 0, 8, 100);
	pause_ms(60000);
	reread(2);
	assert_int_equal(run("placement=none writeback=demand")->read_hits, 200);
	assert_int_equal(run("placement=none writeback=idle")->read_hits, 0);
	assert_int_equal(result.stats.copied_bytes, 0);
}

static void none_with_routing_disk_leaves_the_flash_alone(void **state)
{
	begin("ssd");
	add_scattered(TIMING_WRITE, 0, 8, 100);
	reread(2);
	run("placement=none routing=disk");
	assert_int_equal(result.flash.commands.reads, 0);
	/* But for the records that mark the start. */
	assert_in_range(result.flash.commands.writes, 0, 2);
}

static void lru_keeps_what_is_in_use_and_drops_the_rest(void **state)
{
	begin("ssd");
	reread(1);
	for (int i = 0; i < 20; i++) {
		add_scattered(TIMING_READ, 1000 + 128 * i, 128, 128);
		reread(1);
	}
	assert_int_equal(run("placement=lru")->read_hits, 2000);
	add_scattered(TIMING_READ, 10000, 128, 2500);
	assert_int_equal(survivors("placement=lru"), 0);
}

static void hot_holds_the_busy_ranges_and_nothing_else(void **state)
{
	begin("ssd");
	for (int i = 0; i < 10; i++) {
		reread(1);
		add(TIMING_WRITE, place(500), 8);
		add_scattered(TIMING_WRITE, 1000 + 20 * i, 8, 20);
		add_scattered(TIMING_READ, 2000 + 20 * i, 8, 20);
		add_stream(TIMING_READ, 200 * GIB_SECTORS, 8, 200);
	}
	/* The stream's first range is sought each time, but is mostly read in order. */
	assert_int_equal(run(WRITES_TO_DISK "placement=hot")->read_hits, 600);
	assert_int_equal(result.stats.copied_bytes, 100 * 4096);
	assert_int_equal(result.stats.writes_logged, 7);
}

/* The ten writes of 2 MiB are dearer on a stick, but it takes a few to measure that. */
static void assert_small_writes_logged(unsigned int count)
{
	assert_int_equal(result.stats.write_logged_bytes % (2 * MIB), count * 4096);
	assert_in_range(result.stats.write_logged_bytes / (2 * MIB), 0, 4);
}

static void the_migrations_move_what_is_cheaper_on_flash(void **state)
{
	begin("stick");
	for (int i = 0; i < 5; i++) {
		reread(1);
		add_scattered(TIMING_WRITE, 1000, 8, 10);
		add_scattered(TIMING_WRITE, 2000, 4096, 2);
	}
	assert_int_equal(run(WRITES_TO_DISK "placement=optimistic")->read_hits, 400);
	assert_small_writes_logged(50);
	assert_int_equal(run(WRITES_TO_DISK "placement=conservative")->read_hits, 300);
	assert_small_writes_logged(40);
	assert_int_equal(run(WRITES_TO_DISK "placement=hybrid")->read_hits, 300);
	assert_small_writes_logged(40);
}

static void auto_is_not_flushed_by_a_scan(void **state)
{
	begin("ssd");
	reread(4);
	add_stream(TIMING_READ, 200 * GIB_SECTORS, 256, 2000);
	assert_int_equal(survivors(""), 100);
}

/* Three fifths of the flash, in pieces of 32 KiB. */
#define LARGE_SET 1075

static void read_set(unsigned int first, unsigned int count, unsigned int times)
{
	while (times--)
		add_scattered(TIMING_READ, first, 64, count);
}

static u64 hits_of_a_pass(unsigned int first, unsigned int count)
{
	u64 hits = run("")->read_hits;

	read_set(first, count, 1);
	return run("")->read_hits - hits;
}

static void auto_keeps_a_hot_set_through_a_backup_that_it_mostly_leaves_out(void **state)
{
	begin("ssd");
	read_set(0, LARGE_SET, 2);
	add_scattered(TIMING_READ, 10000, 128, 4096);
	assert_int_equal(hits_of_a_pass(0, LARGE_SET), LARGE_SET);
	assert_in_range(result.stats.copied_bytes, 64 * MIB, 96 * MIB);
}

static void auto_keeps_a_hot_set_through_laps_of_writes(void **state)
{
	static const char *const flashes[] = { "ssd", "stick" };

	for (size_t i = 0; i < ARRAY_SIZE(flashes); i++) {
		begin(flashes[i]);
		read_set(0, LARGE_SET, 2);
		add_scattered(TIMING_WRITE, 10000, 64, 4096);
		assert_int_equal(hits_of_a_pass(0, LARGE_SET), LARGE_SET);
		assert_true(result.stats.write_logged_bytes >= 112 * MIB);
		assert_true(result.stats.reappended_bytes <= 3 * result.stats.write_logged_bytes);
	}
}

static void auto_follows_a_set_that_moves(void **state)
{
	begin("ssd");
	read_set(0, LARGE_SET, 8);
	read_set(10000, LARGE_SET, 3);
	assert_in_range(hits_of_a_pass(10000, LARGE_SET), LARGE_SET * 9 / 10, LARGE_SET);
}

static void auto_moves_nothing_while_nothing_new_comes(void **state)
{
	u64 moved;

	begin("ssd");
	read_set(0, 2 * LARGE_SET, 4);
	pause_ms(10000);
	read_set(2 * LARGE_SET - 1, 1, 1);
	moved = run("")->reappended_bytes;
	pause_ms(600000);
	read_set(2 * LARGE_SET - 1, 1, 1);
	assert_int_equal(run("")->reappended_bytes, moved);
}

static void hits_in_the_order_of_the_log_are_read_ahead(void **state)
{
	u64 reads;

	begin("ssd");
	read_set(0, 512, 1);
	run("ram_mib=4");
	reads = result.flash.commands.reads;
	read_set(0, 256, 1);
	run("ram_mib=4");
	assert_in_range(result.flash.commands.reads - reads, 32, 64);
}

static void a_pin_holds_whatever_the_policy_thinks(void **state)
{
	struct hyb_range pin = { place(0), 8 };

	begin("ssd");
	config.pins = &pin;
	config.pin_count = 1;
	add_scattered(TIMING_READ, 10000, 128, 2500);
	assert_int_equal(survivors("placement=lru"), 1);
}

static void the_wear_budget_turns_away_copies_and_then_cold_writes(void **state)
{
	/* A hundredth of this, or 10.24 MiB, may be written at once. */
	const char *budget =
		"flash_endurance_gib=1 routing=size size_threshold_kib=64 placement=lru";

	begin("ssd");
	add_scattered(TIMING_READ, 1000, 128, 300);
	add_scattered(TIMING_WRITE, 2000, 8, 10);
	assert_int_equal(run(budget)->wear_throttle, 1);
	assert_in_range(result.stats.copied_bytes, 8 * MIB, 9 * MIB);
	assert_int_equal(result.stats.writes_logged, 10);

	add_scattered(TIMING_WRITE, 3000, 128, 100);
	assert_int_equal(run(budget)->wear_throttle, 2);
	assert_in_range(result.stats.writes_direct, 70, 90);
}

int test_placement(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(none_reads_dirty_data_from_the_log_and_clean_from_the_disk),
		cmocka_unit_test(none_with_routing_disk_leaves_the_flash_alone),
		cmocka_unit_test(lru_keeps_what_is_in_use_and_drops_the_rest),
		cmocka_unit_test(hot_holds_the_busy_ranges_and_nothing_else),
		cmocka_unit_test(the_migrations_move_what_is_cheaper_on_flash),
		cmocka_unit_test(auto_is_not_flushed_by_a_scan),
		cmocka_unit_test(auto_keeps_a_hot_set_through_a_backup_that_it_mostly_leaves_out),
		cmocka_unit_test(auto_keeps_a_hot_set_through_laps_of_writes),
		cmocka_unit_test(auto_follows_a_set_that_moves),
		cmocka_unit_test(auto_moves_nothing_while_nothing_new_comes),
		cmocka_unit_test(hits_in_the_order_of_the_log_are_read_ahead),
		cmocka_unit_test(a_pin_holds_whatever_the_policy_thinks),
		cmocka_unit_test(the_wear_budget_turns_away_copies_and_then_cold_writes),
	};

	return cmocka_run_group_tests_name("placement", tests, NULL, NULL);
}
