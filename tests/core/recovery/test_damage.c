// SPDX-License-Identifier: GPL-2.0-only
/* Torn ends, stale records, and rot in each part of the log. */
#include "../scene.h"

static const u8 zeroes[HYB_BLANK_SECTORS * SECTOR];

/* Sealed segments and an open one, with data that was replaced and data that was cancelled. */
static void make_varied_log(u32 block_bytes)
{
	struct hyb_config config = scene_config();

	if (block_bytes > SECTOR) {
		config.flash = small_config(block_bytes, 2 * SEGMENT, RING / SEGMENT).flash;
		config.sizes.segment_sectors = 2 * SEGMENT;
	}
	scene_start(config);
	for (u32 i = 0; i < 22; i++) {
		write_logged(HYB_FUA, AT + i * 7 % 60, 1 + i % 9);
		if (i % 5 == 4)
			write_direct(HYB_FUA, AT + i * 7 % 60, 2);
	}
}

/* Returns how many sectors fail. Any that does not must be right. */
static u32 count_unreadable(struct host *copy)
{
	u32 failed = 0;

	host_start(copy, true);
	if (!host_do(copy, HYB_OP_READ, 0, AT, 128, scene.image)) {
		model_check_survivors(scene.model, AT, 128, scene.image);
		return 0;
	}
	for (u64 sector = AT; sector < AT + 128; sector++) {
		if (host_do(copy, HYB_OP_READ, 0, sector, 1, scene.image))
			failed++;
		else
			model_check_survivors(scene.model, sector, 1, scene.image);
	}
	assert_int_equal(hyb_state(copy->core), HYB_STATE_DAMAGED);
	assert_true(copy->notices[HYB_NOTICE_BAD_DATA]);
	assert_int_equal(host_stats(copy).damaged_bytes, failed * SECTOR);
	return failed;
}

/* The user's word is needed only once. */
static void replay_the_rest(struct host *copy)
{
	host_start(copy, false);
	host_wait(copy, !host_stats(copy).dirty_bytes);
	host_cut(copy);
	assert_int_equal(host_load(copy), HYB_LOG_FOUND);
}

enum outcome { UNHARMED, CONFINED, REFUSED, OUTCOMES };

static enum outcome try_damage(u64 sector, bool unreadable)
{
	enum outcome outcome = REFUSED;
	struct host copy;

	host_fork(&copy, host, sector);
	if (unreadable)
		copy.flash.faults.unreadable = (struct hyb_range){ sector, 1 };
	else
		device_rot(&copy.flash, sector, 20);
	if (host_load(&copy) == HYB_LOG_FOUND) {
		u32 failed = count_unreadable(&copy);

		assert_in_range(failed, 0, HYB_CHUNK_SECTORS);
		outcome = failed ? CONFINED : UNHARMED;
	} else {
		assert_int_equal(copy.report.verdict, HYB_LOG_DAMAGED);
		copy.flash.faults = (struct faults){};
		replay_the_rest(&copy);
	}
	host_exit(&copy);
	return outcome;
}

/* Only the open segment has no summary to say what a damaged header held. */
static void expect_rot_in_any_sector_to_show(void)
{
	u64 head = host_stats(host).flash_lifetime_bytes / SECTOR;
	u64 open_segment = round_down(head, host->config.sizes.segment_sectors);
	u32 outcomes[OUTCOMES] = {};

	assert_true(open_segment);
	for (u64 position = 0; position < head; position++) {
		for (u32 unreadable = 0; unreadable < 2; unreadable++) {
			enum outcome outcome = try_damage(HYB_RING_SECTOR + position, unreadable);

			assert_true(outcome != REFUSED || position >= open_segment);
			outcomes[outcome]++;
		}
	}
	assert_true(outcomes[UNHARMED] && outcomes[CONFINED] && outcomes[REFUSED]);
	assert_non_null(strstr(hyb_verdict_text(HYB_LOG_DAMAGED), "hybridctl check"));
}

static void rot_after_a_stop_is_never_silent(void **state)
{
	for (u32 block_bytes = SECTOR; block_bytes <= HYB_PAGE_BYTES; block_bytes *= 8) {
		make_varied_log(block_bytes);
		trial_stop(&scene);
		expect_rot_in_any_sector_to_show();
	}
}

