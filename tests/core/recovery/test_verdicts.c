// SPDX-License-Identifier: GPL-2.0-only
/* Which pairs of devices are taken, and which refused. The host fails any write during a load. */
#include "../scene.h"

#define PARTITION 40960U

static void scribble(struct device *device, u64 sector)
{
	device_rot(device, sector, 300);
}

static void leave_dirty_log(struct hyb_config config)
{
	scene_start(config);
	assert_true(write_logged(HYB_FUA, AT, 8));
	stop_and_unload();
}

static void expect_and_unload(enum hyb_verdict verdict)
{
	expect_verdict(verdict);
	host_unload(host);
}

static void only_blank_flash_is_formatted(void **state)
{
	scene_init(scene_config());
	for (u64 sector = 0; sector <= HYB_BLANK_SECTORS; sector++) {
		scribble(&host->flash, sector);
		expect_and_unload(sector < HYB_BLANK_SECTORS ? HYB_LOG_FOREIGN : HYB_LOG_BLANK);
		scribble(&host->flash, sector);
	}
}

static void flash_that_cannot_be_read_is_not_blank(void **state)
{
	const u64 sectors[] = { 0, 100, hyb_superblock_sector(1) };

	scene_init(scene_config());
	for (u32 i = 0; i < ARRAY_SIZE(sectors); i++) {
		host->flash.faults.unreadable = (struct hyb_range){ sectors[i], 1 };
		assert_false(hyb_verdict_can_be_forced(host_load(host)));
		host_unload(host);
	}
}

static void a_cut_in_the_first_start_leaves_blank_flash_or_a_log(void **state)
{
	scene_init(scene_config());
	check_every_cut();
	scene.extra_cuts = 31;
	expect_recovery();
	assert_true(scene.cuts);
}

static void a_load_makes_the_reads_that_it_announces(void **state)
{
	struct hyb_config config = scene_config();

	scene_start(config);
	fill_log(6 * SEGMENT);
	stop_and_unload();
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host->expected.count, 0);
	/* The disk has two partitions. */
	assert_int_equal(host->expected.made[HYB_DISK], config.sizes.head_regions + 2);
	/* Every opening, and the summaries of the segments that are not yet written back. */
	assert_in_range(host->expected.made[HYB_FLASH], RING / SEGMENT + 1, RING / SEGMENT + 6);
}

static void swapped_devices_are_refused(void **state)
{
	leave_dirty_log(scene_config());
	swap(host->disk.medium, host->flash.medium);
	expect_verdict(HYB_LOG_SWAPPED);
}

static void a_log_that_something_overwrote_needs_the_users_word(void **state)
{
	leave_dirty_log(scene_config());
	for (u64 sector = 1; sector < HYB_BLANK_SECTORS; sector++) {
		scribble(&host->flash, sector);
		expect_and_unload(HYB_LOG_OVERWRITTEN);
		scribble(&host->flash, sector);
	}
	scribble(&host->flash, 128);
	expect_verdict(HYB_LOG_OVERWRITTEN);
	trial_take_over(&scene);
	stop_and_unload();
	expect_verdict(HYB_LOG_FOUND);
}

static void devices_of_the_wrong_shape_are_refused(void **state)
{
	leave_dirty_log(scene_config());
	host->flash.info.sectors--;
	expect_and_unload(HYB_LOG_TRUNCATED);
	host->flash.info.sectors++;
	host->flash.info.block_bytes = HYB_PAGE_BYTES;
	expect_and_unload(HYB_LOG_BLOCK_SIZE);
	host->flash.info.block_bytes = SECTOR;
	host->disk.info.sectors = HYB_MAX_DISK_SECTORS + 1;
	expect_and_unload(HYB_LOG_DISK_TOO_LARGE);
	host->disk.info.sectors = AT;
	expect_and_unload(HYB_LOG_DISK_TOO_SMALL);
	host->disk.info.sectors = SPAN;
	expect_and_unload(HYB_LOG_WRONG_DISK);
}

static void a_disk_with_larger_blocks_than_its_dirty_data_is_refused(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT + 1, 1));
	stop_and_unload();
	host->disk.info.block_bytes = HYB_PAGE_BYTES;
	expect_verdict(HYB_LOG_BLOCK_SIZE);
}

static void the_smallest_flash_works_with_the_defaults(void **state)
{
	struct hyb_config config = small_config(SECTOR, 0, 0);

	config.sizes = (struct hyb_sizes){};
	config.flash.sectors = HYB_MIN_FLASH_SECTORS - 1;
	scene_init(config);
	expect_and_unload(HYB_LOG_FLASH_TOO_SMALL);
	host->flash.info.sectors++;
	expect_recovery();
	tune("size_threshold_kib", "1024");
	for (u32 i = 0; i < HYB_MIN_FLASH_SECTORS / SPAN; i++)
		write_logged(HYB_FUA, 0, SPAN);
	assert_true(host->ring_turns);
	host_cut(host);
	expect_recovery();
	expect_complete_disk();
}

