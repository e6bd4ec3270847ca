/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The window: the newest stretch of the log, in RAM, laid out as on the flash.
 * Records are built in it and written from it, and it then serves as a cache.
 */
#ifndef HYB_WINDOW_H
#define HYB_WINDOW_H

#include "../base/pages.h"
#include "../base/span.h"
#include "ring.h"

#define HYB_DIRECTORY_PAGES	512U
#define HYB_DIRECTORY_SHIFT	12	/* of its sectors */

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
/* Stores @bytes of @data, and zeroes for the rest of @sectors. */
void hyb_window_store(struct hyb_log *log, u64 position, u32 sectors, const void *data, u32 bytes);

static inline void ***hyb_window_directory(const struct hyb_window *window, u64 position)
{
	return &window->directories[(position >> HYB_DIRECTORY_SHIFT) & window->mask];
}

static inline void **hyb_window_page(const struct hyb_window *window, u64 position)
{
	return *hyb_window_directory(window, position) +
	       (u32)position / HYB_PAGE_SECTORS % HYB_DIRECTORY_PAGES;
}

/* Fills @pages with the pages that hold the range. */
static inline struct hyb_span hyb_window_span(const struct hyb_window *window, u64 position,
					      u32 sectors, void **pages)
{
	struct hyb_span span = { .pages = pages, .offset = (u32)position % HYB_PAGE_SECTORS };
	u64 end = position + sectors;

	for (position -= span.offset; position < end; position += HYB_PAGE_SECTORS)
		*pages++ = *hyb_window_page(window, position);
	return span;
}

#endif
