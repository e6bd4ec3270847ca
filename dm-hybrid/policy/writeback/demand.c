// SPDX-License-Identifier: GPL-2.0-only
/* writeback demand: everything, when the log is full (Konanki 3.3). */
#include "cleanup.h"
#include "../policies.h"

static void plan(void *state, const struct hyb_view *view, struct hyb_plan *plan)
{
	struct hyb_cleanup *cleanup = state;

	if (view->forced && !cleanup->running)
		hyb_cleanup_begin(cleanup, view);
	hyb_cleanup_plan(cleanup, view, plan);
}

const struct hyb_writeback hyb_writeback_demand = {
	.policy = { .name = "demand", .state_bytes = sizeof(struct hyb_cleanup) },
	.plan = plan,
	.keeps_dirty = true,
};
