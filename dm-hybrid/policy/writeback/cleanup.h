/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes back all that the log held at one moment, however much follows it. */
#ifndef HYB_CLEANUP_H
#define HYB_CLEANUP_H

#include "../policy.h"

/* Enough for the disk to order by rotation as well as by track. */
#define HYB_CLEANUP_DEPTH 64

struct hyb_cleanup {
	bool running;
	u64 began_at;	/* what the log had been given by then, in sectors */
};

void hyb_cleanup_begin(struct hyb_cleanup *cleanup, const struct hyb_view *view);
/* Adds the write-back to @plan, and returns false once none is left. */
bool hyb_cleanup_plan(struct hyb_cleanup *cleanup, const struct hyb_view *view,
		      struct hyb_plan *plan);

#endif
