// SPDX-License-Identifier: GPL-2.0-only
/* Decay and old age, for every algorithm. The explorer covers power cuts. */
#include "dice.h"
#include "testing.h"

static const struct geometry shape = { 2048, 16, 20 };

/* Where the chips hold the present content of the page that starts at @sector. */
static struct strict_page *cells_of(struct rig *rig, u32 sector)
{
	struct strict_nand *chip = main_chip(rig);
	u8 content[FTL_SECTOR_BYTES];

	rig_fill(content, sector, rig->record[sector].current);
	for (u32 page = 0; page < shape.blocks * shape.pages_per_block; page++) {
		if (!memcmp(strict_data(chip, 0, page), content, sizeof(content)))
			return strict_page(chip, 0, page);
	}
	abort();
}

static struct rig *full_volume(const char *algorithm)
{
	struct rig *rig = rig_format(algorithm, shape, 1);

	write_everything(rig);
	restart(rig);
	return rig;
}

static void a_lost_page_fails_only_its_own_sectors(void **state)
{
	const char *name;

	for_each_algorithm(name) {
		struct rig *rig = full_volume(name);

		cells_of(rig, 8)->state = CELLS_ROTTEN;
		assert_only_lost(rig, 8, 4);
		run_background(rig);
		assert_int_equal(rig_info(rig).stats.scrubbed_blocks, 1);
		assert_ok(rig_write(rig, 8, 1));
		restart(rig);
		assert_only_lost(rig, 9, 3);
		assert_ok(rig_write(rig, 9, 3));
		restart(rig);
		rig_audit(rig);
		rig_destroy(rig);
	}
}

static void damage_that_ecc_misses_is_an_error(void **state)
{
	struct rig *rig = full_volume("page");

	strict_data(rig->chips, 0, cells_of(rig, 8) - rig->chips[0].pages)[1000] ^= 0x11;
	assert_only_lost(rig, 8, 4);
	rig_destroy(rig);
}

static void losing_a_header_a_summary_or_both_loses_no_data(void **state)
{
	const char *name;

	for_each_algorithm(name) {
		for (u32 lost = 1; lost <= 3; lost++) {
			struct rig *rig = full_volume(name);
			struct strict_nand *chip = main_chip(rig);
			u32 block = (cells_of(rig, 8) - chip->pages) / shape.pages_per_block;

			if (lost & 1)
				strict_page(chip, block, 0)->state = CELLS_ROTTEN;
			if (lost & 2)
				strict_page(chip, block, shape.pages_per_block - 1)->state =
					CELLS_ROTTEN;
			restart(rig);
			rig_audit(rig);
			rig_destroy(rig);
		}
	}
}

static void a_corrected_error_moves_the_data(void **state)
{
	const char *name;

	for_each_algorithm(name) {
		struct rig *rig = full_volume(name);
		struct strict_page *cells = cells_of(rig, 8);

		cells->corrected = true;
		assert_ok(rig_read(rig, 8, 4));
		assert_true(ftl_wants_scrub(rig->ftl));
		run_background(rig);
		assert_false(ftl_wants_scrub(rig->ftl));
		if (cells->corrected)
			cells->state = CELLS_ROTTEN;
		restart(rig);
		rig_audit(rig);
		rig_destroy(rig);
	}
}

/* Each call may read a block, and its two labels once more. */
static void patrol_once_round(struct rig *rig)
{
	for (u32 i = 0; i < rig_info(rig).blocks; i++) {
		u64 reads = rig->board.reads, programs = rig->board.programs;

		assert_ok(ftl_patrol(rig->ftl));
		assert_in_range(rig->board.reads - reads, 0, shape.pages_per_block + 2);
		assert_int_equal(rig->board.programs, programs);
	}
}

