/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Flushing the disk, and moving the replay point after it: disk write, disk
 * flush, a durable mark, and only then is the space free.
 *
 * Each completed disk write takes the next ticket, and a flush covers those
 * taken before it began. So does one that failed, for part of it may be in the
 * disk's cache.
 */
#ifndef HYB_REPLAY_H
#define HYB_REPLAY_H

#include "hybrid.h"

struct hyb_disk {
	u64 tickets, wanted, flushing_to, flushed;
	u64 direct_ticket;	/* the last of a direct write */
	u64 cleaning_ticket;	/* the last of a write that replaced dirty data */
	u64 covering_ticket;	/* the last of a direct write over what a recovery would use */
	u64 unflushed_sectors, flushing_sectors;	/* written back */

	u64 safe, flushing_safe;	/* nothing older need be replayed */
	u64 marked;		/* the replay point that the last of our marks gave */
	bool owes_mark;

	bool flushing, failing;
	u32 failures;		/* of flushes, ever */
	struct hyb_backoff retry;
	struct hyb_io io;
};

u64 hyb_disk_ticket(struct hyb *h);
void hyb_disk_cleaned(struct hyb *h, u64 ticket);
void hyb_disk_want_flush(struct hyb *h, u64 ticket);
void hyb_disk_pump(struct hyb *h);
void hyb_replay_pump(struct hyb *h);
/* The bare disk is complete, and the log knows. */
bool hyb_log_is_clean(const struct hyb *h);

#endif
