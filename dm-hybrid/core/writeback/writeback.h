/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Write-back: takes dirty data to the disk, so that the log can be reused.
 *
 *	writeback.c	the task, which runs the next six in turn
 *	carry.c		moves dirty data to the head, where it would hold up the ring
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
		/* The others' hot sectors before our dirty data, and when those were counted. */
		u64 others_hot, counted_head, counted_end;
	} pacing;

	struct hyb_carry {
		bool everything;	/* not only what cannot be written back */
		bool hides_age;		/* dirty data may be older than its position says */
		u64 sector, resume_ns;
		u64 before;		/* this walk moves what is older */
		u32 moves;		/* under way */
		bool stuck;		/* a move has failed; it is tried again after @backoff */
		struct hyb_backoff backoff;
		u64 lap_sectors, fresh_sectors;	/* moved since the log had that much new data */
	} carry;

	struct hyb_retry {
		struct hyb_backoff backoff;
		u32 failures;		/* in a row */
		u64 sector;
		bool writing;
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
		u64 position;		/* of the head, when it began */
		u64 end_sector, ticket;
		u64 jobs;		/* that had been started when it came round */
		u32 resets;		/* the disk's, when it began */
		bool wrapped;
		bool urgent;		/* it has no time left to yield to requests */
	} pass;
	bool has_dirty_data;
	u64 oldest_ns;		/* none of it is older */
	u64 sample_position, sample_ns;

	bool owes_mark, mark_lacks_room;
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
bool hyb_ring_is_nearly_full(const struct hyb_writeback_state *wb);

/* retry.c */
void hyb_retry_poll(struct hyb_writeback_state *wb);
/* Tries again without waiting out the back-off. */
void hyb_retry_now(struct hyb_writeback_state *wb);

/* search.c */
/* Finds a dirty extent from *@sector on, a little way at a time. Leaves HYB_NEVER at the end. */
bool hyb_find_dirty(struct hyb_writeback_state *wb, u64 *sector, struct hyb_cursor *cursor,
		    bool (*wanted)(const struct hyb_writeback_state *wb,
				   const struct hyb_extent *extent));

/* carry.c */
void hyb_carry_poll(struct hyb_writeback_state *wb);
/* Its replay point cannot move for now. */
bool hyb_ring_is_blocked(const struct hyb_writeback_state *wb);
/* The dirty sectors of the stranded volumes, but for @except. */
u64 hyb_stranded_sectors(const struct hyb_log *log, const struct hyb_volume *except);
/* It has so little dirty data, in a shared log, that this is rather carried than hurried. */
bool hyb_is_light(const struct hyb_volume *vol);
/* It is stranded, and more dirty data would leave the others too little room. */
bool hyb_has_had_its_share(const struct hyb_volume *vol);

/* age.c */
void hyb_age_poll(struct hyb_writeback_state *wb);
/* From where the sweep is. */
void hyb_pass_begin(struct hyb_writeback_state *wb);
bool hyb_pass_needs(const struct hyb_writeback_state *wb, const struct hyb_extent *extent);
void hyb_pass_came_round(struct hyb_writeback_state *wb);
u64 hyb_dirty_age_ns(const struct hyb_writeback_state *wb);

/* sweep.c */
void hyb_sweep_poll(struct hyb_writeback_state *wb);
void hyb_write_back_neighbours(struct hyb_writeback_state *wb, u64 sector, u32 sectors);

/* checkpoint.c */
void hyb_checkpoint_poll(struct hyb_writeback_state *wb);

static inline bool hyb_may_write_back(const struct hyb_volume *vol)
{
	if (vol->member.read_only || hyb_is_redirtying(&vol->walks))
		return false;
	/* The disk stays as it is for the flash's return, unless RAM can complete it. */
	return vol->member.health != HYB_FLASH_LOST || vol->draining ||
	       vol->config->settings.keep_in_ram == HYB_KEEP_ALL;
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
	return vol->map.dirty_sectors > vol->map.damaged_sectors ||
	       (vol->log->appends.count && !hyb_flash_works(vol->log)) ||
	       hyb_is_redirtying(&vol->walks);
}

#endif
