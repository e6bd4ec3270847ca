// SPDX-License-Identifier: GPL-2.0-only
/*
 * Dirty data that cannot be written back: the disk refuses it, or the flash has
 * lost it. The former is tried again at lengthening intervals. Both are moved
 * to the head when they hold up the ring, as long as there is little of them.
 */
#include "core.h"

/* This many failures in a row are a dead disk, and not a bad patch. */
#define MAX_FAILURES	64U
/* The share of the log that may be carried round. */
#define CARRIED_SHARE	8

bool hyb_writeback_is_halted(const struct hyb *h)
{
	return h->stuck.failures >= MAX_FAILURES;
}

bool hyb_writeback_is_stuck(const struct hyb *h)
{
	return hyb_writeback_is_halted(h) || h->disk.failing ||
	       (h->map.dirty_sectors == hyb_stuck_sectors(&h->map) && !hyb_is_redirtying(h));
}

static bool oldest_is_stuck(const struct hyb *h)
{
	const struct hyb_tally *oldest = hyb_tally(h, h->map.dirty_from);

	return hyb_stuck_sectors(&h->map) && oldest->stuck && oldest->stuck == oldest->dirty;
}

static bool can_move(const struct hyb *h)
{
	return !h->stuck.cannot_move &&
	       hyb_stuck_sectors(&h->map) <= h->ring.capacity / CARRIED_SHARE &&
	       hyb_segment_end(h, h->map.dirty_from) <= h->log.head;
}

bool hyb_ring_is_blocked(const struct hyb *h)
{
	if (!hyb_log_is_writable(h) || hyb_writeback_is_halted(h) || h->disk.failing)
		return true;
	return oldest_is_stuck(h) && !can_move(h) &&
	       hyb_segment_end(h, h->commit.durable_replay) > h->map.dirty_from;
}

/* -EAGAIN: it never reached the disk. */
void hyb_stuck_written(struct hyb *h, const struct hyb_job *job, int error)
{
	struct hyb_stuck *stuck = &h->stuck;
	bool retry = job->state == HYB_REFUSED;

	if (retry)
		stuck->retrying = false;
	if (error == -EAGAIN)
		return;
	if (error) {
		(*(retry ? &stuck->retry_failures : &stuck->failures))++;
		return;
	}
	stuck->failures = 0;
	if (retry)
		stuck->retry_failures = 0;
}

void hyb_stuck_moved(struct hyb *h, int error)
{
	h->stuck.moving = false;
	if (error == -ENOSPC)
		h->stuck.cannot_move = true;
	if (error == -EAGAIN)
		h->stuck.move_ns = h->view.now_ns + h->view.costs.flash_commit_ns;
}

void hyb_stuck_retry_now(struct hyb *h)
{
	h->stuck.retry.due_ns = 0;
	h->disk.retry.due_ns = 0;
}

/* Looks from *@sector on, and leaves HYB_NEVER there at the end. */
static bool find(struct hyb *h, u64 *sector, struct hyb_cursor *cursor,
		 bool (*wanted)(const struct hyb *h, const struct hyb_extent *extent))
{
	bool more = hyb_index_seek_dirty(&h->map.index, *sector, cursor);
	u32 budget;

	for (budget = HYB_WALK_BUDGET; more && budget; budget--) {
		if (wanted(h, &cursor->extent))
			return true;
		*sector = hyb_extent_end(&cursor->extent);
		more = hyb_index_next_dirty(&h->map.index, cursor);
	}
	if (!more)
		*sector = HYB_NEVER;
	hyb_wake_soon(h);
	return false;
}

static bool is_refused(const struct hyb *h, const struct hyb_extent *extent)
{
	return extent->state == HYB_REFUSED;
}

/* One extent at a time, so that a bad sector takes no neighbour down with it. */
static void retry_next(struct hyb *h)
{
	struct hyb_stuck *stuck = &h->stuck;
	struct hyb_cursor cursor;
	int error;

	if (stuck->retrying || stuck->retry_sector == HYB_NEVER ||
	    stuck->retry_failures >= MAX_FAILURES ||
	    !find(h, &stuck->retry_sector, &cursor, is_refused))
		return;
	error = hyb_write_back(h, cursor.extent.sector, cursor.extent.sectors, HYB_REFUSED);
	if (error == -EAGAIN)
		return;
	stuck->retry_sector = hyb_extent_end(&cursor.extent);
	stuck->retrying = !error;
	h->stirred = true;
}

static void retry_when_due(struct hyb *h)
{
	struct hyb_stuck *stuck = &h->stuck;

	if (!h->map.refused_sectors && !stuck->cannot_move && !hyb_writeback_is_halted(h)) {
		stuck->retry = (struct hyb_backoff){};
		stuck->retry_sector = HYB_NEVER;
		return;
	}
	if (h->paused || h->phase != HYB_RUNNING)
		return;
	if (!stuck->retry.delay_ns)
		hyb_back_off(h, &stuck->retry);
	if (hyb_is_due(h, stuck->retry.due_ns)) {
		hyb_back_off(h, &stuck->retry);
		stuck->failures = 0;
		stuck->retry_failures = 0;
		stuck->cannot_move = false;
		if (stuck->retry_sector == HYB_NEVER)
			stuck->retry_sector = 0;
		h->stirred = true;
	}
	retry_next(h);
}

static bool holds_up_ring(const struct hyb *h, const struct hyb_extent *extent)
{
	return extent->state != HYB_DIRTY &&
	       extent->position < hyb_segment_end(h, h->map.dirty_from) &&
	       !hyb_directs_overlap(h, extent->sector, extent->sectors) &&
	       !hyb_jobs_overlap(&h->jobs.copies, extent->sector, extent->sectors);
}

static void move_next(struct hyb *h)
{
	struct hyb_stuck *stuck = &h->stuck;
	struct hyb_cursor cursor;

	if (stuck->moving || !hyb_is_due(h, stuck->move_ns))
		return;
	if (find(h, &stuck->move_sector, &cursor, holds_up_ring)) {
		stuck->moving = hyb_move(h, &cursor.extent);
	} else if (stuck->move_sector == HYB_NEVER) {
		stuck->move_sector = 0;
		stuck->move_ns = h->view.now_ns + h->view.costs.flash_commit_ns;
	}
}

void hyb_stuck_pump(struct hyb *h)
{
	if (!hyb_may_write_back(h))
		return;
	retry_when_due(h);
	/* Before the ring is full, while there is still room to move them to. */
	if (oldest_is_stuck(h) && can_move(h) && hyb_log_is_writable(h) &&
	    (h->starved || !hyb_pacing_admits(h) ||
	     (h->phase == HYB_RUNNING && !h->paused &&
	      hyb_ring_room(h, h->map.dirty_from) < div_u64(h->ring.capacity, 3))))
		move_next(h);
}
