// SPDX-License-Identifier: GPL-2.0-only
/* A full log, a full index, no memory, and each mix of block sizes. */
#include "../scene.h"

static void a_full_log_frees_itself_under_every_policy(void **state)
{
	const struct hyb_tunable *writeback = hyb_tunable_find("writeback");

	for (u32 i = 0; writeback->choice(i); i++) {
		scene_start(scene_config());
		tune("writeback", writeback->choice(i));
		hyb_pause(host->core, i % 2, host->now_ns);
		for (u32 n = 0; n < 3 * RING / 16; n++) {
			start_logged(0, n * 16 % SPAN, 16);
			start_direct(HYB_FUA, n * 56 % SPAN, 2);
			if (n % 16 == 0)
				finish();
		}
		finish();
		hyb_pause(host->core, false, host->now_ns);
		expect_complete_disk();
	}
}

static void a_full_log_slows_writes_and_stalls_none(void **state)
{
	struct hyb_config config = small_config(SECTOR, 512, 16);
	u64 began_ns, longest_ns = 0;
	struct dice dice = { first_seed() };

	scene_start(config);
	began_ns = host->now_ns;
	while (host->now_ns - began_ns < 10 * SECONDS) {
		u64 ns = host->now_ns, sector = SPAN + 8 * below(&dice, 4096);

		assert_int_equal(host_do(host, HYB_OP_WRITE, HYB_FUA, sector, 8, scene.image), 0);
		longest_ns = max(longest_ns, host->now_ns - ns);
		if (host->ring_turns == 8)
			break;
	}
	assert_true(host->ring_turns);
	assert_in_range(longest_ns, 0, SECONDS);
}

/* The disk's cache may hold writes of a core that could not flush them, and reads show those. */
static void a_start_with_a_full_log_flushes_the_disk(void **state)
{
	u64 reads, flushes;

	keep_all_in_ram(false);
	fill_log(SEGMENT);
	stop_and_unload();
	host->config.sizes.ram_sectors = 64;
	expect_verdict(HYB_LOG_FOUND);
	reads = host->disk.reads;
	flushes = host->disk.flushes;
	assert_int_equal(host_start(host, false), 0);
	/* With room, it would take a new fingerprint, and flush for that. */
	assert_int_equal(host->disk.reads, reads);
	assert_int_equal(host->disk.flushes, flushes + 1);
}

static void only_a_durable_replay_point_frees_space(void **state)
{
	struct hyb_config config = scene_config();

	config.sizes.ram_sectors = 2 * RING;
	scene_start(config);
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(RING / 2);
	host->held = BIT(IO_DISK_FLUSH);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, SECONDS);
	host->held = BIT(IO_FLASH_WRITE);
	host_run(host, SECONDS);
	hyb_drain(host->core, false, host->now_ns);
	/* The disk has it all, but a recovery would still need the first half of the ring. */
	for (u32 i = 0; i < RING / 2 / 16; i++)
		start_logged(0, i * 16 % SPAN, 16);
	host_run(host, SECONDS);
	assert_in_range(host_stats(host).flash_lifetime_bytes / SECTOR, RING / 2, RING - SEGMENT);
	assert_true(finish());
}

static void a_stop_waits_for_room_for_its_tombstones(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	/* Starts and stops fill the log further than a tombstone may, and free nothing. */
	for (u32 i = 0; host_stats(host).flash_lifetime_bytes < (RING - SEGMENT) * SECTOR; i++) {
		assert_true(i < RING);
		stop_and_unload();
		expect_recovery();
	}
	assert_true(write_direct(0, AT, 4));
	assert_int_equal(host_stats(host).tombstones, 0);
	stop_and_unload();
	expect_recovery();
	assert_true(host->report.stopped_in_order);
}

static void deep_reads_do_not_starve_write_back(void **state)
{
	struct hyb_config config = scene_config();
	u64 began_ns;

	config.sizes.fetches = 4;
	scene_start(config);
	assert_true(write_logged(HYB_FUA, 0, ELSEWHERE));
	fill_log(SEGMENT);
	hyb_drain(host->core, true, host->now_ns);
	began_ns = host->now_ns;
	while (host_stats(host).dirty_bytes) {
		assert_in_range(host->now_ns - began_ns, 0, SECONDS);
		while (host->request_count < 16)
			start(HYB_OP_READ, 0, 0, ELSEWHERE);
		host_step(host);
	}
	assert_true(finish());
}

static void no_request_fails_without_memory(void **state)
{
	scene_start(scene_config());
	tune("placement", "lru");
	host->no_memory_odds = 1;
	for (u32 i = 0; i < 64; i++) {
		start_logged(HYB_FUA, i * 40 % 256, 64);
		start(HYB_OP_READ, 0, i * 24 % 256, 128);
		start_direct(0, i * 56 % 256 + 1, 2);
	}
	assert_true(finish());
	assert_true(host->ring_turns);
	expect_complete_disk();
}

static void a_brief_want_of_nodes_costs_few_copies(void **state)
{
	struct hyb_config config = small_config(SECTOR, 4096, 64);
	u64 before;

	config.settings = scene_config().settings;
	scene_start(config);
	for (u32 i = 0; i < 40000; i++)
		assert_int_equal(host_do(host, HYB_OP_WRITE, 0, SPAN + 2 * i, 1, scene.image), 0);
	host_drain(host);
	before = host_stats(host).index_extents;
	/* Long enough to use up the nodes that the index keeps for this. */
	host->no_memory_odds = 1;
	for (u32 i = 0; i < 2000; i++)
		assert_int_equal(host_do(host, HYB_OP_WRITE, 0, 100000 + 2 * i, 1, scene.image), 0);
	host->no_memory_odds = 0;
	host_run(host, SECONDS);
	assert_in_range(host_stats(host).index_extents, before - before / 20, before + 2000);
}

