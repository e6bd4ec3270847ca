// SPDX-License-Identifier: GPL-2.0-only
/* placement hybrid: every access counts by its odds of a seek, and a move must pay. */
#include "migration.h"
#include "../policies.h"

static const struct hyb_migration_rule rule = {
	.logical = HYB_LOGICAL_BY_ODDS,
};

static void advise(void *state, const struct hyb_view *view, const struct hyb_access *read,
		   bool hit, struct hyb_copy_advice *advice)
{
	hyb_migration_read(state, &rule, view, read, hit, advice);
}

static enum hyb_route place_write(void *state, const struct hyb_view *view,
				  const struct hyb_access *write, enum hyb_route route)
{
	return hyb_migration_write(state, &rule, view, write, route);
}

const struct hyb_placement hyb_placement_hybrid = {
	.policy = { .name = "hybrid", .state_bytes = sizeof(struct hyb_migration) },
	.read = advise,
	.write = place_write,
	.keep = hyb_migration_keep,
};
