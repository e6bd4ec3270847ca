/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The window: the newest stretch of the log, in RAM, laid out as on the flash.
 * Records are built in it and written from it, and it then serves as a cache.
 */
#ifndef HYB_WINDOW_H
#define HYB_WINDOW_H

#include "../base/pages.h"
#include "ring.h"

struct hyb_window {
	void ***directories;	/* each a page of pointers to pages */
	u32 mask;
	u64 limit;		/* the most sectors that it may hold */
	u64 start;		/* it holds the log from here to the head */
	u64 end;		/* it has pages up to here */
	u64 unchecked_end;	/* what is older was loaded from the flash, unchecked */
	bool load_was_bad;	/* some of that has failed its checksum */
};

int hyb_window_init(struct hyb_log *log);
void hyb_window_exit(struct hyb_log *log);
/* Places an empty window. */
void hyb_window_place(struct hyb_log *log, u64 position);

bool hyb_window_extend(struct hyb_log *log, u64 end, enum hyb_need need);
/* Frees the oldest page, unless it is still needed. */
bool hyb_window_reclaim(struct hyb_pages *pool);
/* Brings it down to its limit. */
void hyb_window_trim(struct hyb_log *log);
void hyb_window_resize(struct hyb_log *log);
/* Whether it must keep what write-back has not made durable. */
bool hyb_window_keeps_dirty(const struct hyb_log *log);

void *hyb_window_at(const struct hyb_log *log, u64 position);
/* The byte at @offset in the payload of the record at @position. */
void *hyb_window_payload(const struct hyb_log *log, u64 position, u32 offset);
/* Fills @pages with the pages that hold the range. */
struct hyb_span hyb_window_span(const struct hyb_log *log, u64 position, u32 sectors, void **pages);
/* Stores @bytes of @data, and zeroes for the rest of @sectors. */
void hyb_window_store(struct hyb_log *log, u64 position, u32 sectors, const void *data, u32 bytes);

#endif
