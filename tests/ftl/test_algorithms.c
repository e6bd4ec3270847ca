// SPDX-License-Identifier: GPL-2.0-only
/* What sets each algorithm apart, counted in copies and erases. */
#include "dice.h"
#include "measures.h"
#include "testing.h"

/* A page is a sector, and a block holds SLOTS of them. */
#define SLOTS 14
static const struct geometry shape = { 512, SLOTS + 2, 64 };

static u64 copies(const struct rig *rig)
{
	return rig_info(rig).stats.pages_copied;
}

static struct rig *with_one_unit(const char *algorithm)
{
	struct rig *rig = rig_format(algorithm, shape, 1);

	assert_ok(rig_write(rig, 0, SLOTS));
	rig->board.erases = 0;
	return rig;
}

/* How often one page can be rewritten before anything is copied. */
static u32 rewrites_until_a_copy(const char *algorithm)
{
	struct rig *rig = with_one_unit(algorithm);
	u32 rewrites = 0;

	for (; !copies(rig); rewrites++)
		assert_ok(rig_write(rig, 3, 1));
	rig_destroy(rig);
	return rewrites - 1;
}

static void each_chain_folds_when_its_paper_says(void **state)
{
	assert_int_equal(rewrites_until_a_copy("direct"), 0);
	assert_int_equal(rewrites_until_a_copy("logblock"), SLOTS - 1);
	assert_int_equal(rewrites_until_a_copy("anand"), 7);
	assert_int_equal(rewrites_until_a_copy("fmax"), SLOTS);
	/* All but the reserve and the data block. */
	assert_int_equal(rewrites_until_a_copy("nftl"), (shape.blocks - 4) * SLOTS);
}

static void direct_rewrites_a_block_once_for_a_request(void **state)
{
	struct rig *rig = with_one_unit("direct");

	assert_ok(rig_write(rig, 2, 5));
	assert_int_equal(rig->board.erases, 1);
	assert_int_equal(copies(rig), SLOTS - 5);
	rig_destroy(rig);
}

static void a_log_in_order_is_switched_and_another_merged(void **state)
{
	struct rig *rig = with_one_unit("logblock");

	assert_ok(rig_write(rig, 0, SLOTS));
	assert_int_equal(rig->board.erases, 1);
	assert_int_equal(copies(rig), 0);
	assert_ok(rig_write(rig, 1, SLOTS - 1) ?: rig_write(rig, 0, 1));
	assert_int_equal(rig->board.erases, 3);
	assert_int_equal(copies(rig), SLOTS);
	rig_destroy(rig);
}

static bool goes_to_slc(struct rig *rig, u32 sector, u32 sectors)
{
	struct strict_nand *slc = rig->chips;
	u8 content[FTL_SECTOR_BYTES];

	assert_ok(rig_write(rig, sector, sectors));
	rig_fill(content, sector, rig->version);
	return memmem(slc->data, strict_data(slc, slc->nand.blocks, 0) - slc->data, content,
		      sizeof(content));
}

static struct rig *hybrid_with_slc_endurance(u32 cycles)
{
	struct rig *rig = rig_format("slc-mlc", shape, 1);

	rig->chips[0].nand.endurance = cycles;
	return rig;
}

static void the_filter_learns_the_size_of_small_writes(void **state)
{
	struct rig *rig = hybrid_with_slc_endurance(U32_MAX);

	assert_true(goes_to_slc(rig, 0, 8));
	assert_false(goes_to_slc(rig, 100, 16));
	for (u32 i = 0; i < 1000; i++)
		assert_ok(rig_write(rig, 200, i % 4 ? 2 : 64));
	assert_true(goes_to_slc(rig, 300, 2));
	assert_false(goes_to_slc(rig, 400, 8));
	rig_destroy(rig);
}

static void the_throttle_admits_only_what_is_written_twice(void **state)
{
	struct rig *rig = hybrid_with_slc_endurance(1);

	assert_false(goes_to_slc(rig, 40, 2));
	assert_true(goes_to_slc(rig, 40, 2));
	assert_true(goes_to_slc(rig, 40, 2));
	assert_false(goes_to_slc(rig, 80, 2));
	/* Once the span is at its least, not even that. */
	for (u32 i = 0; i < 11000; i++)
		assert_ok(rig_write(rig, 40, 2));
	assert_false(goes_to_slc(rig, 40, 2));
	rig_destroy(rig);
}

