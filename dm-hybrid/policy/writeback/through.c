// SPDX-License-Identifier: GPL-2.0-only
/* writeback through: every write goes to the disk, and the flash holds only copies. */
#include "cleanup.h"
#include "../policies.h"

static void plan(void *state, const struct hyb_view *view, struct hyb_plan *plan)
{
	plan->through = true;
	/* For what was logged before this policy was chosen. */
	plan->depth = HYB_CLEANUP_DEPTH;
	plan->may_flush = true;
}

const struct hyb_writeback hyb_writeback_through = {
	.policy = { .name = "through" },
	.plan = plan,
};
