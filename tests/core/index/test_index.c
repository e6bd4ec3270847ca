// SPDX-License-Identifier: GPL-2.0-only
/* The B+tree against an array with one slot for each place an extent may have. */
#include "dm-hybrid/core/index/index.h"
#include "../rig/setup.h"
#include "../suites.h"

/* Enough for three levels. */
#define PLACES	12000U
#define STRIDE	(HYB_MAX_DISK_SECTORS / PLACES)
#define HORIZON	(BIT_ULL(40) + 1000)

struct pair {
	struct host host;
	struct hyb_index index;
	struct dice dice;
	struct hyb_extent array[PLACES];	/* no sectors where there is none */
	u64 horizon, count;
};

static int set_up(void **state)
{
	struct pair *pair = must_have(calloc(1, sizeof(*pair)));
	int error;

	pair->host.config = (struct hyb_config){ .ops = &host_ops, .host = &pair->host };
	pair->dice.state = first_seed();
	pair->horizon = HORIZON;
	*state = pair;
	pair->host.setting_up = true;
	error = hyb_index_init(&pair->index, &pair->host.config, &pair->horizon);
	pair->index.max_nodes = U32_MAX;
	return error;
}

static int tear_down(void **state)
{
	struct pair *pair = *state;
	bool leaked;

	hyb_index_exit(&pair->index);
	leaked = pair->host.allocated_bytes;
	free(pair);
	return leaked;
}

/* The index may use only the nodes that it promised. */
static void insert(struct pair *pair, u32 place, u32 dirty_odds)
{
	struct hyb_extent *extent = &pair->array[place];
	struct dice *dice = &pair->dice;

	extent->sector = place * STRIDE;
	extent->chunk_sectors = between(dice, 1, HYB_CHUNK_SECTORS);
	extent->lead = below(dice, extent->chunk_sectors);
	extent->sectors = between(dice, 1, extent->chunk_sectors - extent->lead);
	extent->position = HORIZON - (u32)roll(dice);
	extent->checksum = roll(dice);
	extent->state = below(dice, 3) + (one_in(dice, dirty_odds) ? HYB_DIRTY : HYB_WRITTEN);
	extent->heat = below(dice, HYB_HOT_AGAIN + 1);
	assert_true(hyb_index_reserve(&pair->index, false));
	pair->host.no_memory_odds = 1;
	hyb_index_insert(&pair->index, extent);
	pair->host.no_memory_odds = 0;
	hyb_index_release(&pair->index);
	pair->count++;
}

/* @cursor must be at the first extent from @place on, or the first dirty one. Returns its place. */
static u32 expect(const struct pair *pair, bool found, const struct hyb_cursor *cursor, u32 place,
		  bool dirty)
{
	const struct hyb_extent *a = &cursor->extent, *b;

	while (place < PLACES && (!pair->array[place].sectors ||
				  (dirty && !hyb_state_is_dirty(pair->array[place].state))))
		place++;
	check(found == (place < PLACES), "the index ends elsewhere; seed %llu", first_seed());
	b = pair->array + place;
	check(!found || (a->sector == b->sector && a->sectors == b->sectors && a->lead == b->lead &&
			 a->position == b->position && a->chunk_sectors == b->chunk_sectors &&
			 a->checksum == b->checksum && a->state == b->state &&
			 a->heat == b->heat),
	      "extent %u differs; seed %llu", place, first_seed());
	return place;
}

static void compare_all(struct pair *pair)
{
	struct hyb_index *index = &pair->index;
	struct hyb_cursor cursor;
	u32 place;

	place = expect(pair, hyb_index_seek(index, 0, &cursor), &cursor, 0, false);
	while (place < PLACES) {
		hyb_index_tidy(index, &cursor);
		place = expect(pair, hyb_index_next(index, &cursor), &cursor, place + 1, false);
	}
	place = expect(pair, hyb_index_seek_dirty(index, 0, &cursor), &cursor, 0, true);
	while (place < PLACES)
		place = expect(pair, hyb_index_next_dirty(index, &cursor), &cursor, place + 1,
			       true);
	assert_int_equal(index->extents, pair->count);
}

static void shrink(struct pair *pair, struct hyb_cursor *cursor, u32 place)
{
	struct hyb_extent *extent = &cursor->extent;
	u32 front = below(&pair->dice, extent->sectors);

	extent->sector += front;
	extent->lead += front;
	extent->sectors -= front;
	extent->state = below(&pair->dice, HYB_STALE + 1);
	hyb_index_update(cursor);
	pair->array[place] = *extent;
}

static void change(struct pair *pair, u32 place, u32 keep_odds, u32 dirty_odds)
{
	struct hyb_extent *extent = &pair->array[place];
	struct hyb_index *index = &pair->index;
	struct hyb_cursor cursor;

	if (!extent->sectors) {
		if (keep_odds)
			insert(pair, place, dirty_odds);
		return;
	}
	expect(pair, hyb_index_seek_dirty(index, extent->sector, &cursor), &cursor, place, true);
	expect(pair, hyb_index_seek(index, hyb_extent_end(extent), &cursor), &cursor, place + 1,
	       false);
	expect(pair, hyb_index_seek(index, hyb_extent_end(extent) - 1, &cursor), &cursor, place,
	       false);
	if (one_in(&pair->dice, keep_odds)) {
		shrink(pair, &cursor, place);
		return;
	}
	extent->sectors = 0;
	pair->count--;
	expect(pair, hyb_index_remove(index, &cursor), &cursor, place, false);
}

static void it_matches_an_array_as_it_grows_and_empties(void **state)
{
	struct pair *pair = *state;

	for (u32 round = 0; round < 12; round++) {
		u32 keep_odds = round % 4 == 3 ? 0 : 1 + round % 4;
		u32 dirty_odds = any_size(&pair->dice, 200);

		for (u32 i = 0; i < PLACES; i++)
			change(pair, below(&pair->dice, PLACES), keep_odds, dirty_odds);
		compare_all(pair);
	}
	assert_int_equal(pair->index.depth, 3);
	for (u32 i = 0; i < PLACES; i++)
		change(pair, PLACES - 1 - i * 7 % PLACES, 0, 0);
	compare_all(pair);
	assert_int_equal(pair->index.nodes, 1);
}

static void an_extent_costs_under_24_bytes_in_any_order(void **state)
{
	static const u32 steps[] = { 1, PLACES - 1, 7919 };
	struct pair *pair = *state;

	for (u32 order = 0; order < ARRAY_SIZE(steps); order++) {
		for (u32 i = 0; i < PLACES; i++)
			insert(pair, i * steps[order] % PLACES, 2);
		assert_in_range(pair->index.nodes * HYB_NODE_BYTES, 1, 24 * PLACES);
		compare_all(pair);
		for (u32 i = 0; i < PLACES; i++)
			change(pair, i, 0, 0);
	}
}

SUITE(index,
	cmocka_unit_test_setup_teardown(it_matches_an_array_as_it_grows_and_empties, set_up,
					tear_down),
	cmocka_unit_test_setup_teardown(an_extent_costs_under_24_bytes_in_any_order, set_up,
					tear_down));
