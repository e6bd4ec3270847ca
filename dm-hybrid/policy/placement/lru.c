// SPDX-License-Identifier: GPL-2.0-only
/*
 * placement lru: recently used data stays on the flash (Konanki 3.3). The ring
 * is the hand of a clock: what was read since it last came by gets another lap.
 */
#include "../policies.h"

static void advise(void *state, const struct hyb_view *view, const struct hyb_access *read,
		   bool hit, struct hyb_copy_advice *advice)
{
	advice->copy = !hit;
}

static bool keep(void *state, const struct hyb_view *view, u64 sector, u32 sectors,
		 enum hyb_heat *heat)
{
	return hyb_take_heat(heat);
}

const struct hyb_placement hyb_placement_lru = {
	.policy = { .name = "lru" },
	.read = advise,
	.keep = keep,
};
