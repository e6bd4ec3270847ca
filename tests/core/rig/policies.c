// SPDX-License-Identifier: GPL-2.0-only
/*
 * Linked in place of the product's tables: the same policies, and after them
 * one of each kind that decides at random.
 */
#define hyb_routings	product_routings
#define hyb_writebacks	product_writebacks
#define hyb_placements	product_placements
#include "dm-hybrid/policy/policies.c" /* NOLINT(bugprone-suspicious-include) */
#undef hyb_routings
#undef hyb_writebacks
#undef hyb_placements

#include "check.h"

/* The state starts as zero, so the time is what makes runs differ. */
static struct dice *shake(void *state, const struct hyb_view *view)
{
	struct dice *dice = state;

	dice->state ^= view->now_ns;
	return dice;
}

static enum hyb_route route_at_random(void *state, const struct hyb_view *view,
				      const struct hyb_access *write)
{
	static const enum hyb_route routes[] = {
		HYB_ROUTE_LOG, HYB_ROUTE_LOG, HYB_ROUTE_DISK, HYB_ROUTE_DISK_WITH_NEIGHBOURS
	};

	return routes[below(shake(state, view), ARRAY_SIZE(routes))];
}

static void plan_at_random(void *state, const struct hyb_view *view, struct hyb_plan *plan)
{
	struct dice *dice = shake(state, view);

	plan->depth = any_size(dice, 1000) - 1;
	plan->gap_ns = one_in(dice, 2) ? 0 : any_size(dice, U32_MAX);
	plan->spare_sectors = one_in(dice, 2) ? 0 : any_size(dice, 1U << 16);
	plan->may_flush = one_in(dice, 2);
	plan->through = one_in(dice, 8);
	plan->resting = one_in(dice, 8);
	plan->full_percent = one_in(dice, 2) ? 0 : below(dice, 200);
	plan->recheck_ns = one_in(dice, 2) ? 0 : NSEC_PER_MSEC * any_size(dice, 10000);
}

static void copy_at_random(void *state, const struct hyb_view *view, const struct hyb_access *read,
			   bool hit, struct hyb_copy_advice *advice)
{
	struct dice *dice = shake(state, view);

	advice->copy = !one_in(dice, 4);
	advice->heat = below(dice, HYB_HOT_AGAIN + 1);
	advice->before = one_in(dice, 2) ? 0 : any_size(dice, one_in(dice, 8) ? U32_MAX : 64);
	advice->after = one_in(dice, 2) ? 0 : any_size(dice, one_in(dice, 8) ? U32_MAX : 64);
}

static enum hyb_route reroute_at_random(void *state, const struct hyb_view *view,
					const struct hyb_access *write, enum hyb_route route)
{
	return one_in(shake(state, view), 8) ? route_at_random(state, view, write) : route;
}

static bool keep_at_random(void *state, const struct hyb_view *view, u64 sector, u32 sectors,
			   enum hyb_heat *heat)
{
	*heat = below(shake(state, view), HYB_HOT_AGAIN + 1);
	return !one_in(shake(state, view), 4);
}

static const struct hyb_routing random_routing = {
	{ "random", sizeof(struct dice) }, route_at_random
};

static const struct hyb_writeback random_writeback = {
	{ "random", sizeof(struct dice) }, plan_at_random
};

static const struct hyb_placement random_placement = {
	{ "random", sizeof(struct dice) }, copy_at_random, reroute_at_random, keep_at_random
};

const struct hyb_routing *hyb_routings[ARRAY_SIZE(product_routings) + 1];
const struct hyb_writeback *hyb_writebacks[ARRAY_SIZE(product_writebacks) + 1];
const struct hyb_placement *hyb_placements[ARRAY_SIZE(product_placements) + 1];

__attribute__((constructor)) static void fill_tables(void)
{
	memcpy(hyb_routings, product_routings, sizeof(product_routings));
	hyb_routings[ARRAY_SIZE(product_routings) - 1] = &random_routing;
	memcpy(hyb_writebacks, product_writebacks, sizeof(product_writebacks));
	hyb_writebacks[ARRAY_SIZE(product_writebacks) - 1] = &random_writeback;
	memcpy(hyb_placements, product_placements, sizeof(product_placements));
	hyb_placements[ARRAY_SIZE(product_placements) - 1] = &random_placement;
}
