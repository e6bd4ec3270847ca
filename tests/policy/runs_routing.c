// SPDX-License-Identifier: GPL-2.0-only
#include "runs.h"

static void size_logs_up_to_the_threshold(void **state)
{
	begin("ssd");
	add_scattered(TIMING_WRITE, 0, 64, 30);
	add_scattered(TIMING_WRITE, 100, 72, 20);
	assert_int_equal(run("routing=size size_threshold_kib=32")->writes_logged, 30);
	assert_int_equal(result.stats.writes_direct, 20);
}

static void size_learns_the_threshold(void **state)
{
	begin("ssd");
	for (int i = 0; i < 1000; i++) {
		add(TIMING_WRITE, place(i), 32);
		add(TIMING_WRITE, place(1000 + i), 512);
	}
	/* The first thousand writes only teach it. */
	assert_int_equal(run("routing=size")->write_logged_bytes, 500 * 16384);
}

static void seek_spares_a_reader_the_detours(void **state)
{
	begin("stick");
	for (int i = 0; i < 200; i++) {
		add(TIMING_READ, GIB_SECTORS + 8ULL * i, 8);
		add(TIMING_WRITE, place(1 + i), 8);
	}
	assert_int_equal(run("routing=seek writeback=demand placement=none")->writes_logged, 200);
	assert_in_range(result.disk.usage.counters.seeks, 0, 3);
	assert_int_equal(run("routing=seek seek_threshold_kib=1073741824")->writes_logged, 0);
	assert_true(result.disk.usage.counters.seeks > 200);
}

static void seek_writes_a_dirty_neighbour_back_on_the_way(void **state)
{
	begin("stick");
	set_gap_ms(100);
	add_scattered(TIMING_WRITE, 1, 8, 10);
	add(TIMING_WRITE, place(5) + 8, 8);
	add(TIMING_WRITE, place(20), 8);
	assert_int_equal(run("routing=seek writeback=demand")->writes_direct, 1);
	assert_int_equal(result.stats.writeback_bytes, 4096);
}

static void disk_logs_nothing_whatever_the_placement(void **state)
{
	begin("ssd");
	for (int i = 0; i < 10; i++)
		add_scattered(TIMING_WRITE, 0, 8, 10);
	assert_int_equal(run("routing=disk")->writes_logged, 0);
	assert_int_equal(run("routing=disk placement=hot")->writes_logged, 0);
	assert_int_equal(run("routing=disk placement=optimistic")->writes_logged, 0);
}

static void auto_tells_interleaved_streams_from_scattered_writes(void **state)
{
	begin("stick");
	config.replay.durable = false;
	for (u64 i = 0; i < 400; i++) {
		for (u64 stream = 1; stream <= 4; stream++)
			add(TIMING_WRITE, 200 * GIB_SECTORS + stream * GIB_SECTORS + 128 * i, 128);
		add(TIMING_WRITE, place(i), 8);
	}
	assert_in_range(run("")->write_logged_bytes, 200 * 4096, 10 * MIB);
}

static void auto_lets_fast_flash_take_small_writes_but_no_long_stream(void **state)
{
	begin("ssd");
	config.replay.durable = false;
	for (u64 i = 0; i < 2048; i++)
		add(TIMING_WRITE, GIB_SECTORS + 8 * i, 8);
	for (u64 i = 0; i < 200; i++)
		add(TIMING_WRITE, 2 * GIB_SECTORS + 2048 * i, 2048);
	assert_in_range(run("")->write_logged_bytes, 12 * MIB, 24 * MIB);
}

static void auto_shares_small_writes_with_a_stick_only_if_they_come_singly(void **state)
{
	begin("stick");
	config.replay.durable = false;
	add_stream(TIMING_WRITE, GIB_SECTORS, 8, 16384);
	assert_in_range(run("")->write_logged_bytes, 12 * MIB, 32 * MIB);
	config.replay.depth = 16;
	assert_in_range(run("")->write_logged_bytes, 0, 8 * MIB);
}

int test_routing(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(size_logs_up_to_the_threshold),
		cmocka_unit_test(size_learns_the_threshold),
		cmocka_unit_test(seek_spares_a_reader_the_detours),
		cmocka_unit_test(seek_writes_a_dirty_neighbour_back_on_the_way),
		cmocka_unit_test(disk_logs_nothing_whatever_the_placement),
		cmocka_unit_test(auto_tells_interleaved_streams_from_scattered_writes),
		cmocka_unit_test(auto_lets_fast_flash_take_small_writes_but_no_long_stream),
		cmocka_unit_test(auto_shares_small_writes_with_a_stick_only_if_they_come_singly),
	};

	return cmocka_run_group_tests_name("routing", tests, NULL, NULL);
}
