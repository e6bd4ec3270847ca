/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The read cache: clean copies of the disk in the log. A copy is dropped if a write
 * overtakes it, or if the log cannot take it soon.
 *
 *	cache.c		the task, and the memory of recent reads
 *	fill.c		brings copies in from the disk
 *	keep.c		appends the hot and the pinned ones again, ahead of the tail
 *	warm.c		loads those that a start has left for later
 */
#ifndef HYB_CACHE_H
#define HYB_CACHE_H

#include "../log/summary.h"
#include "../volume/volume.h"

/* Goes through the log's entries, and through each entry's range. */
struct hyb_cache_cursor {
	struct hyb_summary_reader reader;
	u64 sector;		/* how far the next entry is done */
};

/* Tags of the pages where reads began lately, cached or not. The volumes of a log share them. */
struct hyb_reads {
	u32 bits;
	u16 tags[];
};

struct hyb_cache {
	struct hyb_volume *vol;

	struct hyb_reads *reads;

	struct hyb_cache_cursor keep, warm;
	s64 keep_credit;	/* sectors */
	u64 credited_sectors;	/* of new data, for which it has been given */
	u64 others_hot_sectors;	/* of the other volumes, pins included */

	/* The walk that removes dead extents. */
	u64 tidy_sector;	/* how far it has come, or HYB_NEVER while there is none */
	u64 tidy_due;		/* the next begins when the tail gets here */
};

/* cache.c */
/* Both once the log is loaded. env_free() frees the first. */
struct hyb_reads *hyb_reads_create(const struct hyb_log *log);
struct hyb_cache *hyb_cache_create(struct hyb_volume *vol, struct hyb_reads *reads);
void hyb_cache_destroy(struct hyb_cache *cache);
void hyb_cache_poll(struct hyb_cache *cache);

/* keep.c */
void hyb_keep_poll(struct hyb_cache *cache);
void hyb_load_pins(struct hyb_volume *vol);

/* warm.c */
void hyb_warm_poll(struct hyb_cache *cache);
u64 hyb_cache_sectors_to_load(const struct hyb_cache *cache);

/* fill.c */
/* The fill that holds, or is about to hold, the current content of @sector. */
struct hyb_job *hyb_fill_at(const struct hyb_volume *vol, u64 sector);
/* Starts a fill that holds @sector, and what it can of the rest and of @advice. May be NULL. */
struct hyb_job *hyb_fill_for_read(struct hyb_volume *vol, u64 sector, u32 sectors,
				  const struct hyb_copy_advice *advice);
/* Fills what the log lacks of the range, in the background. Returns how far it got. */
u64 hyb_fill_range(struct hyb_volume *vol, u64 sector, u64 end, bool around_miss);
/* Feeds @fetch from @fill. The fetch holds a part of it, which its owner must put. */
void hyb_fetch_from_fill(struct hyb_job *fill, struct hyb_fetch *fetch);

static inline bool hyb_cursor_seek(struct hyb_cache_cursor *cursor, u64 segment)
{
	if (!hyb_summary_seek(&cursor->reader, segment))
		return false;
	cursor->sector = 0;
	return true;
}

static inline void hyb_cursor_next(struct hyb_cache_cursor *cursor)
{
	cursor->reader.next++;
	cursor->sector = 0;
}

/* Remembers a read, and tells whether another began there lately. */
static inline bool hyb_note_read(struct hyb_cache *cache, u64 sector)
{
	u64 page = (sector + cache->vol->member.number * HYB_MAX_DISK_SECTORS) / HYB_PAGE_SECTORS;
	u64 hash = hyb_hash(page + 1);
	u16 *slot = &cache->reads->tags[hash >> (64 - cache->reads->bits)];
	u16 tag = (hash >> 24) | 1;
	bool seen = *slot == tag;

	*slot = tag;
	return seen;
}

/* Reads that go through an extent piece by piece have read it only once. */
static inline void hyb_note_hit(struct hyb_volume *vol, struct hyb_cursor *cursor, bool seen,
				u32 sectors)
{
	const struct hyb_extent *extent = &cursor->extent;
	bool again = seen || extent->heat >= HYB_HOT ||
		     (extent->heat == HYB_READ_ONCE && sectors == extent->sectors);

	hyb_map_set_heat(vol, cursor, again ? HYB_HOT_AGAIN : HYB_READ_ONCE);
}

#endif