static void a_disk_mounted_bare_is_refused_while_the_log_is_dirty(void **state)
{
	const u64 sectors[] = { 2, 128, 2047, PARTITION + 2, PARTITION + 255 };
	struct hyb_config config = scene_config();
	__le32 start = cpu_to_le32(PARTITION);
	u8 table[SECTOR] = { [450] = 0x83, [510] = 0x55, [511] = 0xaa };

	config.sizes.region_sectors = 0;
	config.sizes.head_regions = 0;
	scene_init(config);
	memcpy(table + 454, &start, sizeof(start));
	device_poke(&host->disk, 0, 1, table);
	expect_verdict(HYB_LOG_BLANK);
	host_start(host, false);
	assert_int_equal(host_do(host, HYB_OP_WRITE, HYB_FUA, 9000, 1, table), 0);
	stop_and_unload();
	for (u32 i = 0; i < ARRAY_SIZE(sectors); i++) {
		scribble(&host->disk, sectors[i]);
		expect_and_unload(HYB_LOG_WRONG_DISK);
		scribble(&host->disk, sectors[i]);
	}
	expect_verdict(HYB_LOG_FOUND);
}

/* As ext4's does. Returns the CRC of the whole, which is the same for any content. */
static u32 poke_superblock_that_ends_in_its_crc(u8 mounts)
{
	u8 super[2 * SECTOR] = { [52] = mounts };
	__le32 crc = cpu_to_le32(crc32c(U32_MAX, super, sizeof(super) - sizeof(crc)));

	memcpy(super + sizeof(super) - sizeof(crc), &crc, sizeof(crc));
	device_poke(&host->disk, 2, 2, super);
	return crc32c(U32_MAX, super, sizeof(super));
}

static void a_change_that_keeps_the_crc_is_seen(void **state)
{
	u8 data[SECTOR] = { 1 };
	u32 crc;

	scene_init(scene_config());
	crc = poke_superblock_that_ends_in_its_crc(1);
	expect_verdict(HYB_LOG_BLANK);
	host_start(host, false);
	assert_int_equal(host_do(host, HYB_OP_WRITE, HYB_FUA, AT, 1, data), 0);
	stop_and_unload();
	expect_and_unload(HYB_LOG_FOUND);
	assert_int_equal(poke_superblock_that_ends_in_its_crc(2), crc);
	expect_verdict(HYB_LOG_WRONG_DISK);
}

static void the_fingerprint_follows_the_targets_own_writes(void **state)
{
	scene_start(scene_config());
	check_every_cut();
	assert_true(write_logged(HYB_FUA, 8, 8));
	expect_complete_disk();
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_true(write_direct(0, 2, 1));
	host_run(host, 5 * SECONDS);
	host_cut(host);
	for (u64 sector = 2; sector <= 10; sector += 8) {
		scribble(&host->disk, sector);
		expect_and_unload(HYB_LOG_WRONG_DISK);
		scribble(&host->disk, sector);
	}
}

static void a_region_is_written_only_once_the_log_calls_it_unknown(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	host->held = BIT(IO_FLASH_WRITE);
	start_direct(0, 2, 1);
	host_run(host, SECONDS);
	assert_int_equal(host->disk.writes, 0);
	check_every_cut();
	assert_true(finish());
	host_run(host, SECONDS);
}

static void a_region_written_while_it_is_read_back_stays_unknown(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_true(write_direct(0, 2, 1));
	host->unreported = BIT(IO_DISK_READ);
	host_run(host, SECONDS);
	start_direct(HYB_FUA, 2, 1);
	host_run(host, SECONDS);
	check_every_cut();
	assert_true(finish());
	host_run(host, SECONDS);
}

static void a_stop_brings_the_fingerprint_up_to_date(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_true(write_direct(0, 2, 1));
	stop_and_unload();
	scribble(&host->disk, 2);
	expect_verdict(HYB_LOG_WRONG_DISK);
}

static void a_disk_may_grow_to_16_tib_with_its_dirty_data(void **state)
{
	u64 last = BIT_ULL(35) - 8;

	leave_dirty_log(scene_config());
	host->disk.info.sectors = last + 8;
	expect_recovery();
	stamp(scene.image, last, 8, 77);
	assert_int_equal(host_do(host, HYB_OP_WRITE, HYB_FUA, last, 8, scene.image), 0);
	host_cut(host);
	expect_recovery();
	expect_complete_disk();
	device_read(&host->disk, last + 7, 1, scene.image);
	assert_int_equal(stamp_id(scene.image, last + 7), 77);
}

