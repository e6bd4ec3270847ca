// SPDX-License-Identifier: GPL-2.0-only
#include "cleanup.h"

void hyb_cleanup_begin(struct hyb_cleanup *cleanup, const struct hyb_view *view)
{
	cleanup->running = true;
	cleanup->began_at = view->appended_sectors;
}

bool hyb_cleanup_plan(struct hyb_cleanup *cleanup, const struct hyb_view *view,
		      struct hyb_plan *plan)
{
	/* Waiting for an empty log instead would never end while writes keep coming. */
	if (!view->dirty_sectors ||
	    cleanup->began_at + view->used_sectors <= view->appended_sectors)
		cleanup->running = false;
	plan->depth = cleanup->running ? HYB_CLEANUP_DEPTH : 0;
	/* The core flushes only what was written back, and the last flush follows the end. */
	plan->may_flush = true;
	return cleanup->running;
}