static void the_index_stays_under_its_cap(void **state)
{
	struct hyb_config config = scene_config();

	config.sizes.index_nodes = 2;
	scene_start(config);
	for (u32 i = 0; i < 4 * SPAN; i++) {
		write_logged(0, i * 37 % SPAN, 1);
		assert_in_range(host_stats(host).index_extents, 1, 128);
	}
	assert_int_equal(host_stats(host).writes_direct, 0);
	expect_complete_disk();
}

/* It needs a node to split the extent, and only write-back of that extent frees one. */
static void a_direct_write_does_not_block_the_write_back_it_waits_for(void **state)
{
	struct hyb_config config = scene_config();

	config.sizes.index_nodes = 1;
	scene_start(config);
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_true(write_direct(HYB_FUA, AT + 2, 2));
	expect_complete_disk();
}

static void a_full_index_drops_a_copy_that_entered_it_late(void **state)
{
	struct hyb_config config = scene_config();

	config.sizes.index_nodes = 1;
	scene_start(config);
	tune("placement", "lru");
	host->unreported = BIT(IO_WORK);
	start(HYB_OP_READ, 0, AT, 8);
	host_run(host, SECONDS);
	host->held = BIT(IO_WORK);
	start(HYB_OP_READ, 0, AT + 16, 8);
	host_run(host, SECONDS);
	/* The first copy fills the index, and a third has it emptied before the second is in. */
	host->unreported = 0;
	start(HYB_OP_READ, 0, AT + 32, 8);
	host_run(host, SECONDS);
	assert_true(finish());
	host_run(host, SECONDS);
	assert_int_equal(host_stats(host).index_extents, 2);
	assert_true(write_logged(HYB_FUA, ELSEWHERE, 8));
	assert_int_equal(host_stats(host).writes_direct, 0);
}

static void a_load_without_memory_fails_cleanly(void **state)
{
	u32 refusals = 0;

	keep_all_in_ram(false);
	fill_log(RING);
	stop_and_unload();
	for (u32 odds = 1; odds < 200; odds++) {
		enum hyb_verdict verdict;

		host->no_setup_memory_odds = odds;
		verdict = host_load(host);
		assert_true(verdict == HYB_LOG_FOUND || verdict == HYB_LOG_NO_MEMORY);
		refusals += verdict == HYB_LOG_NO_MEMORY;
		host_unload(host);
	}
	assert_in_range(refusals, 1, 198);
}

static void ram_is_given_back(void **state)
{
	size_t reserve;

	scene_start(scene_config());
	reserve = host->allocated_bytes;
	fill_log(4 * RING);
	assert_in_range(host->allocated_bytes, 0, reserve + 100 * HYB_PAGE_BYTES);
	assert_int_equal(host_stats(host).ram_bytes + host_stats(host).index_bytes,
			 host->allocated_bytes);
}

static void every_mix_of_block_sizes_works_without_reading_the_disk(void **state)
{
	for (u32 flash_bytes = SECTOR; flash_bytes <= HYB_PAGE_BYTES; flash_bytes *= 2) {
		for (u32 block = 1; block <= HYB_PAGE_SECTORS; block *= 2) {
			struct hyb_config config = small_config(flash_bytes, 256, 8);
			u64 disk_reads;

			config.settings = scene_config().settings;
			config.disk.block_bytes = block * SECTOR;
			scene_start(config);
			disk_reads = host->disk.reads;
			for (u32 i = 0; i < 48; i++)
				write_logged(HYB_FUA, AT + i * 5 % 16 * block, (1 + i % 3) * block);
			assert_int_equal(host->disk.reads, disk_reads);
			host_cut(host);
			expect_recovery();
			expect_complete_disk();
		}
	}
}

static void a_paused_core_starts_nothing(void **state)
{
	u64 disk_orders;

	scene_start(scene_config());
	fill_log(RING / 2);
	tune("writeback", "auto");
	hyb_pause(host->core, true, host->now_ns);
	host_run(host, 2 * SECONDS);
	assert_true(hyb_is_idle(host->core));
	disk_orders = host->disk.writes + host->disk.flushes;
	host_run(host, 600 * SECONDS);
	assert_int_equal(host->disk.writes + host->disk.flushes, disk_orders);
	hyb_pause(host->core, false, host->now_ns);
	host_wait(host, !host_stats(host).dirty_bytes);
}

SUITE(limits,
	scene_test(a_full_log_frees_itself_under_every_policy),
	scene_test(a_full_log_slows_writes_and_stalls_none),
	scene_test(a_start_with_a_full_log_flushes_the_disk),
	scene_test(only_a_durable_replay_point_frees_space),
	scene_test(a_stop_waits_for_room_for_its_tombstones),
	scene_test(deep_reads_do_not_starve_write_back),
	scene_test(no_request_fails_without_memory),
	scene_test(a_brief_want_of_nodes_costs_few_copies),
	scene_test(the_index_stays_under_its_cap),
	scene_test(a_direct_write_does_not_block_the_write_back_it_waits_for),
	scene_test(a_full_index_drops_a_copy_that_entered_it_late),
	scene_test(a_load_without_memory_fails_cleanly),
	scene_test(ram_is_given_back),
	scene_test(every_mix_of_block_sizes_works_without_reading_the_disk),
	scene_test(a_paused_core_starts_nothing));
