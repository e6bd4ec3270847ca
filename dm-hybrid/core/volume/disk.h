/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The disk: what of it is durable, and whether it answers.
 *
 * Each write that ends takes the next ticket, and a flush covers the tickets taken before
 * it began. A write that failed takes one too, for part of it may be in the disk's cache.
 *
 * Any error but a bad sector may have been a reset that emptied the cache. What was written
 * back since the last flush is then dirty again, and writes in flight are sent again. Direct
 * writes that have ended cannot be, so the next flush request fails for them.
 */
#ifndef HYB_DISK_H
#define HYB_DISK_H

#include "../base/io.h"
#include "../base/outage.h"
#include "drain_rate.h"
#include "zones.h"

struct hyb_volume;

/* This many failed write-backs in a row are a dead disk, and not a bad patch. */
#define HYB_MAX_FAILURES 64U
/* A flush that only serves the read cache holds up a stream, so they are this far apart. */
#define HYB_FLUSH_GAP_NS NSEC_PER_SEC

struct hyb_disk {
	struct hyb_queue queue;
	u64 started_ns;		/* a start has just read it, so it was awake then */
	bool went_on;		/* it was written without the flash, which has yet to say so */

	u64 tickets, wanted, flushing_to, flushed;
	u64 direct_ticket;	/* the last of a direct write that has ended */
	u64 cleaning_ticket;	/* the last of a write-back */
	u64 unflushed_sectors, flushing_sectors;	/* written back */
	u64 safe, flushing_safe;	/* the log need not be replayed before here */
	struct hyb_waitq flushed_wq;	/* of requests */
	struct hyb_zones unflushed, flushing_zones;	/* where direct writes are only cached */
	struct hyb_drain_rate rate;
	u64 flush_ns;		/* when the last one began */
	bool flushing;
	struct hyb_io io;

	u32 resets, flushing_resets;	/* how often the cache may have been emptied */
	u32 losses;		/* those of them that flush requests must fail for */
	u64 lost_ticket;	/* of the last direct write that one of those may have cost */
	bool loss_untold;	/* no flush request has failed for it yet */
	u32 write_failures;	/* of write-back, in a row */

	struct hyb_outage outage;	/* lasts while either of these holds */
	bool flush_fails, unreachable;
	/* After an error, one block is read to see whether the disk is there. */
	bool probe_needed, probing, probe_at_end;
	u64 bad_run_end_ns;	/* see hyb_disk_error() */
	u32 failed_probes;	/* in a row */
	void *probe_page;
	struct hyb_io probe;
};

void hyb_disk_submit(struct hyb_volume *vol, struct hyb_io *io, void *owner,
		     void (*done)(struct hyb_io *io, int error));
/* For each I/O that fails. Without @tell, a flush fails only if the probe fails too. */
void hyb_disk_error(struct hyb_volume *vol, const struct hyb_io *io, int error, bool tell);
/* Stops waiting for the flush of what was written back: that is dirty again. */
void hyb_disk_write_off(struct hyb_volume *vol);
void hyb_disk_want_flush(struct hyb_volume *vol, u64 ticket);
/* For a request: whether the disk is durable up to @ticket. */
bool hyb_await_disk_flush(struct hyb_volume *vol, u64 ticket);
/* Whether no direct write to the range may be only in the cache. If one is, a flush follows. */
bool hyb_disk_is_settled(struct hyb_volume *vol, u64 sector, u32 sectors);
void hyb_disk_poll(struct hyb_volume *vol);

static inline u64 hyb_disk_take_ticket(struct hyb_disk *disk)
{
	return ++disk->tickets;
}

static inline bool hyb_disk_is_failing(const struct hyb_disk *disk)
{
	return disk->flush_fails || disk->unreachable;
}

/* Nobody should wait for it. It is left alone until its back-off ends. */
static inline bool hyb_disk_is_dead(const struct hyb_disk *disk)
{
	return disk->write_failures >= HYB_MAX_FAILURES || disk->outage.expired;
}

#endif