static void rot_in_an_idle_log_is_never_silent(void **state)
{
	make_varied_log(SECTOR);
	host_run(host, SECONDS);
	expect_rot_in_any_sector_to_show();
}

static void rot_the_first_summary(void)
{
	device_rot(&host->flash, HYB_RING_SECTOR + SEGMENT - 1, 20);
	for (u64 sector = HYB_RING_SECTOR; sector < HYB_RING_SECTOR + SEGMENT; sector++) {
		const struct hyb_flash_header *header;

		header = (const void *)store_peek(host->flash.medium, sector);
		if (header->type == HYB_RECORD_SUMMARY &&
		    le32_to_cpu(header->magic) == HYB_RECORD_MAGIC)
			device_rot(&host->flash, sector, 30);
	}
}

static void a_header_and_its_summary_both_rotten_are_refused(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(2 * SEGMENT);
	stop_and_unload();
	rot_the_first_summary();
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host->report.bad_metadata, 1);
	host_unload(host);
	device_rot(&host->flash, flash_sector_of(AT) - 1, 20);
	expect_verdict(HYB_LOG_DAMAGED);
}

static void copies_are_dropped_if_a_tombstone_may_have_rotted(void **state)
{
	u64 tombstone;

	scene_start(scene_config());
	tune("placement", "lru");
	tune("keep_clean", "yes");
	assert_true(reads_correctly(AT, 8));
	host_run(host, SECONDS);
	tombstone = HYB_RING_SECTOR + host_stats(host).flash_lifetime_bytes / SECTOR;
	assert_true(write_direct(HYB_FUA, AT, 8));
	fill_log(2 * SEGMENT);
	/* A drain would drop the copies by itself. */
	tune("writeback", "auto");
	host_wait(host, !host_stats(host).dirty_bytes);
	stop_and_unload();
	rot_the_first_summary();
	device_rot(&host->flash, tombstone, 20);
	/* With no copy compared with the disk, only the damage can tell. */
	host->config.sizes.samples = 1;
	expect_recovery();
}

static void one_superblock_is_enough_and_mends_the_other(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	for (u32 copy = 0; copy < 4; copy++) {
		stop_and_unload();
		if (copy < 2)
			device_rot(&host->flash, hyb_superblock_sector(copy), 40);
		else
			device_poke(&host->flash, hyb_superblock_sector(copy - 2),
				    HYB_BLANK_SECTORS, zeroes);
		expect_recovery();
		assert_int_equal(host->report.bad_superblocks, 1);
	}
}

static void a_rotten_copy_is_read_from_the_disk(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(SEGMENT);
	expect_complete_disk();
	tune("placement", "lru");
	device_rot(&host->flash, flash_sector_of(AT + 3), 100);
	assert_true(reads_correctly(AT, 8));
	assert_int_equal(host->notices[HYB_NOTICE_BAD_COPY], 1);
	expect_state(HYB_STATE_OK);
}

static void rot_dirty_data(void)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	fill_log(SEGMENT);
	scene.trouble = TROUBLE_ROT;
	device_rot(&host->flash, flash_sector_of(AT + 3), 100);
}

static void lost_data_stays_an_error_until_it_is_rewritten(void **state)
{
	rot_dirty_data();
	fill_log(3 * RING);
	expect_state(HYB_STATE_DAMAGED);
	stop_and_unload();
	expect_verdict(HYB_LOG_FOUND);
	host_start(host, false);
	assert_false(reads_correctly(AT, 1));
	assert_true(reads_correctly(AT + 8, 8));
	assert_true(write_logged(HYB_FUA, AT, 8));
	expect_complete_disk();
	expect_state(HYB_STATE_OK);
}

static void lost_data_blocks_a_drain_until_it_is_forgotten(void **state)
{
	struct hyb_range range;
	enum hyb_dirty_kind dirt;

	rot_dirty_data();
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, 10 * SECONDS);
	assert_int_equal(host_stats(host).dirty_bytes, 8 * SECTOR);
	assert_true(hyb_next_dirty(host->core, 0, &range, &dirt));
	assert_true(range.sector == AT && range.sectors == 8 && dirt == HYB_DIRTY_DAMAGED);
	hyb_forget_damaged(host->core, host->now_ns);
	host_drain(host);
	assert_int_equal(host_do(host, HYB_OP_READ, 0, AT, 1, scene.image), 0);
	assert_int_equal(stamp_id(scene.image, AT), ID_INITIAL);
}

