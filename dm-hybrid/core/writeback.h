/* SPDX-License-Identifier: GPL-2.0-only */
/* Write-back: the sweep (writeback.c), its pace (pacing.c), and what it cannot write (stuck.c). */
#ifndef HYB_WRITEBACK_H
#define HYB_WRITEBACK_H

#include "job.h"

struct hyb_sweep {
	u64 sector;
	u64 started_ns;		/* when it last started a job */
	u64 resume_ns;		/* after a round in vain */
	u32 vain_wraps;
};

struct hyb_pacing {
	bool on;
	s64 credit, max_credit;	/* in 256ths of a sector */
	u32 ratio;		/* credit for each sector written back */
	u32 since_reckoning;	/* sectors appended or written back */
};

struct hyb_stuck {
	u32 failures, retry_failures;	/* in a row */
	struct hyb_backoff retry;
	u64 retry_sector, move_sector, move_ns;
	bool retrying, moving, cannot_move;
};

void hyb_writeback_pump(struct hyb *h);
bool hyb_may_write_back(const struct hyb *h);
/* Starts writing back one run. Returns 0, -EBUSY if its range is in use, or -EAGAIN. */
int hyb_write_back(struct hyb *h, u64 sector, u32 sectors, enum hyb_extent_state state);
void hyb_writeback_neighbours(struct hyb *h, u64 sector, u32 sectors);
/*
 * The caller can go on only when write-back has freed something. This forces
 * it, and returns false if waiting could take for ever.
 */
bool hyb_wait_for_writeback(struct hyb *h);

void hyb_pacing_pump(struct hyb *h);
void hyb_pacing_charge(struct hyb *h, u32 sectors);
void hyb_pacing_earn(struct hyb *h, u32 sectors);
/* How many write-backs the writers' debt calls for. */
u32 hyb_pacing_depth(const struct hyb *h);
/* The ring is so full that only its oldest segments matter. */
bool hyb_ring_is_nearly_full(const struct hyb *h);

void hyb_stuck_pump(struct hyb *h);
void hyb_stuck_written(struct hyb *h, const struct hyb_job *job, int error);
void hyb_stuck_moved(struct hyb *h, int error);
/* Tries again without waiting out the back-off. */
void hyb_stuck_retry_now(struct hyb *h);
/* The disk has failed so often that it is left alone for a while. */
bool hyb_writeback_is_halted(const struct hyb *h);
/* Nothing more can be written back for now. */
bool hyb_writeback_is_stuck(const struct hyb *h);
/* The replay point cannot move for now. */
bool hyb_ring_is_blocked(const struct hyb *h);

#endif
