/* SPDX-License-Identifier: GPL-2.0-only */
/* Tells interleaved sequential streams apart. */
#ifndef HYB_STREAMS_H
#define HYB_STREAMS_H

#include "policy.h"

#define HYB_STREAMS 16

struct hyb_stream {
	u64 run_sectors;	/* before the access at hand; its user adds that */
	u64 barriers, committed_sectors;	/* its user's */
	u32 lives;
};

struct hyb_streams {
	u64 next_sectors[HYB_STREAMS];	/* apart from the rest, for a quick search */
	struct hyb_stream streams[HYB_STREAMS];
	u32 hand;
};

/* The stream that @access continues, or a new one in place of a stale one. */
struct hyb_stream *hyb_follow_stream(struct hyb_streams *table, const struct hyb_access *access);

#endif
