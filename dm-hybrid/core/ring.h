/* SPDX-License-Identifier: GPL-2.0-only */
/* The ring: how far the head may go, and the reuse of segments ahead of it. */
#ifndef HYB_RING_H
#define HYB_RING_H

#include "log.h"

struct hyb_ring {
	u64 prepared;		/* the head may go up to here */
	u64 capacity;		/* the most that can be in use */
	bool discarding;
	struct hyb_io io;
};

void hyb_ring_place(struct hyb *h, u64 head);
void hyb_ring_pump(struct hyb *h);

/* Whether the head may move to @end; the errors are those of log.h. */
int hyb_ring_admits(const struct hyb *h, enum hyb_claim claim, u64 end);
/* The sectors left for data, were the replay point at @replay. */
u64 hyb_ring_room(const struct hyb *h, u64 replay);
/* After hyb_window_resize(). */
void hyb_ring_resize(struct hyb *h);

#endif
