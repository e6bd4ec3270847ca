/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Write-back: takes dirty data to the disk, so that the log can be reused.
 *
 *	writeback.c	the task, which runs the next five in turn
 *	pacing.c	slows writers to write-back's pace in a log that is filling
 *	retry.c		data that the disk refused, or the flash cannot give back
 *	age.c		max_dirty_age_s
 *	sweep.c		chooses what to write, and how much at once
 *	checkpoint.c	flushes the disk, and moves the replay point after it
 *	write.c		one write-back
 */
#ifndef HYB_WRITEBACK_H
#define HYB_WRITEBACK_H

#include "../volume/volume.h"

struct hyb_writeback_state {
	struct hyb_volume *vol;
	bool was_blocked;	/* hyb_ring_is_blocked(), at the last poll */

	struct {
		s64 max_credit;
		u32 ratio;		/* credit for each sector written back */
	} pacing;

	struct hyb_retry {
		struct hyb_backoff backoff;
		u32 failures;		/* in a row */
		u64 sector, move_sector, move_ns;
		bool writing, moving, cannot_move;
		bool may_pass;		/* an error was not that of a bad sector */
	} retry;

	struct hyb_sweep {
		u64 sector;
		u64 started_ns;		/* when it last started a job */
		u64 resume_ns;		/* after a circle that found nothing to start */
		u32 idle_wraps;
	} sweep;

	struct hyb_pass {
		enum { HYB_PASS_NONE, HYB_PASS_SWEEPING, HYB_PASS_WRITING, HYB_PASS_FLUSHING } step;
		u64 began_ns, last_ns;	/* of this one, and of the last that was completed */
		u64 end_sector, ticket;
		u32 resets;		/* the disk's, when it began */
		bool wrapped;
		bool urgent;		/* it has no time left to yield to requests */
	} pass;
	bool has_dirty_data;
	u64 oldest_ns;		/* none of it is older */
	u64 sample_position, sample_ns;

	u64 marked_replay;	/* the replay point that the last checkpoint gave */
	bool owes_mark;
};

/* writeback.c */
struct hyb_writeback_state *hyb_writeback_create(struct hyb_volume *vol);
void hyb_writeback_poll(struct hyb_writeback_state *wb);
/*
 * For a task that can go on only when write-back has freed something. This forces
 * write-back and queues the task. Returns false if the wait could last for ever.
 */
bool hyb_wait_for_writeback(struct hyb_writeback_state *wb);

/* write.c: starts on one run. Returns 0, -EBUSY if its range is in use, or -EAGAIN. */
int hyb_write_back(struct hyb_writeback_state *wb, u64 sector, u32 sectors,
		   enum hyb_extent_state state);

/* pacing.c */
void hyb_pacing_poll(struct hyb_writeback_state *wb);
void hyb_pacing_earn(struct hyb_writeback_state *wb, u32 sectors);
/* How many write-backs the writers' debt calls for. */
u32 hyb_pacing_depth(const struct hyb_writeback_state *wb);
/* The ring is so full that only its oldest segments matter. */
bool hyb_ring_is_nearly_full(const struct hyb_volume *vol);

/* retry.c */
void hyb_retry_poll(struct hyb_writeback_state *wb);
/* Tries again without waiting out the back-off. */
void hyb_retry_now(struct hyb_writeback_state *wb);
/* The replay point cannot move for now. */
bool hyb_ring_is_blocked(const struct hyb_writeback_state *wb);

/* age.c */
void hyb_age_poll(struct hyb_writeback_state *wb);
/* From where the sweep is. */
void hyb_pass_begin(struct hyb_writeback_state *wb);
u64 hyb_dirty_age_ns(const struct hyb_writeback_state *wb);

/* sweep.c */
void hyb_sweep_poll(struct hyb_writeback_state *wb);
void hyb_write_back_neighbours(struct hyb_writeback_state *wb, u64 sector, u32 sectors);

/* checkpoint.c */
void hyb_checkpoint_poll(struct hyb_writeback_state *wb);

static inline bool hyb_may_write_back(const struct hyb_volume *vol)
{
	if (vol->log->read_only || hyb_is_redirtying(&vol->walks))
		return false;
	/* The disk stays as it is for the flash's return, unless RAM can complete it. */
	return vol->log->health != HYB_FLASH_LOST || vol->draining ||
	       vol->base->config.settings.keep_in_ram == HYB_KEEP_ALL;
}

/* Nothing more can be written back for now. */
static inline bool hyb_writeback_is_blocked(const struct hyb_volume *vol)
{
	return hyb_disk_is_dead(&vol->disk) ||
	       (vol->map.dirty_sectors == hyb_blocked_sectors(&vol->map) &&
		!hyb_is_redirtying(&vol->walks));
}

/* With the flash gone: data that only RAM holds is still to reach the disk. */
static inline bool hyb_has_data_to_rescue(const struct hyb_volume *vol)
{
	return vol->map.dirty_sectors > vol->map.damaged_sectors || vol->log->appends.count ||
	       hyb_is_redirtying(&vol->walks);
}

#endif
