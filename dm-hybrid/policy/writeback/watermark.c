// SPDX-License-Identifier: GPL-2.0-only
/* writeback watermark: the oldest data, from the high mark down to the low (Bisson III.D). */
#include "../policies.h"

struct watermark {
	bool flushing;
};

static void plan(void *state, const struct hyb_view *view, struct hyb_plan *plan)
{
	u64 high = div_u64(view->log_sectors * view->settings->high_watermark, 100);
	u64 low = div_u64(view->log_sectors * view->settings->low_watermark, 100);
	struct watermark *watermark = state;

	if (view->used_sectors <= low)
		watermark->flushing = false;
	else if (view->used_sectors >= high || view->forced)
		watermark->flushing = true;

	/* One at a time, so that a request finds at most one ahead of it. */
	plan->depth = watermark->flushing;
	/* The core spares whole segments, which must not keep the log above the mark. */
	plan->spare_sectors = low - min_t(u64, low, view->segment_sectors);
	plan->may_flush = true;
}

const struct hyb_writeback hyb_writeback_watermark = {
	.policy = { .name = "watermark", .state_bytes = sizeof(struct watermark) },
	.plan = plan,
};
