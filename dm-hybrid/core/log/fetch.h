/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A fetch brings one piece of data to its owner. From the log that is part of a chunk:
 * out of the window, or off the flash with its checksum checked. The chunk's segment is
 * not reused until the fetch ends. An owner may also feed a fetch from elsewhere.
 */
#ifndef HYB_FETCH_H
#define HYB_FETCH_H

#include "../base/span.h"
#include "../index/index.h"
#include "ahead.h"
#include "ring.h"

/* A chunk, with a part of a block at each end. */
#define HYB_FETCH_PAGES (HYB_CHUNK_SECTORS / HYB_PAGE_SECTORS + 2)

/* Each class has fetches and reserve pages of its own, so that neither starves the other. */
enum hyb_fetch_class { HYB_FETCH_FOR_READ, HYB_FETCH_FOR_JOB, HYB_FETCH_CLASSES };

struct hyb_member;

struct hyb_fetch_pool {
	enum hyb_fetch_class class;
	struct list_head free;
	u32 reading;		/* how many hold pages for a read of the flash */
	struct hyb_waitq free_wq;
};

struct hyb_fetch {
	struct list_head link;
	struct hyb_fetch_pool *pool;

	/* The owner sets these. */
	void (*copy)(struct hyb_fetch *fetch);		/* out of @span, without the lock */
	/* It is free by then. -EILSEQ: a bad checksum. -EIO: unreadable. -EAGAIN: try anew. */
	void (*done)(struct hyb_fetch *fetch, int error);
	void *owner, *target, *source;
	u64 sector;
	u32 sectors;

	struct hyb_extent extent;
	struct hyb_span span;		/* starts at @sector */
	u32 own_pages, tries, bad_checks;
	struct hyb_ahead_buffer *buffer;	/* that @span lies in, or NULL */
	bool must_check, bad;
	bool parked;			/* until the flash answers again, or @buffer is loaded */
	void *pages[HYB_FETCH_PAGES];
	struct hyb_io io;
};

/* Each member has its own, since a fetch may wait for a disk that hangs. */
struct hyb_fetch_pools {
	struct hyb_fetch *all;
	u32 count;
	struct hyb_fetch_pool pools[HYB_FETCH_CLASSES];
};

struct hyb_fetches {
	struct list_head in_ram, on_flash;
	u32 parked;
	struct hyb_waitq done_wq;
};

int hyb_fetch_pools_init(struct hyb_fetch_pools *fetches, u32 for_reads);
void hyb_fetch_pools_exit(struct hyb_log *log, struct hyb_fetch_pools *fetches);
void hyb_fetches_poll(struct hyb_log *log);

/* The fetch that the next start in this class will use, for the owner to fill in; or NULL. */
struct hyb_fetch *hyb_fetch_peek(struct hyb_member *member, enum hyb_fetch_class class);
/* Starts it on @extent, which covers its range. Returns false for want of memory. */
bool hyb_fetch_extent(struct hyb_log *log, struct hyb_fetch *fetch,
		      const struct hyb_extent *extent);
/*
 * Or starts it as a read that completes @request (hybrid.h), if that is one chunk which only
 * the flash has. Any failure ends it with -EAGAIN, for the usual way to look into.
 */
bool hyb_fetch_in_place(struct hyb_log *log, struct hyb_fetch *fetch,
			const struct hyb_extent *extent, struct hyb_request *request);
/* Or takes it for another source, after which the owner calls one of the two below. */
void hyb_fetch_take(struct hyb_fetch *fetch);
void hyb_fetch_copy(struct hyb_log *log, struct hyb_fetch *fetch);
void hyb_fetch_end(struct hyb_log *log, struct hyb_fetch *fetch, int error);

/* The lowest position that a fetch on @list is reading, or HYB_NEVER. */
static inline u64 hyb_fetch_oldest(const struct list_head *list)
{
	const struct hyb_fetch *fetch;
	u64 position = HYB_NEVER;

	list_for_each_entry(fetch, list, link)
		position = min(position, fetch->extent.position);
	return position;
}

#endif
