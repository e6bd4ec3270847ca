/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Back-pressure. The block layer keeps a disk's queue short, and lets synchronous requests
 * pass background write-out; a target that takes bios must do that itself. So only so many
 * writes of each class are in the core at once. The rest wait here, and so do their
 * submitters. Reads and flushes never do. All of it is under the instance's lock.
 */
#ifndef HYBRID_THROTTLE_H
#define HYBRID_THROTTLE_H

#include <linux/bio.h>
#include <linux/list.h>

#include "../core/hybrid.h"

struct hybrid_class {
	unsigned int requests, max_requests;
	u64 sectors, max_sectors;
	struct list_head waiting;	/* of hyb_request */
};

struct hybrid_throttle {
	struct hybrid_class background, urgent;
};

void hybrid_throttle_init(struct hybrid_throttle *throttle);
/* Whether the thread that submits a write may sleep until it is admitted. */
bool hybrid_submitter_may_wait(void);

static inline struct hybrid_class *hybrid_class_of(struct hybrid_throttle *throttle,
						   const struct hyb_request *write)
{
	return (write->flags & (HYB_SYNC | HYB_META | HYB_FUA)) &&
	       !(write->flags & HYB_IDLE_PRIORITY) ? &throttle->urgent : &throttle->background;
}

static inline bool hybrid_class_has_room(const struct hybrid_class *class)
{
	return class->requests < class->max_requests && class->sectors < class->max_sectors;
}

static inline void hybrid_class_enter(struct hybrid_class *class, const struct hyb_request *write)
{
	class->requests++;
	class->sectors += write->sectors;
}

static inline void hybrid_class_leave(struct hybrid_class *class, const struct hyb_request *write)
{
	class->requests--;
	class->sectors -= write->sectors;
}

#endif
