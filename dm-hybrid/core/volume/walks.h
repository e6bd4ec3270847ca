/* SPDX-License-Identifier: GPL-2.0-only */
/* The walks that change the whole map. Each goes a little way at a time. */
#ifndef HYB_WALKS_H
#define HYB_WALKS_H

#include "map.h"

/* Each _sector is how far a walk has come, or HYB_NEVER while there is none. */
struct hyb_walks {
	/* Drops the oldest clean extents, when the index can get no node. */
	u64 shrink_sector, drop_before, shrunk_at_replay;
	bool shrink_wanted, shrinking;
	bool shrink_asked;	/* by the host */
	bool check_cap;		/* a load or a new setting may have left the index above it */
	bool runs_to_end;	/* or it pauses as soon as there are nodes again */
	bool spares_hot;
	u64 spared;		/* extents, by the last walk */
	/* Makes dirty again what a reset of the disk may have lost. */
	u64 redirty_sector, redirty_from;
	/* Makes dirty again what could not be read while the flash was away. */
	u64 revive_sector;
	/* Gives up the data that is damaged, or all that is dirty. */
	u64 forget_sector;
	bool forgets_all;
};

void hyb_walks_init(struct hyb_walks *walks);
void hyb_walks_poll(struct hyb_volume *vol);

/* hyb_index_reserve(), which starts making room if it fails. */
bool hyb_reserve_nodes(struct hyb_volume *vol);
/* Whether no clean extents are being dropped. */
bool hyb_await_shrunk(struct hyb_volume *vol);
void hyb_start_redirtying(struct hyb_volume *vol, u64 from);
void hyb_start_forgetting(struct hyb_volume *vol, bool all_dirty);
/*
 * These two are for a stopped volume, and are called without the lock. The first drops every
 * clean extent, and the second every extent.
 */
void hyb_drop_copies(struct hyb_volume *vol);
void hyb_drop_all(struct hyb_volume *vol);

static inline bool hyb_is_redirtying(const struct hyb_walks *walks)
{
	return walks->redirty_sector != HYB_NEVER;
}

#endif
