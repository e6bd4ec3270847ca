/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A flush waits for all that the disk's cache holds, and a stream fills that at the speed of
 * the cable. So while someone commits often, large writes go at the pace of the platter, a
 * few milliseconds ahead of it. The disk does not say how full its cache is. But each flush
 * empties it, and shows by its length whether the pace was too fast or too slow.
 */
#ifndef HYB_DRAIN_RATE_H
#define HYB_DRAIN_RATE_H

#include "../base/io.h"

/* Meanwhile a write goes in pieces of 512 KiB, each 3 ms of a disk's time. */
#define HYB_PACED_SECTORS 1024U

struct hyb_drain_rate {
	u64 commit_ns, paced_until_ns;
	u64 sector_ns;		/* the pace */
	u64 empty_ns;		/* when the cache will be, at that pace */
	u64 sectors_since_flush, away_since_flush_ns;
	u64 read_ns;		/* when a read last took the head away */
	u32 calm_flushes;	/* begun since any I/O but the stream's */
	struct hyb_waitq flush_wq;	/* one has begun */
	bool flushing;
	bool held;		/* a write has waited since the last flush */
};

/* A request needs the disk flushed. */
void hyb_rate_note_commit(struct hyb_drain_rate *rate, const struct hyb_queue *disk);
/* For each I/O that goes to the disk, */
void hyb_rate_note_io(struct hyb_drain_rate *rate, const struct hyb_queue *disk,
		      const struct hyb_io *io);
/* and for each flush that ends. */
void hyb_rate_note_flushed(struct hyb_drain_rate *rate, const struct hyb_queue *disk,
			   const struct hyb_io *flush);
/* Whether the next piece may go. */
bool hyb_await_drain(struct hyb_drain_rate *rate, struct hyb_queue *disk);

static inline bool hyb_rate_is_paced(const struct hyb_drain_rate *rate,
				     const struct hyb_queue *disk)
{
	return disk->base->now_ns < rate->paced_until_ns;
}

#endif
