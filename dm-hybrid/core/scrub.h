/* SPDX-License-Identifier: GPL-2.0-only */
/* The walks over the whole map. Each goes a little way at a time. */
#ifndef HYB_SCRUB_H
#define HYB_SCRUB_H

#include "index.h"

/* Each _sector is how far a walk has come, or HYB_NEVER while there is none. */
struct hyb_scrub {
	/* Removes dead extents, and appends hot and pinned ones again before they die. */
	u64 keep_sector, keep_due, doomed_before;
	/* Drops the oldest clean extents, when the index can get no node. */
	u64 squeeze_sector, drop_before, squeezed_at_replay;
	bool squeeze;
	/* Makes dirty again what a failed disk flush may have lost. */
	u64 redirty_sector, redirty_from;
	/* Gives up what is lost. */
	u64 forget_sector;
};

void hyb_scrub_init(struct hyb *h);
void hyb_scrub_pump(struct hyb *h);

/* hyb_index_promise(), which starts making room if it fails. */
bool hyb_scrub_promise(struct hyb *h);
void hyb_scrub_redirty(struct hyb *h, u64 from);
void hyb_scrub_forget(struct hyb *h);
/* Before the start only: drops every clean extent, all at once. */
void hyb_scrub_distrust(struct hyb *h);

bool hyb_scrub_is_idle(const struct hyb *h);
bool hyb_is_redirtying(const struct hyb *h);
bool hyb_is_forgetting(const struct hyb *h);

#endif
