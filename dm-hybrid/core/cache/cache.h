/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The read cache: clean copies of the disk in the log. fill.c brings them in, and keep.c
 * keeps the hot and the pinned ones there. A copy is dropped if a write overtakes it, or
 * if the log cannot take it at once: it must never hold up anything that matters.
 */
#ifndef HYB_CACHE_H
#define HYB_CACHE_H

#include "../volume/volume.h"

struct hyb_cache {
	struct hyb_volume *vol;
	/* The walk ahead of the tail. It also removes the extents that are already dead. */
	u64 keep_sector;	/* how far it has come, or HYB_NEVER while there is none */
	u64 keep_due;		/* the next begins when the head gets here */
	u64 doomed_before;	/* what is older will be gone before the next one ends */
};

struct hyb_cache *hyb_cache_create(struct hyb_volume *vol);
void hyb_cache_poll(struct hyb_cache *cache);

/* If only a backlog stands in the way, this also hurries the log. */
bool hyb_admit_copy(struct hyb_volume *vol, u32 sectors);
/* The fill that holds, or is about to hold, the current content of @sector. */
struct hyb_job *hyb_fill_at(const struct hyb_volume *vol, u64 sector);
/* Starts a fill that holds @sector, and up to @before sectors before it. May return NULL. */
struct hyb_job *hyb_fill_for_read(struct hyb_volume *vol, u64 sector, u32 sectors, u32 before);
/* Fills what the log lacks of the range, in the background. Returns how far it got. */
u64 hyb_fill_range(struct hyb_volume *vol, u64 sector, u64 end, bool around_miss);
/* Feeds @fetch from @fill. The fetch holds a part of it, which its owner must put. */
void hyb_fetch_from_fill(struct hyb_job *fill, struct hyb_fetch *fetch);

#endif
