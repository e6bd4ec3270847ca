// SPDX-License-Identifier: GPL-2.0-only
/* writeback idle: while the disk has nothing else to do (Bisson III.C). */
#include "../policies.h"

/* A flush holds up the disk and costs a commit, so it waits for a real pause. */
#define FLUSH_PAUSE_NS NSEC_PER_SEC

static void plan(void *state, const struct hyb_view *view, struct hyb_plan *plan)
{
	u64 unused_ns = view->now_ns - view->disk_request_ns;

	if (view->disk_requests)
		return;
	/* Whoever was just served often asks again at once. */
	if (unused_ns < view->costs.disk_seek_ns) {
		plan->recheck_ns = view->costs.disk_seek_ns - unused_ns;
		return;
	}
	plan->depth = 1;
	plan->may_flush = view->now_ns - view->request_ns >= FLUSH_PAUSE_NS;
}

const struct hyb_writeback hyb_writeback_idle = {
	.policy = { .name = "idle" },
	.plan = plan,
};
