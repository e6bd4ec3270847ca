/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Writes closed records from the window to the flash, in order and one write at
 * a time, and makes them durable when someone asks.
 */
#ifndef HYB_COMMIT_H
#define HYB_COMMIT_H

#include "hybrid.h"

struct hyb_commit {
	/* Each is the end of a record, and the replay point which that record gives. */
	u64 issued, written, flushing_to, durable;
	u64 issued_replay, written_replay, flushing_replay, durable_replay;
	u64 exposed_end;	/* dirty data up to here may have reached the flash */

	u64 wanted;		/* someone waits until this is durable */
	u64 eager;		/* this much is to be written without lingering */
	u64 target;		/* of the commit under way, or 0 */
	u64 oldest_ns, wanted_ns, began_ns, waiter_ns;
	u32 expected_waiters;

	bool unsure;		/* what was loaded may be only in the flash's cache */
	bool writing, flushing, retried;
	struct hyb_io write, flush;
	void *pages[HYB_MAX_IO_PAGES];
};

void hyb_commit_place(struct hyb *h, u64 position);
void hyb_commit_pump(struct hyb *h);
/* Adds a mark once the log is idle, so that rot in its last records is not taken for a cut. */
void hyb_seal_pump(struct hyb *h);

void hyb_commit_want(struct hyb *h, u64 position);
void hyb_commit_hurry(struct hyb *h);
/* If so, it also hurries. */
bool hyb_commit_is_backlogged(struct hyb *h);

#endif