static void read_only_serves_dirty_data_and_writes_nothing(void **state)
{
	scene_start(scene_config());
	fill_log(RING);
	host_cut(host);
	scribble(&host->flash, hyb_superblock_sector(1));
	tune("placement", "lru");
	tune("writeback", "auto");
	expect_verdict(HYB_LOG_FOUND);
	assert_true(host->report.dirty_bytes);
	host_start(host, true);
	expect_state(HYB_STATE_READ_ONLY);
	assert_true(reads_correctly(0, SPAN));
	assert_int_equal(host_do(host, HYB_OP_WRITE, 0, AT, 1, scene.image), -EROFS);
	assert_int_equal(host_do(host, HYB_OP_DISCARD, 0, AT, 1, NULL), -EROFS);
	assert_int_equal(hyb_pin(host->core, (struct hyb_range){ AT, 8 }, host->now_ns), -EROFS);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, 60 * SECONDS);
	host_stop(host);
}

static void cache_a_copy(const char *keep_clean)
{
	scene_start(scene_config());
	tune("placement", "lru");
	tune("keep_clean", keep_clean);
	assert_true(reads_correctly(AT, 8));
	host_run(host, SECONDS);
}

static bool copy_is_used(bool disk_was_used)
{
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host_prepare(host, disk_was_used), 0);
	host_start(host, false);
	assert_true(reads_correctly(AT, 8));
	return host_stats(host).read_hits;
}

static void copies_are_trusted_only_after_an_orderly_stop_with_keep_clean(void **state)
{
	cache_a_copy("yes");
	stop_and_unload();
	assert_true(copy_is_used(false));
	host_cut(host);
	assert_false(copy_is_used(false));

	cache_a_copy("no");
	stop_and_unload();
	tune("keep_clean", "yes");
	assert_false(copy_is_used(false));

	cache_a_copy("yes");
	stop_and_unload();
	tune("keep_clean", "no");
	assert_false(copy_is_used(false));
}

static void a_clean_log_drops_its_copies_of_a_disk_that_was_used(void **state)
{
	cache_a_copy("yes");
	stop_and_unload();
	scribble(&host->disk, 2);
	assert_false(copy_is_used(false));
	assert_true(host->report.disk_differs);

	cache_a_copy("yes");
	stop_and_unload();
	assert_false(copy_is_used(true));
}

static void copies_that_a_full_index_dropped_stay_dropped(void **state)
{
	struct hyb_config config = scene_config();

	config.sizes.index_nodes = 1;
	config.settings.keep_clean = true;
	scene_start(config);
	tune("placement", "lru");
	assert_true(reads_correctly(AT, 8));
	assert_true(reads_correctly(ELSEWHERE, 8));
	host_run(host, SECONDS);
	assert_true(write_direct(0, AT, 8));
	stop_and_unload();
	expect_recovery();
}

static void a_direct_write_cancels_a_kept_copy(void **state)
{
	for (u32 late = 0; late < 2; late++) {
		cache_a_copy(late ? "no" : "yes");
		write_direct(0, AT, 8);
		tune("keep_clean", "yes");
		stop_and_unload();
		host->config.sizes.samples = 1;
		assert_false(copy_is_used(false));
	}
}

SUITE(verdicts,
	scene_test(only_blank_flash_is_formatted),
	scene_test(flash_that_cannot_be_read_is_not_blank),
	scene_test(a_cut_in_the_first_start_leaves_blank_flash_or_a_log),
	scene_test(a_load_makes_the_reads_that_it_announces),
	scene_test(swapped_devices_are_refused),
	scene_test(a_log_that_something_overwrote_needs_the_users_word),
	scene_test(devices_of_the_wrong_shape_are_refused),
	scene_test(a_disk_with_larger_blocks_than_its_dirty_data_is_refused),
	scene_test(the_smallest_flash_works_with_the_defaults),
	scene_test(a_disk_mounted_bare_is_refused_while_the_log_is_dirty),
	scene_test(a_change_that_keeps_the_crc_is_seen),
	scene_test(the_fingerprint_follows_the_targets_own_writes),
	scene_test(a_region_is_written_only_once_the_log_calls_it_unknown),
	scene_test(a_region_written_while_it_is_read_back_stays_unknown),
	scene_test(a_stop_brings_the_fingerprint_up_to_date),
	scene_test(a_disk_may_grow_to_16_tib_with_its_dirty_data),
	scene_test(read_only_serves_dirty_data_and_writes_nothing),
	scene_test(copies_are_trusted_only_after_an_orderly_stop_with_keep_clean),
	scene_test(a_clean_log_drops_its_copies_of_a_disk_that_was_used),
	scene_test(copies_that_a_full_index_dropped_stay_dropped),
	scene_test(a_direct_write_cancels_a_kept_copy));
