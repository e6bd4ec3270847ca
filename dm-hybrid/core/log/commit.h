/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Writes closed records from the window to the flash, in order and one write at
 * a time, and makes them durable when someone asks.
 */
#ifndef HYB_COMMIT_H
#define HYB_COMMIT_H

#include "member.h"

/* A flush waits for the whole backlog, so that is held to this much of the flash's time. */
#define HYB_BACKLOG_NS		(50 * NSEC_PER_MSEC)
/* But not to under two full writes, or slow flash would idle between them. */
#define HYB_MIN_BACKLOG_SECTORS	2048U

struct hyb_commit {
	u64 issued, written, flushing_to, durable;	/* each the end of a record */
	u64 durable_replay;	/* the oldest of the members' */
	u64 exposed_end;	/* dirty data up to here may have reached the flash */

	u64 wanted;		/* someone waits until this is durable */
	u64 eager;		/* this much is to be written without lingering */
	u64 target;		/* of the commit under way, or 0 */
	u64 oldest_ns;		/* when the oldest record that is not issued was added */
	u64 wanted_ns, began_ns;
	u64 average_ns;		/* from starting a commit until it is durable */

	struct list_head waiters;
	u32 waiter_count;
	u32 expected_waiters;	/* as many as there were at the end of the last commit */
	u64 waiter_ns;		/* when the last one came */
	u64 gap_ns;		/* from one of those to the next */
	const struct hyb_member *asker;	/* whose waiter came last */
	u64 asked_ns, others_asked_ns;	/* when, and when another's did */

	bool unsure;		/* what was loaded may be only in the flash's cache */
	bool writing, flushing;
	struct hyb_io write, flush;
	void *pages[HYB_MAX_IO_PAGES];
};

void hyb_commit_init(struct hyb_commit *commit);
void hyb_commit_place(struct hyb_log *log, u64 position);
void hyb_commit_poll(struct hyb_log *log);
/* Calls the waiter back once the log is durable to its position, or cannot be written. */
void hyb_commit_wait(struct hyb_member *member, struct hyb_commit_waiter *waiter);
/* Calls back the waiters up to @position. */
void hyb_commit_release(struct hyb_log *log, u64 position);
/* With nothing in flight: has all that is not durable written again. */
void hyb_commit_rewind(struct hyb_log *log);

#endif