static void data_loaded_into_ram_is_checked_too(void **state)
{
	keep_all_in_ram(false);
	assert_true(write_logged(HYB_FUA, AT, 8));
	stop_and_unload();
	scene.trouble = TROUBLE_ROT;
	device_rot(&host->flash, flash_sector_of(AT), 100);
	expect_verdict(HYB_LOG_FOUND);
	host_start(host, false);
	assert_false(reads_correctly(AT, 8));
}

/* One of these lengths brings the next start's head exactly to the record behind the tear. */
static void what_follows_a_torn_end_stays_dead(void **state)
{
	for (u32 sectors = 1; sectors <= 8; sectors++) {
		scene_start(scene_config());
		write_logged(HYB_FUA, ELSEWHERE, 1);
		write_logged(0, AT, sectors);
		host_run(host, 50 * MS);
		write_logged(0, AT + 8, 8);
		host_run(host, 50 * MS);
		host_unload(host);
		device_poke(&host->flash, flash_sector_of(AT), 1, zeroes);
		expect_recovery();
		assert_int_equal(host->report.dirty_bytes, SECTOR);
		check_cut_now();
	}
}

static void expect_nothing_dirty_after_any_cut(struct host *parent)
{
	for (u64 seed = 0; seed < 400; seed++) {
		struct host copy;

		host_fork(&copy, parent, seed);
		assert_int_equal(host_load(&copy), HYB_LOG_FOUND);
		assert_int_equal(copy.report.dirty_bytes, 0);
		host_exit(&copy);
	}
}

/* The torn record holds zeroes, and so does the padding of whatever is written over it. */
static void a_start_does_not_mend_a_torn_record_by_chance(void **state)
{
	struct hyb_config config = small_config(HYB_PAGE_BYTES, 256, 8);
	u64 end;

	config.settings = scene_config().settings;
	scene_start(config);
	start(HYB_OP_ZERO, 0, AT, 8);
	host_run(host, 50 * MS);
	end = HYB_RING_SECTOR + host_stats(host).flash_lifetime_bytes / SECTOR;
	host_unload(host);
	device_flush(&host->flash, host->flash.clock);
	device_rot(&host->flash, end - 1, 0);
	host->at_risk = expect_nothing_dirty_after_any_cut;
	expect_recovery();
}

/* As ext4's superblock does, which gives all its versions one CRC. */
static void end_in_own_crc(u8 *data, u32 bytes, u8 version)
{
	__le32 crc;

	data[0] = version;
	crc = cpu_to_le32(hyb_crc(data, bytes - sizeof(crc)));
	memcpy(data + bytes - sizeof(crc), &crc, sizeof(crc));
}

static void an_older_version_with_the_same_crc_is_a_tear(void **state)
{
	static const u32 lengths[] = { SECTOR, 2 * SECTOR, 4 * SECTOR - 4, HYB_PAGE_BYTES };

	for (u32 i = 0; i < ARRAY_SIZE(lengths); i++) {
		u8 old[HYB_PAGE_BYTES] = {}, new[HYB_PAGE_BYTES] = {};
		u64 sector;

		end_in_own_crc(old, lengths[i], 1);
		end_in_own_crc(new, lengths[i], 2);
		assert_int_equal(hyb_crc(old, sizeof(old)), hyb_crc(new, sizeof(new)));
		scene_start(scene_config());
		assert_int_equal(host_do(host, HYB_OP_WRITE, HYB_FUA, SPAN, 8, new), 0);
		sector = HYB_RING_SECTOR + host_stats(host).flash_lifetime_bytes / SECTOR - 8;
		host_cut(host);
		assert_memory_equal(store_peek(host->flash.medium, sector), new, SECTOR);
		expect_verdict(HYB_LOG_FOUND);
		assert_int_equal(host->report.dirty_bytes, sizeof(new));
		host_unload(host);

		device_poke(&host->flash, sector, 8, old);
		expect_verdict(HYB_LOG_FOUND);
		assert_int_equal(host->report.dirty_bytes, 0);
	}
}

