/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The disk, and what of it is durable.
 *
 * Each write that ends takes the next ticket, and a flush covers the tickets taken before
 * it began. A write that failed takes one too, for part of it may be in the disk's cache.
 */
#ifndef HYB_DISK_H
#define HYB_DISK_H

#include "../base/io.h"

struct hyb_volume;

/* This many failed write-backs in a row are a dead disk, and not a bad patch. */
#define HYB_MAX_FAILURES 64U

struct hyb_disk {
	struct hyb_queue queue;
	bool rested;		/* the policy has let it rest since its last I/O */

	u64 tickets, wanted, flushing_to, flushed;
	u64 direct_ticket;	/* the last of a direct write */
	u64 cleaning_ticket;	/* the last of a write that replaced dirty data */
	u64 covering_ticket;	/* the last of a direct write over what a recovery would use */
	u64 unflushed_sectors, flushing_sectors;	/* written back */
	u64 safe, flushing_safe;	/* the log need not be replayed before here */
	struct hyb_waitq flushed_wq;	/* of requests */

	bool flushing;
	bool failing;		/* the last flush failed */
	u32 flush_failures;	/* ever */
	int flush_error;	/* the last of those */
	int untold_error;	/* direct writes may be lost, and no flush request has said so */
	u32 write_failures;	/* of write-back, in a row */
	struct hyb_backoff retry;
	struct hyb_io io;
};

void hyb_disk_submit(struct hyb_volume *vol, struct hyb_io *io, void *owner,
		     void (*done)(struct hyb_io *io, int error));
void hyb_disk_want_flush(struct hyb_volume *vol, u64 ticket);
void hyb_disk_poll(struct hyb_volume *vol);
/* All of the log that is older is durable on the disk. */
u64 hyb_disk_safe_end(const struct hyb_volume *vol);

static inline u64 hyb_disk_take_ticket(struct hyb_disk *disk)
{
	return ++disk->tickets;
}

static inline void hyb_disk_cleaned(struct hyb_disk *disk, u64 ticket)
{
	disk->cleaning_ticket = max(disk->cleaning_ticket, ticket);
}

/* It is then left alone until its back-off ends. */
static inline bool hyb_disk_is_dead(const struct hyb_disk *disk)
{
	return disk->write_failures >= HYB_MAX_FAILURES;
}

#endif