static void a_patrol_finds_decay_in_any_page_that_nobody_reads(void **state)
{
	const char *name;

	for_each_algorithm(name) {
		for (u32 page = 0; page < shape.pages_per_block; page++) {
			struct rig *rig = full_volume(name);
			struct strict_nand *chip = main_chip(rig);
			u32 block = (cells_of(rig, 8) - chip->pages) / shape.pages_per_block;
			struct strict_page *cells = strict_page(chip, block, page);

			patrol_once_round(rig);
			assert_false(ftl_wants_scrub(rig->ftl));
			cells->corrected = true;
			patrol_once_round(rig);
			run_background(rig);
			assert_int_equal(rig_info(rig).stats.scrubbed_blocks, 1);
			if (cells->corrected)
				cells->state = CELLS_ROTTEN;
			rig_audit(rig);
			rig_destroy(rig);
		}
	}
}

static void a_patrol_replaces_an_unreadable_label(void **state)
{
	for (u32 page = 0; page < shape.pages_per_block; page += shape.pages_per_block - 1) {
		struct rig *rig = full_volume("page");

		strict_page(rig->chips, 1, page)->state = CELLS_ROTTEN;
		patrol_once_round(rig);
		run_background(rig);
		assert_int_equal(rig_info(rig).stats.scrubbed_blocks, 1);
		rig_audit(rig);
		rig_destroy(rig);
	}
}

static void short_boots_still_patrol_every_block(void **state)
{
	struct rig *rig = full_volume("page");

	cells_of(rig, rig->sectors / 8 * 4)->corrected = true;
	for (u32 boot = 0; !ftl_wants_scrub(rig->ftl); boot++) {
		assert_in_range(boot, 0, 10 * shape.blocks);
		restart(rig);
		assert_ok(ftl_patrol(rig->ftl));
	}
	rig_destroy(rig);
}

static void a_worn_out_chip_turns_read_only_with_its_data(void **state)
{
	const char *name;

	for_each_algorithm(name) {
		struct rig *rig = full_volume(name);
		u64 dice = 1;

		rig->board.failure_odds = 500;
		rig->board.failures_left = U32_MAX;
		while (!rig_write(rig, dice_below(&dice, rig->sectors / 4) * 4, 4))
			assert_ok(rig_flush(rig, ftl_flush));
		assert_int_equal(ftl_write_buffer(rig->ftl, 0, 1, rig->buffer), -EROFS);
		rig_audit(rig);
		restart(rig);
		assert_int_equal(ftl_get_state(rig->ftl), FTL_WORN_OUT);
		rig_audit(rig);
		rig_destroy(rig);
	}
}

static void survive_cuts_at(const char *algorithm, u32 step, u64 seed)
{
	struct rig *rig = rig_format(algorithm, (struct geometry) { 512, 8, 16 }, seed);

	write_everything(rig);
	for (u32 i = 0; i < 30; i++)
		assert_ok(rig_write(rig, dice_below(&seed, rig->sectors), 1));
	assert_ok(rig_flush(rig, ftl_flush));
	for (u32 boot = 0; boot < 12; boot++) {
		rig_reboot(rig);
		rig->board.cut_in = step;
		rig_mount(rig);
	}
	rig_reboot(rig);
	assert_ok(rig_mount(rig));
	assert_int_equal(ftl_get_state(rig->ftl), FTL_WRITABLE);
	rig_audit(rig);
	rig_destroy(rig);
}

/* As when a weak supply gives out at the same point of every boot. */
static void a_cut_at_the_same_step_of_every_recovery_uses_nothing_up(void **state)
{
	const char *name;

	for_each_algorithm(name) {
		for (u64 seed = 0; seed < 400; seed++)
			survive_cuts_at(name, 1 + seed % 10, seed);
	}
}

int run_fault_tests(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_lost_page_fails_only_its_own_sectors),
		cmocka_unit_test(damage_that_ecc_misses_is_an_error),
		cmocka_unit_test(losing_a_header_a_summary_or_both_loses_no_data),
		cmocka_unit_test(a_corrected_error_moves_the_data),
		cmocka_unit_test(a_patrol_finds_decay_in_any_page_that_nobody_reads),
		cmocka_unit_test(a_patrol_replaces_an_unreadable_label),
		cmocka_unit_test(short_boots_still_patrol_every_block),
		cmocka_unit_test(a_worn_out_chip_turns_read_only_with_its_data),
		cmocka_unit_test(a_cut_at_the_same_step_of_every_recovery_uses_nothing_up),
	};

	return cmocka_run_group_tests_name("faults", tests, NULL, NULL);
}
