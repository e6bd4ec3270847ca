/* SPDX-License-Identifier: GPL-2.0-only */
/* All that differs between kernels. Kbuild finds the HAVE_ macros by probing the headers. */
#ifndef HYBRID_COMPAT_H
#define HYBRID_COMPAT_H

#include <linux/blkdev.h>
#include <linux/hrtimer.h>

#ifndef HAVE_BLK_MODE
#define BLK_OPEN_WRITE FMODE_WRITE
#endif

#ifndef HAVE_ALLOC_PAGES_BULK
#define alloc_pages_bulk alloc_pages_bulk_array
#endif

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

static inline int set_max_write_zeroes_sectors(struct request_queue *queue, unsigned int sectors)
{
#ifdef HAVE_LIMITS_UPDATE
	struct queue_limits limits = queue_limits_start_update(queue);

	limits.max_write_zeroes_sectors = sectors;
	return queue_limits_commit_update(queue, &limits);
#else
	blk_queue_max_write_zeroes_sectors(queue, sectors);
	return 0;
#endif
}

#endif
