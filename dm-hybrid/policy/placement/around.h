/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How far to read around a miss. It is found by trial: for each of a few chunk sizes, a
 * small model plays a cache that fetches whole chunks, and adds up what its misses would
 * have cost in time and in wear. The size that has been cheapest of late sets the reach.
 * A miss just outside what was fetched lately doubles the reach there.
 */
#ifndef HYB_AROUND_H
#define HYB_AROUND_H

#include "../policy.h"

#define HYB_AROUND_MODELS	7
#define HYB_AROUND_SLOT_BITS	12
#define HYB_AROUND_PLACES	64

struct hyb_around_model {
	u64 cost_ns;
	u64 fetched_sectors;
	struct {
		u16 tag;
		u16 lap;	/* when it was last used, in sixteenths of a lap of the log */
	} slots[1 << HYB_AROUND_SLOT_BITS];
};

struct hyb_around_place {
	u64 sector, end;
	u32 reach;
};

struct hyb_around {
	struct hyb_around_model models[HYB_AROUND_MODELS];
	struct hyb_around_place places[HYB_AROUND_PLACES];
	u32 reads, next_place;
};

/* For each read that could be cached, hit or not. */
void hyb_around_learn(struct hyb_around *around, const struct hyb_view *view, u64 sector);
/* For a miss: sets @advice's before and after. */
void hyb_around_advise(struct hyb_around *around, const struct hyb_access *read,
		       struct hyb_copy_advice *advice);

#endif