/* Section 3.6: the page leaves the ring's tail only once its unit has a log block. */
static void the_ring_holds_a_page_back_until_its_unit_has_a_log(void **state)
{
	struct rig *rig = hybrid_with_slc_endurance(U32_MAX);
	u64 mlc_erases = ftl_get_wear(rig->ftl, 1, 1).total, copied;

	assert_true(goes_to_slc(rig, 0, 1));
	for (u32 i = 0; i < 400; i++)
		assert_ok(rig_write(rig, 100, 1));
	assert_true(copies(rig) > 1);
	assert_int_equal(ftl_get_wear(rig->ftl, 1, 1).total, mlc_erases);

	assert_false(goes_to_slc(rig, 2, 12));
	copied = copies(rig);
	for (u32 i = 0; i < 500; i++)
		assert_ok(rig_write(rig, 100, 1));
	assert_int_equal(copies(rig), copied + 1);
	rig_destroy(rig);
}

static void a_pause_spares_page_the_next_collections(void **state)
{
	struct rig *rig = rig_format("page", shape, 1);
	u64 dice = 1, copied;

	for (u32 i = 0; i < 5000; i++)
		assert_ok(rig_write(rig, dice_below(&dice, rig->sectors * 3 / 4), 1));
	run_background(rig);
	copied = copies(rig);
	for (u32 i = 0; i < SLOTS; i++)
		assert_ok(rig_write(rig, i, 1));
	assert_int_equal(copies(rig), copied);
	rig_destroy(rig);
}

static void discarded_pages_are_never_copied(void **state)
{
	struct rig *rig = rig_format("page", shape, 1);
	u64 dice = 1;

	write_everything(rig);
	assert_ok(rig_discard(rig, 0, rig->sectors));
	for (u32 i = 0; i < 5000; i++)
		assert_ok(rig_write(rig, dice_below(&dice, SLOTS), 1));
	assert_int_equal(copies(rig), 0);
	restart(rig);
	rig_audit(rig);
	rig_destroy(rig);
}

/* Remounts must not make it forget which blocks lag. */
static void wear_stays_level_when_half_the_data_is_cold(void **state)
{
	const char *name;

	for_each_algorithm(name) {
		struct rig *rig = rig_format(name, shape, 1);
		u64 dice = 1;

		write_everything(rig);
		for (u32 i = 1; rig->board.erases < 150 * shape.blocks; i++) {
			assert_ok(rig_write(rig, dice_below(&dice, rig->sectors / 2), 1));
			assert_in_range(strict_nand_wear_spread(main_chip(rig)), 0, 32);
			if (i % 1000 == 0)
				restart(rig);
		}
		rig_destroy(rig);
	}
}

static void page_meets_its_goals(void **state)
{
	struct random_figures random = measure_random_writes(1024, SPARE_KEPT, 1);

	assert_true(measure_sequential_amplification(64, SPARE_KEPT) <= 1.05);
	assert_true(random.amplification <= 3);
	assert_true(random.mount_reads_per_block <= 4);
	assert_true(random.ram_bytes_per_page <= 5);
	/* Each of its two pages may wait for some copies, and one for a move of 64 pages. */
	assert_in_range(random.most_programs, 0, 64 + 2 * 16);
}

int run_algorithm_tests(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_chain_folds_when_its_paper_says),
		cmocka_unit_test(direct_rewrites_a_block_once_for_a_request),
		cmocka_unit_test(a_log_in_order_is_switched_and_another_merged),
		cmocka_unit_test(the_filter_learns_the_size_of_small_writes),
		cmocka_unit_test(the_throttle_admits_only_what_is_written_twice),
		cmocka_unit_test(the_ring_holds_a_page_back_until_its_unit_has_a_log),
		cmocka_unit_test(a_pause_spares_page_the_next_collections),
		cmocka_unit_test(discarded_pages_are_never_copied),
		cmocka_unit_test(wear_stays_level_when_half_the_data_is_cold),
		cmocka_unit_test(page_meets_its_goals),
	};

	return cmocka_run_group_tests_name("algorithms", tests, NULL, NULL);
}
