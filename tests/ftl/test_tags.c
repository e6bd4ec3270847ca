// SPDX-License-Identifier: GPL-2.0-only
/* Controllers that do not keep spare bytes, and tags in band. The explorer covers power cuts. */
#include "testing.h"

#define PAGE_SECTORS 4

static struct rig *format_with(const char *algorithm, enum spare spare)
{
	return rig_format(algorithm, (struct geometry) { 2048, 64, 16, 0, spare }, 1);
}

static void flushed_data_survives_on_every_controller(void **state)
{
	const char *name;

	for_each_algorithm(name) {
		for (enum spare spare = SPARE_KEPT; spare < SPARE_KINDS; spare++) {
			struct rig *rig = format_with(name, spare);

			write_everything(rig);
			assert_ok(rig_write(rig, 8, PAGE_SECTORS) ?: rig_flush(rig, ftl_flush));
			rig_reboot(rig);
			assert_ok(rig_mount(rig));
			rig_audit(rig);
			assert_string_equal(rig_info(rig).tags,
					    spare == SPARE_KEPT ? "spare" : "in-band");
			rig_destroy(rig);
		}
	}
}

/* As the first release formatted such chips. Mounting would take writes, and lose them. */
static void a_volume_that_needs_dropped_spare_bytes_is_refused(void **state)
{
	for (enum spare spare = SPARE_DROPPED; spare < SPARE_KINDS; spare++) {
		struct rig *rig = format_with("page", SPARE_KEPT);

		write_everything(rig);
		rig->chips[0].spare = spare;
		rig->chips[0].nand.no_spare = spare == SPARE_ABSENT;
		assert_refused(rig, -EMEDIUMTYPE, "does not keep");
		rig->config.wipe = true;
		assert_ok(ftl_open(&rig->config, &rig->ftl));
		assert_string_equal(rig_info(rig).tags, "in-band");
		rig_destroy(rig);
	}
}

static void a_better_driver_changes_the_layout_only_at_a_format(void **state)
{
	struct rig *rig = format_with("page", SPARE_DROPPED);

	write_everything(rig);
	rig->chips[0].spare = SPARE_KEPT;
	restart(rig);
	rig_audit(rig);
	assert_string_equal(rig_info(rig).tags, "in-band");
	rig_reboot(rig);
	rig->config.wipe = true;
	assert_ok(ftl_open(&rig->config, &rig->ftl));
	assert_string_equal(rig_info(rig).tags, "spare");
	rig_destroy(rig);
}

static void a_block_that_fails_the_probe_is_retired(void **state)
{
	struct geometry shape = { 512, 16, 24 };
	struct rig *rig = rig_create("page", shape, shape, 1);

	rig->chips[0].blocks[0].failing = true;
	assert_ok(rig_mount(rig));
	assert_true(rig->chips[0].blocks[0].marked);
	assert_string_equal(rig_info(rig).tags, "spare");
	rig_destroy(rig);
}

/* A new volume fills block 0 from page 1. */
static void a_lost_page_takes_only_the_one_before_it_along(void **state)
{
	struct rig *rig = format_with("page", SPARE_DROPPED);

	write_everything(rig);
	strict_page(rig->chips, 0, 4)->state = CELLS_ROTTEN;
	assert_only_lost(rig, 2 * PAGE_SECTORS, 2 * PAGE_SECTORS);
	rig_destroy(rig);
}

static void losing_both_labels_of_a_block_loses_no_data(void **state)
{
	struct rig *rig = format_with("page", SPARE_DROPPED);

	write_everything(rig);
	strict_page(rig->chips, 0, 0)->state = CELLS_ROTTEN;
	strict_page(rig->chips, 0, 63)->state = CELLS_ROTTEN;
	restart(rig);
	rig_audit(rig);
	rig_destroy(rig);
}

/* The page's last 8 bytes differ from erased ones by CRC-32C's polynomial, so the CRC is blind. */
static void a_page_whose_end_was_never_written_is_not_served(void **state)
{
	struct rig *rig = format_with("page", SPARE_DROPPED);
	__le64 page[PAGE_SECTORS * FTL_SECTOR_BYTES / sizeof(__le64)] = { 0 };

	page[ARRAY_SIZE(page) - 1] = cpu_to_le64(~0x105ec76f1ULL);
	assert_ok(ftl_write_buffer(rig->ftl, 0, PAGE_SECTORS, page));
	rig_reboot(rig);
	assert_ok(rig_mount(rig));
	assert_ok(rig_read(rig, 0, PAGE_SECTORS));
	rig_destroy(rig);
}

static void a_flush_fails_if_the_end_of_a_page_can_no_longer_be_written(void **state)
{
	struct rig *rig = format_with("page", SPARE_DROPPED);

	assert_ok(rig_write(rig, 0, PAGE_SECTORS));
	for (u32 block = 0; block < rig->chips[0].nand.blocks; block++)
		rig->chips[0].blocks[block].failing = true;
	assert_int_equal(rig_write(rig, 8, PAGE_SECTORS), -EROFS);
	assert_ok(rig_read(rig, 0, PAGE_SECTORS));
	assert_int_equal(rig_flush(rig, ftl_flush), -EROFS);
	rig_destroy(rig);
}

static void a_stream_pays_one_page_a_block(void **state)
{
	struct rig *rig = format_with("page", SPARE_DROPPED);

	rig->board.programs = 0;
	assert_ok(rig_write(rig, 0, 61 * PAGE_SECTORS));
	assert_int_equal(rig->board.programs, 64);
	rig->board.reads = 0;
	assert_ok(rig_read(rig, 0, 61 * PAGE_SECTORS));
	assert_int_equal(rig->board.reads, 62);
	rig_destroy(rig);
}

static void the_smallest_chips_and_the_longest_blocks_work(void **state)
{
	static const struct geometry shapes[] = {
		{ 512, 8, 16, 3, SPARE_ABSENT },
		{ 512, 8, 16, 6, SPARE_ABSENT },
		{ 512, 64, 16, 0, SPARE_ABSENT },
	};
	struct geometry too_long = { 512, 65, 16, 0, SPARE_ABSENT };
	struct rig *rig = rig_create("page", too_long, too_long, 1);
	const char *name;

	assert_refused(rig, -EINVAL, "it may hold 64");
	rig_destroy(rig);
	for_each_algorithm(name) {
		for (u32 i = 0; i < ARRAY_SIZE(shapes); i++) {
			rig = rig_format(name, shapes[i], 1);
			write_everything(rig);
			restart(rig);
			rig_audit(rig);
			rig_destroy(rig);
		}
	}
}

int run_tag_tests(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(flushed_data_survives_on_every_controller),
		cmocka_unit_test(a_volume_that_needs_dropped_spare_bytes_is_refused),
		cmocka_unit_test(a_better_driver_changes_the_layout_only_at_a_format),
		cmocka_unit_test(a_block_that_fails_the_probe_is_retired),
		cmocka_unit_test(a_lost_page_takes_only_the_one_before_it_along),
		cmocka_unit_test(losing_both_labels_of_a_block_loses_no_data),
		cmocka_unit_test(a_page_whose_end_was_never_written_is_not_served),
		cmocka_unit_test(a_flush_fails_if_the_end_of_a_page_can_no_longer_be_written),
		cmocka_unit_test(a_stream_pays_one_page_a_block),
		cmocka_unit_test(the_smallest_chips_and_the_longest_blocks_work),
	};

	return cmocka_run_group_tests_name("tags", tests, NULL, NULL);
}