static void an_unreadable_end_is_not_a_torn_one(void **state)
{
	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	host_cut(host);
	host->flash.faults.unreadable = (struct hyb_range){ flash_sector_of(AT), 1 };
	expect_verdict(HYB_LOG_DAMAGED);
}

static void bad_blocks_on_both_sides_of_the_end_do_not_hide_it(void **state)
{
	u64 head;

	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 8));
	assert_true(write_logged(HYB_FUA, ELSEWHERE, 8));
	head = host_stats(host).flash_lifetime_bytes / SECTOR;
	assert_true(head + 16 < SEGMENT);
	host_cut(host);
	host->flash.faults.unreadable = (struct hyb_range){ flash_sector_of(AT), 1 };
	host->flash.faults.also_unreadable = (struct hyb_range){ HYB_RING_SECTOR + head + 16, 1 };
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host->report.dirty_bytes, 16 * SECTOR);
}

/* In some of these places, the start discards a segment before it writes its first record. */
static void a_start_that_is_cut_short_leaves_no_damage(void **state)
{
	scene_start(scene_config());
	tune("keep_clean", "yes");
	fill_log(RING);
	for (u32 i = 0; i < SEGMENT / 16; i++) {
		scene.cut_odds = 0;
		fill_log(16);
		stop_and_unload();
		check_every_cut();
		expect_recovery();
	}
}

static void a_format_leaves_nothing_of_the_old_log(void **state)
{
	scene_start(scene_config());
	fill_log(RING / 2);
	stop_and_unload();
	assert_int_equal(host_format(host), 0);
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host->report.dirty_bytes, 0);
	assert_true(host_stats(host).flash_lifetime_bytes < 8 * SECTOR);
}

/* Were this header believed, the torn record that holds it would pass for a durable one. */
static void data_that_looks_like_a_record_is_not_one(void **state)
{
	struct hyb_flash_header *header;
	struct hyb_config other;
	struct hyb_geometry geometry;
	u64 position;

	scene_start(scene_config());
	assert_true(write_logged(HYB_FUA, AT, 1));
	position = host_stats(host).flash_lifetime_bytes / SECTOR + 1;
	other = host->config;
	other.new_id[0]++;
	assert_true(hyb_geometry_choose(&geometry, &other));
	header = memset(scene.image, 0, SECTOR);
	header->magic = cpu_to_le32(HYB_RECORD_MAGIC);
	header->position = cpu_to_le64(position);
	header->durable = header->position;
	header->sectors = cpu_to_le32(1);
	header->type = HYB_RECORD_MARK;
	header->crc = cpu_to_le32(hyb_header_crc(&geometry, header));
	assert_true(hyb_header_is_valid(&geometry, header, position));

	assert_int_equal(host_do(host, HYB_OP_WRITE, HYB_FUA, SPAN, 1, header), 0);
	host_cut(host);
	assert_memory_equal(store_peek(host->flash.medium, HYB_RING_SECTOR + position), header,
			    SECTOR);
	device_poke(&host->flash, HYB_RING_SECTOR + position - 1, 1, zeroes);
	expect_recovery();
}

SUITE(damage,
	scene_test(rot_after_a_stop_is_never_silent),
	scene_test(rot_in_an_idle_log_is_never_silent),
	scene_test(a_header_and_its_summary_both_rotten_are_refused),
	scene_test(copies_are_dropped_if_a_tombstone_may_have_rotted),
	scene_test(one_superblock_is_enough_and_mends_the_other),
	scene_test(a_rotten_copy_is_read_from_the_disk),
	scene_test(lost_data_stays_an_error_until_it_is_rewritten),
	scene_test(lost_data_blocks_a_drain_until_it_is_forgotten),
	scene_test(data_loaded_into_ram_is_checked_too),
	scene_test(what_follows_a_torn_end_stays_dead),
	scene_test(a_start_does_not_mend_a_torn_record_by_chance),
	scene_test(an_older_version_with_the_same_crc_is_a_tear),
	scene_test(an_unreadable_end_is_not_a_torn_one),
	scene_test(bad_blocks_on_both_sides_of_the_end_do_not_hide_it),
	scene_test(a_start_that_is_cut_short_leaves_no_damage),
	scene_test(a_format_leaves_nothing_of_the_old_log),
	scene_test(data_that_looks_like_a_record_is_not_one));
