// SPDX-License-Identifier: GPL-2.0-only
/*
 * Dirty data that cannot be written back. What the disk refused or the flash could not
 * read is tried again at lengthening intervals. When such data or lost data holds up the
 * ring, it is moved to the head, as long as there is little of it. What cannot be read
 * cannot be moved, and its space is never reused: writes then go to the disk instead.
 */
#include "writeback.h"

/* The share of the log that may be carried round. Each lap rewrites it. */
#define CARRIED_SHARE 8

static bool oldest_is_blocked(const struct hyb_volume *vol)
{
	const struct hyb_tally *oldest = hyb_tally(vol, vol->map.dirty_from);

	return hyb_blocked_sectors(&vol->map) && oldest->blocked &&
	       oldest->blocked == oldest->dirty;
}

static bool can_move(const struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol;

	return !wb->retry.cannot_move &&
	       hyb_blocked_sectors(&vol->map) <= vol->log->ring.capacity / CARRIED_SHARE &&
	       hyb_segment_end(vol->log, vol->map.dirty_from) <= vol->log->head;
}

bool hyb_ring_is_blocked(const struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol;
	const struct hyb_log *log = vol->log;

	if (!hyb_log_is_writable(log) || vol->disk.outage.expired)
		return true;
	/* The first few retries may yet outlast a reset. */
	if (wb->retry.may_pass && wb->retry.backoff.delay_ns < HYB_PATIENCE_NS)
		return false;
	if (hyb_disk_is_dead(&vol->disk))
		return true;
	return oldest_is_blocked(vol) && !can_move(wb) &&
	       hyb_segment_end(log, log->commit.durable_replay) > vol->map.dirty_from;
}

void hyb_retry_now(struct hyb_writeback_state *wb)
{
	wb->retry.backoff.due_ns = 0;
	wb->vol->disk.outage.retry.due_ns = 0;
}

/* Looks from *@sector on, and leaves HYB_NEVER there at the end. */
static bool find(struct hyb_volume *vol, u64 *sector, struct hyb_cursor *cursor,
		 bool (*wanted)(const struct hyb_volume *vol, const struct hyb_extent *extent))
{
	bool more = hyb_index_seek_dirty(&vol->map.index, *sector, cursor);
	u32 budget;

	for (budget = HYB_WALK_BUDGET; more && budget; budget--) {
		if (wanted(vol, &cursor->extent))
			return true;
		*sector = hyb_extent_end(&cursor->extent);
		more = hyb_index_next_dirty(&vol->map.index, cursor);
	}
	if (!more)
		*sector = HYB_NEVER;
	hyb_yield(vol->base);
	return false;
}

static bool is_worth_a_retry(const struct hyb_volume *vol, const struct hyb_extent *extent)
{
	return extent->state == HYB_REFUSED ||
	       (extent->state == HYB_UNREADABLE && hyb_flash_works(vol->log));
}

/* One extent at a time, so that a bad sector takes no neighbour down with it. */
static void retry_next(struct hyb_writeback_state *wb)
{
	struct hyb_retry *retry = &wb->retry;
	struct hyb_cursor cursor;
	int error;

	if (retry->writing || retry->sector == HYB_NEVER || retry->failures >= HYB_MAX_FAILURES ||
	    !find(wb->vol, &retry->sector, &cursor, is_worth_a_retry))
		return;
	error = hyb_write_back(wb, cursor.extent.sector, cursor.extent.sectors, HYB_REFUSED);
	if (error == -EAGAIN)
		return;
	retry->sector = hyb_extent_end(&cursor.extent);
	retry->writing = !error;
	if (error)
		hyb_yield(wb->vol->base);
}

static void retry_when_due(struct hyb_writeback_state *wb)
{
	struct hyb_retry *retry = &wb->retry;
	struct hyb_volume *vol = wb->vol;

	if (!vol->map.refused_sectors && !vol->map.unreadable_sectors && !retry->cannot_move &&
	    !hyb_disk_is_dead(&vol->disk)) {
		retry->backoff = (struct hyb_backoff){};
		retry->sector = HYB_NEVER;
		retry->may_pass = false;
		return;
	}
	if (!hyb_background_may_run(vol) && !vol->starved_wq.tasks &&
	    hyb_has_credit(&vol->log->appends.throttle))
		return;
	if (!retry->backoff.delay_ns)
		hyb_back_off(vol->base, &retry->backoff);
	if (hyb_await_time(vol->base, retry->backoff.due_ns)) {
		hyb_back_off(vol->base, &retry->backoff);
		vol->disk.write_failures = 0;
		retry->failures = 0;
		retry->cannot_move = false;
		if (retry->sector == HYB_NEVER)
			retry->sector = 0;
		hyb_wake_task(vol->base, HYB_TASK_WRITEBACK);
	}
	retry_next(wb);
}

static bool holds_up_ring(const struct hyb_volume *vol, const struct hyb_extent *extent)
{
	return extent->state != HYB_DIRTY &&
	       extent->position < hyb_segment_end(vol->log, vol->map.dirty_from) &&
	       !hyb_directs_overlap(vol, extent->sector, extent->sectors) &&
	       !hyb_jobs_overlap(&vol->jobs.copies, extent->sector, extent->sectors);
}

static void append_moved(struct hyb_job *job)
{
	struct hyb_writeback_state *wb = job->owner;
	int error = hyb_job_append(job);

	wb->retry.moving = false;
	if (error == -ENOSPC || (job->failed && !job->overtaken))
		wb->retry.cannot_move = true;
	if (error == -EAGAIN)
		wb->retry.move_ns = job->vol->base->now_ns + job->vol->log->commit.average_ns;
}

static void move_next(struct hyb_writeback_state *wb)
{
	struct hyb_retry *retry = &wb->retry;
	struct hyb_volume *vol = wb->vol;
	struct hyb_cursor cursor;

	if (retry->moving || !hyb_await_time(vol->base, retry->move_ns))
		return;
	if (find(vol, &retry->move_sector, &cursor, holds_up_ring)) {
		retry->moving = hyb_start_move(vol, &cursor.extent, append_moved, wb);
	} else if (retry->move_sector == HYB_NEVER) {
		retry->move_sector = 0;
		retry->move_ns = vol->base->now_ns + vol->log->commit.average_ns;
	}
}

void hyb_retry_poll(struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol;
	const struct hyb_log *log = vol->log;

	if (!hyb_may_write_back(vol))
		return;
	retry_when_due(wb);
	/* Before the ring is full, while there is still room to move them to. */
	if (oldest_is_blocked(vol) && can_move(wb) && hyb_log_is_writable(log) &&
	    (vol->starved_wq.tasks || !hyb_has_credit(&log->appends.throttle) ||
	     (hyb_background_may_run(vol) &&
	      hyb_ring_room(log, vol->map.dirty_from) < div_u64(log->ring.capacity, 3))))
		move_next(wb);
}
