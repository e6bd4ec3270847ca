/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An append copies one piece of data into the log and checksums it, outside the lock.
 * Appends end in log order, so an index that follows them agrees with a recovery.
 */
#ifndef HYB_APPEND_H
#define HYB_APPEND_H

#include "../base/io.h"
#include "../base/pages.h"
#include "ring.h"

struct hyb_member;

/* The most that one append takes: 128 KiB, so that a large write is copied by several CPUs. */
#define HYB_PIECE_SECTORS 256U

/* Sectors handed out in the open record. */
struct hyb_slot {
	u64 position;
	u32 sectors;
	struct hyb_flash_entry *entries;	/* one a chunk, for the caller to fill */
};

struct hyb_append {
	struct hyb_slot slot;
	struct hyb_span span;
	u32 checksums[HYB_PIECE_SECTORS / HYB_CHUNK_SECTORS];

	/* The caller sets these as soon as it has the append. */
	void (*fill)(struct hyb_append *append);	/* fills @span, without the lock */
	void (*done)(struct hyb_append *append);	/* fills in the entries */
	void *owner, *source;
	u64 sector;

	bool filled;
	void *pages[HYB_PIECE_SECTORS / HYB_PAGE_SECTORS + 1];
	struct hyb_io io;
};

/* While on, a member's appends spend credit, in 256ths of a sector. pacing.c earns it. */
struct hyb_throttle {
	bool on;
	s64 credit;
	u32 moved_sectors;	/* appended or written back since the rate was last set */
	struct hyb_waitq credit_wq;
};

#define HYB_CREDIT_UNIT 256

/* A ring, since they end in the order they began. */
struct hyb_appends {
	struct hyb_append *all, *end;
	struct hyb_append *oldest, *next;
	u32 count;
	u64 fresh_sectors;	/* ever appended, but for what was appended again */
	/* While any member saves copies from the tail, new data gets only @share sectors. */
	u64 keepers;		/* a bit for each */
	s64 share;
};

int hyb_appends_init(struct hyb_log *log);
/* Starts one piece of @sectors. Returns an error of log.h. */
int hyb_append_start(struct hyb_member *member, enum hyb_claim claim, u32 sectors,
		     struct hyb_append **append);

static inline u32 hyb_append_chunk(const struct hyb_append *append, u32 offset)
{
	return min(append->slot.sectors - offset, HYB_CHUNK_SECTORS);
}

static inline bool hyb_has_credit(const struct hyb_throttle *throttle)
{
	return !throttle->on || throttle->credit > 0;
}

#endif
