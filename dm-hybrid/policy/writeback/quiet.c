// SPDX-License-Identifier: GPL-2.0-only
/* writeback quiet: lets the disk sleep, and writes everything back once it has to wake. */
#include "cleanup.h"
#include "../policies.h"

/* Bridges the gaps in a burst, so that a stream goes on to the disk that it woke. */
#define LINGER_NS NSEC_PER_SEC

static bool disk_is_in_use(const struct hyb_view *view)
{
	return view->disk_requests ||
	       (view->disk_request_ns && view->now_ns - view->disk_request_ns < LINGER_NS);
}

static void plan(void *state, const struct hyb_view *view, struct hyb_plan *plan)
{
	bool awake = view->forced || disk_is_in_use(view);

	if (awake)
		hyb_cleanup_begin(state, view);
	plan->resting = !hyb_cleanup_plan(state, view, plan) && !awake;
	if (awake)
		plan->expires_ns = view->disk_request_ns + LINGER_NS;
}

const struct hyb_writeback hyb_writeback_quiet = {
	.policy = { .name = "quiet", .state_bytes = sizeof(struct hyb_cleanup) },
	.plan = plan,
	.keeps_dirty = true,
};
