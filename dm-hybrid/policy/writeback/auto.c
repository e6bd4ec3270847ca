// SPDX-License-Identifier: GPL-2.0-only
/* writeback auto: keeps out of the way of reads, makes room early, and cleans when idle. */
#include "../policies.h"

/* Enough for the disk to order by rotation as well as by track. */
#define FULL_DEPTH	64
/* More than this waits for the flash only when writes come faster than one at a time. */
#define BURST_SECTORS	256
/* With no request for this long, the device is idle. */
#define IDLE_NS		(5ULL * NSEC_PER_SEC)
/* A disk that served a request this recently is likely to get another. */
#define READER_NS	(10ULL * NSEC_PER_SEC)

/* Hits that come closer together than this, over that many, keep the flash or the CPU busy. */
#define BURST_HITS	32
#define BURST_HIT_NS	(200 * NSEC_PER_USEC)

struct writeback {
	u64 burst_ns;	/* when one was last seen */
	u64 hits, hits_ns;
};

static u64 percent_of_log(const struct hyb_view *view, u32 percent)
{
	return div_u64(view->log_sectors * percent, 100);
}

/* Write-back would only compete with a burst for the flash, as long as there is room. */
static bool is_bursting(struct writeback *writeback, const struct hyb_view *view)
{
	u64 hits = view->stats->read_hits - writeback->hits;

	if (view->backlog_sectors >= BURST_SECTORS ||
	    (hits >= BURST_HITS && hits * BURST_HIT_NS > view->now_ns - writeback->hits_ns))
		writeback->burst_ns = view->now_ns;
	if (hits >= BURST_HITS) {
		writeback->hits = view->stats->read_hits;
		writeback->hits_ns = view->now_ns;
	}
	return view->now_ns - writeback->burst_ns < 2 * view->costs.disk_seek_ns &&
	       view->used_sectors < percent_of_log(view, view->settings->high_watermark);
}

static void plan(void *state, const struct hyb_view *view, struct hyb_plan *plan)
{
	u64 low = percent_of_log(view, view->settings->low_watermark);
	u64 disk_quiet_ns = view->now_ns - view->disk_request_ns;
	u64 seek_ns = view->costs.disk_seek_ns;
	bool bursting = is_bursting(state, view);

	/* The later writers are paced, the more each sweep covers. */
	plan->full_percent = (view->settings->high_watermark + 100) / 2;
	if (view->now_ns - view->request_ns >= IDLE_NS) {
		plan->depth = FULL_DEPTH;
		plan->may_flush = true;
		return;
	}
	if (view->used_sectors <= low)
		return;

	/* The newest data is the likeliest to be written again. */
	plan->spare_sectors = low / 2;
	if (view->disk_requests || disk_quiet_ns < 2 * seek_ns || bursting) {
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
	.policy = { .name = "auto", .state_bytes = sizeof(struct writeback) },
	.plan = plan,
};
