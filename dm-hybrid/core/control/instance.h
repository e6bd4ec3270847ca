/* SPDX-License-Identifier: GPL-2.0-only */
/* An instance: one object of each floor. Each file here includes the floors that it needs. */
#ifndef HYB_INSTANCE_H
#define HYB_INSTANCE_H

#include "../base/base.h"

struct hyb {
	struct hyb_base base;
	struct hyb_log *log;
	struct hyb_volume *vol;
	struct hyb_cache *cache;
	struct hyb_writeback_state *writeback;
	struct hyb_requests *requests;
	struct hyb_recovery *recovery;

	bool stop_wanted;
	bool rejoining;		/* the flash is back, and does not yet say that it was left */
	enum hyb_state told_state;	/* the last that the host was told of */
};

/* Each control call begins with this. They are rare, and may concern any task. */
static inline void hyb_begin_control(struct hyb *h, u64 now_ns)
{
	hyb_set_time(&h->base, now_ns);
	hyb_wake_all(&h->base);
}

void hyb_lifecycle_poll(struct hyb *h);
void hyb_state_poll(struct hyb *h);

#endif
