/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Read-ahead in the log. Copies lie there in the order in which they were first read, and a
 * boot or a program reads them in that order again, one at a time. So while hits follow one
 * another in the log, what comes next is read early. It is checked when it is used.
 */
#ifndef HYB_AHEAD_H
#define HYB_AHEAD_H

#include "../base/pages.h"
#include "../index/index.h"

struct hyb_log;

#define HYB_AHEAD_SECTORS 512U

struct hyb_ahead_buffer {
	u64 start, end;		/* equal while it holds nothing */
	u32 users, page_count;
	bool loading;
	void *pages[HYB_AHEAD_SECTORS / HYB_PAGE_SECTORS];
	struct hyb_io io;
};

struct hyb_ahead {
	struct hyb_ahead_buffer buffers[2];
	u64 next;		/* the end of the last hit's chunk */
	u64 bad_segment_end;	/* of the last one in which a read failed */
	u64 used_ns;
	u32 streak;		/* of hits that came in order */
};

/* For each hit outside the window, once its own read, if any, is on its way. */
void hyb_ahead_follow(struct hyb_log *log, const struct hyb_extent *extent);
/* Gives the pages back after a pause. */
void hyb_ahead_poll(struct hyb_log *log);
void hyb_ahead_exit(struct hyb_log *log);

/* The buffer that holds, or is about to hold, the chunk of @extent; or NULL. */
static inline struct hyb_ahead_buffer *hyb_ahead_find(struct hyb_ahead *ahead,
						      const struct hyb_extent *extent)
{
	struct hyb_ahead_buffer *buffer = ahead->buffers;

	for (; buffer < ahead->buffers + ARRAY_SIZE(ahead->buffers); buffer++)
		if (extent->position >= buffer->start &&
		    extent->position + extent->chunk_sectors <= buffer->end)
			return buffer;
	return NULL;
}

#endif
