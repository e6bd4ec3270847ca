// SPDX-License-Identifier: GPL-2.0-only
/* Which chips are formatted, mounted or refused. */
#include "ftl-emu/core/base/format.h"
#include "testing.h"

static const struct geometry small = { 512, 16, 24 };

static void plant(struct rig *rig, u32 block, u32 page, const char *text)
{
	u8 *data = strict_data(rig->chips, block, page);

	memset(data, 0xff, small.page_bytes);
	memcpy(data, text, strlen(text) + 1);
	*strict_page(rig->chips, block, page) = (struct strict_page) { U64_MAX, CELLS_SOUND };
}

static void foreign_data_in_any_page_is_refused(void **state)
{
	for (u32 page = 0; page < small.blocks * small.pages_per_block; page += 5) {
		struct rig *rig = rig_create("page", small, small, 1);

		plant(rig, page / small.pages_per_block, page % small.pages_per_block, "boot");
		assert_refused(rig, -EMEDIUMTYPE, "other data");
		rig->config.wipe = true;
		assert_ok(rig_mount(rig));
		rig_destroy(rig);
	}
}

static void a_volume_partly_put_to_another_use_is_refused(void **state)
{
	struct rig *rig = rig_format("page", small, 1);

	plant(rig, 3, 0, "UBI#");
	assert_refused(rig, -EMEDIUMTYPE, "holds UBI");
	rig_destroy(rig);
}

static void sixteen_blocks_are_enough_and_four_are_not(void **state)
{
	const char *name;

	for_each_algorithm(name) {
		struct rig *rig = rig_create(name, (struct geometry) { 512, 8, 4 }, small, 1);

		assert_refused(rig, -ENOSPC, "too few");
		rig->config.wipe = true;
		assert_refused(rig, -ENOSPC, "too few");
		rig_destroy(rig);
		rig_destroy(rig_format(name, (struct geometry) { 512, 8, 16 }, 1));
	}
}

static void mount_only_leaves_an_erased_chip_alone(void **state)
{
	struct rig *rig = rig_create("page", small, small, 1);

	rig->config.mount_only = true;
	assert_refused(rig, -ENODATA, "is erased");
	rig->config.mount_only = false;
	assert_ok(rig_mount(rig));
	rig->config.mount_only = true;
	restart(rig);
	rig_destroy(rig);
}

static void the_recorded_algorithm_wins(void **state)
{
	struct rig *rig = rig_format("fmax", small, 1);

	rig->config.algorithm = "page";
	restart(rig);
	assert_string_equal(rig_info(rig).algorithm, "fmax");
	assert_false(rig_info(rig).newly_formatted);
	rig->config.algorithm = "pgae";
	assert_refused(rig, -EINVAL, "choose from page");
	rig_destroy(rig);
}

static void a_changed_partition_or_format_is_refused(void **state)
{
	struct rig *rig = rig_format("page", small, 1);
	u8 *page = strict_data(rig->chips, 5, 0);
	struct ftl_label label;

	rig->chips[0].nand.blocks--;
	assert_refused(rig, -EMEDIUMTYPE, "restore its partition");
	rig->chips[0].nand.blocks++;
	assert_true(ftl_label_decode(page, &label));
	label.incompatible_features = FTL_FEATURE_IN_BAND << 1;
	ftl_label_encode(page, &label, NULL);
	assert_refused(rig, -EMEDIUMTYPE, "newer ftl-emu");
	rig_destroy(rig);
}

static void two_chips_must_belong_together(void **state)
{
	struct rig *rig = rig_format("slc-mlc", small, 1), *other = rig_format("slc-mlc", small, 2);

	swap(rig->config.chips[0], rig->config.chips[1]);
	assert_refused(rig, -EMEDIUMTYPE, "SLC first");
	rig->config.chips[0] = other->config.chips[0];
	rig->config.chips[1] = &rig->chips[1].nand;
	assert_refused(rig, -EMEDIUMTYPE, "another volume");
	rig_destroy(other);
	rig_destroy(rig);
}

static void assert_wear_is_known(struct rig *rig)
{
	for (u32 block = 0; block < small.blocks; block++)
		assert_int_equal(ftl_get_block(rig->ftl, 0, block).erases,
				 rig->chips[0].blocks[block].erases);
}

