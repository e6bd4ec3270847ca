// SPDX-License-Identifier: GPL-2.0-only
/* writeback auto: keeps out of the way of reads, makes room early, and cleans when idle. */
#include "policies.h"

/* Enough for the disk to order by rotation as well as by track. */
#define FULL_DEPTH	64
/* With no request for this long, the device is idle. */
#define IDLE_NS		(5 * NSEC_PER_SEC)
/* A disk that served a request this recently is likely to get another. */
#define READER_NS	(10 * NSEC_PER_SEC)

static void plan(void *state, const struct hyb_view *view, struct hyb_plan *plan)
{
	const struct hyb_settings *settings = view->settings;
	u64 low = div_u64(view->log_sectors * settings->low_watermark, 100);
	u64 disk_quiet_ns = view->now_ns - view->disk_request_ns;
	u64 seek_ns = view->costs.disk_seek_ns;

	/* The later writers are paced, the more each sweep covers. */
	plan->full_percent = (settings->high_watermark + 100) / 2;
	if (view->now_ns - view->request_ns >= IDLE_NS) {
		plan->depth = FULL_DEPTH;
		plan->may_flush = true;
		return;
	}
	if (view->used_sectors <= low)
		return;

	/* The newest data is the likeliest to be written again. */
	plan->spare_sectors = low / 2;
	if (view->disk_requests || disk_quiet_ns < 2 * seek_ns) {
		plan->recheck_ns = 2 * seek_ns;
	} else if (disk_quiet_ns < READER_NS) {
		plan->depth = 1;
		plan->gap_ns = seek_ns / 2;
		plan->may_flush = true;
	} else {
		plan->depth = FULL_DEPTH;
		plan->may_flush = true;
	}
}

const struct hyb_writeback hyb_writeback_auto = {
	.policy = { .name = "auto" },
	.plan = plan,
};
