// SPDX-License-Identifier: GPL-2.0-only
/*
 * placement hot: the most requested and least sequential ranges live on the
 * flash (Zwaag 4.3). He picks them from a whole trace; here a range earns its
 * place as requests come, and loses it when they stop.
 */
#include "../history.h"
#include "../policies.h"

#define HOT_SCORE	4
/* So that a range cools within eight epochs, however hot it was. */
#define MAX_SCORE	1023
/* Scores halve each time the history could have turned over twice. */
#define EPOCH_SHIFT	15

struct heat {
	struct hyb_history history;
	u64 requests;
};

static void cool(const struct heat *heat, struct hyb_memo *memo)
{
	u8 epoch = heat->requests >> EPOCH_SHIFT, age = epoch - memo->epoch;

	memo->score >>= min_t(u8, age, 15);
	memo->epoch = epoch;
}

/* Returns whether the range of @access is hot, with this request counted. */
static bool count(struct heat *heat, const struct hyb_access *access)
{
	int step = hyb_history_follows(&heat->history, access) ? -1 : 1;
	/* A stream takes no memos from the others. */
	struct hyb_memo *memo = step < 0 ? hyb_history_find(&heat->history, access->sector) :
					   hyb_history_use(&heat->history, access->sector);

	heat->requests++;
	if (!memo)
		return false;
	cool(heat, memo);
	memo->score = clamp_t(int, memo->score + step, 0, MAX_SCORE);
	return memo->score >= HOT_SCORE;
}

static void advise(void *state, const struct hyb_view *view, const struct hyb_access *read,
		   bool hit, struct hyb_copy_advice *advice)
{
	advice->copy = count(state, read) && !hit;
}

static enum hyb_route place_write(void *state, const struct hyb_view *view,
				  const struct hyb_access *write, enum hyb_route route)
{
	return count(state, write) ? HYB_ROUTE_LOG : route;
}

static bool keep(void *state, const struct hyb_view *view, u64 sector, u32 sectors,
		 enum hyb_heat *extent_heat)
{
	struct heat *heat = state;
	struct hyb_memo *memo = hyb_history_find(&heat->history, sector);

	if (!memo)
		return false;
	cool(heat, memo);
	return memo->score >= HOT_SCORE;
}

const struct hyb_placement hyb_placement_hot = {
	.policy = { .name = "hot", .state_bytes = sizeof(struct heat) },
	.read = advise,
	.write = place_write,
	.keep = keep,
};
