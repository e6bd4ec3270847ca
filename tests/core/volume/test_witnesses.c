// SPDX-License-Identifier: GPL-2.0-only
/* The fingerprint learns where a filesystem writes, wherever on the disk that lies. */
#include "../scene.h"

#define FAR	(640U << 11)
#define APART	4096U
/* Where btrfs has it. */
#define SUPERBLOCK 128U

static void start_learning(void)
{
	struct hyb_config config = small_config(SECTOR, 2048, 16);

	config.disk.sectors = 3 * FAR;
	config.settings = scene_config().settings;
	scene_start(config);
}

static void commit(u64 sector)
{
	assert_int_equal(host_do(host, HYB_OP_WRITE, HYB_FUA, sector, 8, scene.image), 0);
}

/* So many that the next are not among the first after the start. */
static void use_up_first_writes(void)
{
	for (u32 i = 0; i < 8; i++)
		commit(2 * FAR + i * APART);
}

static void expect_bare_write_to_be_seen(u64 sector)
{
	host_run(host, 2 * SECONDS);
	host_cut(host);
	expect_verdict(HYB_LOG_FOUND);
	host_unload(host);
	device_rot(&host->disk, sector, 0);
	expect_verdict(HYB_LOG_WRONG_DISK);
}

static void the_first_writes_after_a_start_are_watched(void **state)
{
	start_learning();
	commit(FAR);
	use_up_first_writes();
	expect_bare_write_to_be_seen(FAR);
}

static void so_are_the_first_after_a_pause(void **state)
{
	start_learning();
	use_up_first_writes();
	host_run(host, 60 * SECONDS);
	commit(FAR);
	expect_bare_write_to_be_seen(FAR);
}

static void so_is_a_block_that_is_rewritten_often(void **state)
{
	start_learning();
	use_up_first_writes();
	for (u32 i = 0; i < 16; i++) {
		commit(3 * FAR / 2 + i * APART);
		commit(FAR);
	}
	expect_bare_write_to_be_seen(FAR);
}

static void so_is_the_place_where_a_journal_goes_on(void **state)
{
	start_learning();
	use_up_first_writes();
	commit(FAR);
	commit(FAR + 8);
	expect_bare_write_to_be_seen(FAR + 16);
}

static void write_transaction(u64 blocks, u64 commit_block)
{
	for (u32 i = 0; i < 8; i++)
		assert_int_equal(host_do(host, HYB_OP_WRITE, HYB_META, blocks + i * APART, 8,
					 scene.image), 0);
	commit(commit_block);
}

static void so_is_the_commit_that_ends_the_first_writes(void **state)
{
	start_learning();
	write_transaction(2 * FAR, FAR);
	expect_bare_write_to_be_seen(FAR);
}

static void such_commits_leave_a_hot_block_watched(void **state)
{
	start_learning();
	use_up_first_writes();
	for (u32 i = 0; i < 16; i++)
		commit(FAR);
	for (u32 i = 0; i < 8; i++) {
		host_run(host, 60 * SECONDS);
		write_transaction(FAR / 2 + i * 8 * APART, 3 * FAR / 2 + i * APART);
	}
	expect_bare_write_to_be_seen(FAR);
}

static void probe(u64 volume)
{
	u8 block[HYB_PAGE_BYTES];

	assert_int_equal(host_do(host, HYB_OP_READ, 0, volume + SUPERBLOCK, 8, block), 0);
}

static void probe_many(u64 first)
{
	for (u32 i = 0; i < HYB_MAX_REGIONS; i++)
		probe(first + i * APART);
	/* Each new region is read back in a quiet moment of its own. */
	host_run(host, 10 * SECONDS);
}

static void so_is_a_superblock_that_was_only_read(void **state)
{
	start_learning();
	probe(FAR);
	probe_many(FAR / 2);
	use_up_first_writes();
	expect_bare_write_to_be_seen(FAR + SUPERBLOCK);
}

static void a_probe_keeps_what_a_write_had_shown(void **state)
{
	start_learning();
	commit(FAR + SUPERBLOCK);
	stop_and_unload();
	expect_recovery();
	probe(FAR);
	use_up_first_writes();
	expect_bare_write_to_be_seen(FAR + SUPERBLOCK);
}

static void probes_leave_room_for_writes(void **state)
{
	start_learning();
	probe_many(FAR / 2);
	commit(FAR);
	expect_bare_write_to_be_seen(FAR);
}

static void probes_outlast_a_restart(void **state)
{
	start_learning();
	probe(FAR);
	probe_many(FAR / 2);
	use_up_first_writes();
	stop_and_unload();
	expect_recovery();
	use_up_first_writes();
	expect_bare_write_to_be_seen(FAR + SUPERBLOCK);
}

static void a_new_volume_replaces_one_that_is_no_longer_probed(void **state)
{
	start_learning();
	probe_many(FAR / 2);
	stop_and_unload();
	expect_recovery();
	probe(FAR);
	use_up_first_writes();
	expect_bare_write_to_be_seen(FAR + SUPERBLOCK);
}

static void a_probe_takes_nothing_from_a_full_log(void **state)
{
	u8 block[HYB_PAGE_BYTES];
	u64 written;

	start_learning();
	probe_many(FAR / 2);
	stop_and_unload();
	expect_recovery();
	host->disk.faults.gone = true;
	for (u64 sector = FAR; !host_do(host, HYB_OP_WRITE, HYB_FUA, sector, 8, scene.image);)
		sector += 16;
	host_run(host, 10 * SECONDS);
	written = host_stats(host).flash_lifetime_bytes;
	assert_int_equal(host_do(host, HYB_OP_READ, 0, 2 * FAR + SUPERBLOCK, 8, block), -EIO);
	host_run(host, 10 * SECONDS);
	assert_int_equal(host_stats(host).flash_lifetime_bytes, written);
}

static void witnesses_outlast_a_restart(void **state)
{
	start_learning();
	use_up_first_writes();
	host_run(host, 60 * SECONDS);
	commit(FAR);
	stop_and_unload();
	expect_recovery();
	use_up_first_writes();
	expect_bare_write_to_be_seen(FAR);
}

static void a_witness_that_is_replaced_causes_no_refusal(void **state)
{
	start_learning();
	check_every_cut();
	for (u32 i = 0; i < 8; i++) {
		for (u32 n = 0; n < 5; n++)
			assert_true(write_logged(HYB_FUA, 32 + (i * 5 + n) % 15 * 32, 8));
		for (u32 n = 0; n < 15; n++)
			assert_true(write_direct(HYB_FUA, 48 + n * 32, 8));
		host_run(host, 40 * SECONDS);
	}
}

SUITE(witnesses,
	scene_test(the_first_writes_after_a_start_are_watched),
	scene_test(so_are_the_first_after_a_pause),
	scene_test(so_is_a_block_that_is_rewritten_often),
	scene_test(so_is_the_place_where_a_journal_goes_on),
	scene_test(so_is_the_commit_that_ends_the_first_writes),
	scene_test(such_commits_leave_a_hot_block_watched),
	scene_test(so_is_a_superblock_that_was_only_read),
	scene_test(a_probe_keeps_what_a_write_had_shown),
	scene_test(probes_leave_room_for_writes),
	scene_test(probes_outlast_a_restart),
	scene_test(a_new_volume_replaces_one_that_is_no_longer_probed),
	scene_test(a_probe_takes_nothing_from_a_full_log),
	scene_test(witnesses_outlast_a_restart),
	scene_test(a_witness_that_is_replaced_causes_no_refusal));