static void a_wipe_drops_the_data_and_keeps_the_wear(void **state)
{
	struct rig *rig = rig_format("page", small, 1);

	write_everything(rig);
	assert_ok(ftl_shut_down(rig->ftl));
	rig_reboot(rig);
	rig->config.wipe = true;
	assert_ok(rig_mount(rig));
	memset(rig->record, 0, rig->sectors * sizeof(*rig->record));
	rig->flushed_version = rig->version;
	rig->config.wipe = false;
	restart(rig);
	rig_audit(rig);
	assert_wear_is_known(rig);
	rig_destroy(rig);
}

static void a_clean_mount_changes_nothing_and_knows_the_wear(void **state)
{
	struct rig *rig = rig_format("page", small, 1);

	for (u32 pass = 0; pass < 4; pass++) {
		if (pass)
			write_everything(rig);
		restart(rig);
		assert_int_equal(rig_info(rig).stats.erases, 0);
		assert_in_range(rig_info(rig).stats.mount_pages_read, 1, 4 * small.blocks);
	}
	assert_wear_is_known(rig);
	rig_destroy(rig);
}

/* The torn page reads well at some mounts and not at others. */
static void a_read_only_mount_after_a_cut_is_steady(void **state)
{
	for (u64 seed = 0; seed < 200; seed++) {
		struct rig *rig = rig_format("page", small, seed);

		assert_ok(rig_write(rig, 0, 4) ?: rig_flush(rig, ftl_flush));
		rig->board.cut_in = 1;
		assert_int_equal(rig_write(rig, 0, 1), -EIO);
		rig_reboot(rig);
		rig->config.read_only = true;
		rig->board.cut_in = 1;
		assert_ok(rig_mount(rig));
		rig_audit(rig);
		for (u32 i = 0; i < 8; i++)
			assert_ok(rig_read(rig, 0, 4));
		assert_int_equal(rig_write(rig, 0, 1), -EROFS);
		assert_false(rig->board.off);
		rig_destroy(rig);
	}
}

static void requests_beyond_the_end_fail(void **state)
{
	struct rig *rig = rig_format("page", small, 1);

	assert_int_equal(ftl_read_buffer(rig->ftl, rig->sectors, 1, rig->buffer), -EINVAL);
	assert_int_equal(ftl_write_buffer(rig->ftl, rig->sectors - 1, 2, rig->buffer), -EINVAL);
	assert_int_equal(ftl_discard(rig->ftl, 1, U64_MAX), -EINVAL);
	rig_destroy(rig);
}

static void pages_pair_as_in_the_data_sheets(void **state)
{
	static const u16 three[] = { 0, 1, 0, 3, 1, 5, 3, 5 };
	static const u16 six[] = { 0, 1, 2, 3, 0, 1, 6, 7, 2, 3, 10, 11, 6, 7, 10, 11 };
	u16 partner[16];

	nand_pair_pages(partner, 8, 3);
	assert_memory_equal(partner, three, sizeof(three));
	nand_pair_pages(partner, 16, 6);
	assert_memory_equal(partner, six, sizeof(six));
}

int run_mount_tests(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(foreign_data_in_any_page_is_refused),
		cmocka_unit_test(a_volume_partly_put_to_another_use_is_refused),
		cmocka_unit_test(sixteen_blocks_are_enough_and_four_are_not),
		cmocka_unit_test(mount_only_leaves_an_erased_chip_alone),
		cmocka_unit_test(the_recorded_algorithm_wins),
		cmocka_unit_test(a_changed_partition_or_format_is_refused),
		cmocka_unit_test(two_chips_must_belong_together),
		cmocka_unit_test(a_wipe_drops_the_data_and_keeps_the_wear),
		cmocka_unit_test(a_clean_mount_changes_nothing_and_knows_the_wear),
		cmocka_unit_test(a_read_only_mount_after_a_cut_is_steady),
		cmocka_unit_test(requests_beyond_the_end_fail),
		cmocka_unit_test(pages_pair_as_in_the_data_sheets),
	};

	return cmocka_run_group_tests_name("mount", tests, NULL, NULL);
}
