/* SPDX-License-Identifier: GPL-2.0-only */
/* What a placement policy remembers of the ranges that were requested last. */
#ifndef HYB_HISTORY_H
#define HYB_HISTORY_H

#include "policy.h"

/* 16384 ranges of 32 KiB, in 128 KiB of memory. A request counts where it starts. */
#define HYB_RANGE_SHIFT		6
#define HYB_HISTORY_SET_BITS	12
#define HYB_HISTORY_WAYS	4

/* All but @tag is the policy's, and zero at first. */
struct hyb_memo {
	u32 tag;
	s16 score;
	u8 epoch;
	bool on_flash;
};

struct hyb_history {
	/* Each set has its most recently used memo first. */
	struct hyb_memo sets[1 << HYB_HISTORY_SET_BITS][HYB_HISTORY_WAYS];
	u64 next_sector;
};

/* The memo of the range around @sector, or NULL. It does not count as a use. */
struct hyb_memo *hyb_history_find(struct hyb_history *history, u64 sector);
/* The same, but a new memo takes the place of the stalest. Valid until the next call. */
struct hyb_memo *hyb_history_use(struct hyb_history *history, u64 sector);
/* Call it once for every request: whether this one starts where the last ended. */
bool hyb_history_follows(struct hyb_history *history, const struct hyb_access *access);

#endif
