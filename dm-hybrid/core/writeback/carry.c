// SPDX-License-Identifier: GPL-2.0-only
/*
 * Dirty data that holds up the ring, and is not about to be written back, is moved to the head.
 *
 * On any log that is done for a little data which the disk refuses or the flash has lost. On a
 * shared log it is also what keeps one disk from stalling the others: all of a volume's data
 * is carried if it is stranded, if it has too little to be worth waking its disk for, or if it
 * is too slow for the others. What cannot be moved is never dropped. The ring then stands
 * still, and writes go to the disks instead.
 */
#include "writeback.h"

/* Each lap rewrites what is carried, so these are the shares of the log that it may take. */
#define BLOCKED_SHARE	8	/* for data that the disk or the flash has failed on */
#define LIGHT_SHARE	4	/* for all the volumes that have little */
#define STRANDED_SHARE	2	/* for all that are stranded, or for one that is slow */
/* A volume is taken for slow for this long after it has cost another a logged write. */
#define SLOW_NS		NSEC_PER_SEC

u64 hyb_stranded_sectors(const struct hyb_log *log, const struct hyb_volume *except)
{
	const struct hyb_volume *vol;
	u64 sectors = 0;

	hyb_for_each_volume(log, vol)
		if (vol != except && hyb_is_stranded(vol))
			sectors += vol->map.dirty_sectors;
	return sectors;
}

bool hyb_has_had_its_share(const struct hyb_volume *vol)
{
	return vol->map.dirty_sectors > vol->log->ring.capacity / STRANDED_SHARE / 2 &&
	       hyb_is_stranded(vol);
}

bool hyb_is_light(const struct hyb_volume *vol)
{
	const struct hyb_log *log = vol->log;

	return log->places > 1 &&
	       vol->map.dirty_sectors * LIGHT_SHARE * log->places <= log->ring.capacity;
}

static bool is_slow(const struct hyb_volume *vol)
{
	const struct hyb_log *log = vol->log;

	return log->turned_away_ns && vol->base->now_ns - log->turned_away_ns < SLOW_NS &&
	       !hyb_held_by_others(&vol->member) &&
	       vol->map.dirty_sectors <= log->ring.capacity / STRANDED_SHARE;
}

static bool oldest_is_blocked(const struct hyb_volume *vol)
{
	const struct hyb_tally *oldest = hyb_tally(vol, vol->map.dirty_from);

	return hyb_blocked_sectors(&vol->map) && oldest->blocked &&
	       oldest->blocked == oldest->dirty;
}

/* A lap of moves that has made no room for new data is not repeated. */
static bool can_move(const struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol;
	const struct hyb_log *log = vol->log;

	if (wb->carry.stuck || hyb_segment_end(log, vol->map.dirty_from) > log->head)
		return false;
	if (log->shared)
		return wb->carry.lap_sectors < log->geometry.ring_sectors;
	return hyb_blocked_sectors(&vol->map) <= log->ring.capacity / BLOCKED_SHARE;
}

static bool holds_on(const struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol;

	if (vol->phase == HYB_STOPPED || vol->member.read_only)
		return vol->map.dirty_sectors && !can_move(wb);
	if (vol->disk.outage.expired)
		return true;
	/* The first few retries may yet outlast a reset. */
	if (wb->retry.may_pass && wb->retry.backoff.delay_ns < HYB_PATIENCE_NS)
		return false;
	if (hyb_disk_is_dead(&vol->disk))
		return true;
	return oldest_is_blocked(vol) && !can_move(wb) &&
	       hyb_segment_end(vol->log, vol->member.durable_replay) > vol->map.dirty_from;
}

bool hyb_ring_is_blocked(const struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol, *other;

	if (!hyb_may_log(vol) || holds_on(wb))
		return true;
	if (!wb->mark_lacks_room)
		return false;
	hyb_for_each_volume(vol->log, other)
		if (other != vol && other->holds_on && !hyb_held_by_others(&other->member))
			return true;
	return false;
}

static bool holds_up_ring(const struct hyb_writeback_state *wb, const struct hyb_extent *extent)
{
	const struct hyb_volume *vol = wb->vol;

	return (extent->state != HYB_DIRTY || wb->carry.everything) &&
	       extent->position < wb->carry.before &&
	       !hyb_directs_overlap(vol, extent->sector, extent->sectors) &&
	       !hyb_jobs_overlap(&vol->jobs.copies, extent->sector, extent->sectors);
}

static void moved(struct hyb_job *job)
{
	struct hyb_writeback_state *wb = job->owner;
	struct hyb_carry *carry = &wb->carry;

	carry->moves--;
	carry->lap_sectors += job->appended;
	if (job->appended) {
		carry->backoff.delay_ns = 0;
		carry->hides_age = true;
	} else if (job->stuck && !job->overtaken && !carry->stuck) {
		carry->stuck = true;
		hyb_back_off(job->vol->base, &carry->backoff);
	}
}

static void gathered(struct hyb_job *job)
{
	job->next = moved;
	hyb_job_append_soon(job);
}

/* Once a walk has ended, the next waits for its mark to make room. */
static void move_some(struct hyb_writeback_state *wb)
{
	struct hyb_carry *carry = &wb->carry;
	struct hyb_volume *vol = wb->vol;
	struct hyb_log *log = vol->log;
	struct hyb_cursor cursor;

	if (!carry->sector) {
		if (carry->moves || !hyb_await_time(vol->base, carry->resume_ns))
			return;
		carry->before = min(hyb_segment_start(log, vol->map.dirty_from) + log->ring.stride,
				    hyb_segment_start(log, log->head));
	}
	while (carry->moves <= hyb_jobs_for_moves(&vol->jobs.copies) &&
	       hyb_find_dirty(wb, &carry->sector, &cursor, holds_up_ring)) {
		if (hyb_ring_admits(log, HYB_CLAIM_MOVE, log->head + cursor.extent.sectors) ==
		    -ENOSPC && hyb_segment_start(log, log->replay) > log->commit.durable_replay) {
			hyb_wait(vol->base, &log->progress_wq);
			return;
		}
		if (!hyb_start_move(vol, &cursor.extent, gathered, wb))
			return;
		carry->moves++;
		carry->sector = hyb_extent_end(&cursor.extent);
	}
	if (carry->sector == HYB_NEVER) {
		carry->sector = 0;
		carry->resume_ns = vol->base->now_ns + log->commit.average_ns;
	}
}

static bool holds_up_writers(const struct hyb_volume *vol)
{
	return vol->starved_wq.tasks || vol->member.throttle.credit_wq.tasks;
}

static bool anyone_needs_room(const struct hyb_log *log)
{
	const struct hyb_volume *vol;

	hyb_for_each_volume(log, vol)
		if (hyb_background_may_run(vol) || holds_up_writers(vol))
			return true;
	return false;
}

/* It begins before the ring is full, while there is still room to move to. */
static bool is_due(const struct hyb_writeback_state *wb, u64 position)
{
	const struct hyb_volume *vol = wb->vol;
	const struct hyb_log *log = vol->log;
	u64 room = hyb_ring_room(log, position);

	if (oldest_is_blocked(vol) &&
	    (vol->starved_wq.tasks || !hyb_has_credit(&vol->member.throttle)))
		return true;
	if (!wb->carry.everything)
		return hyb_background_may_run(vol) && room < div_u64(log->ring.capacity, 3);
	if (room > max(log->ring.capacity / 8, log->ring.stride) || !anyone_needs_room(log))
		return false;
	/* With that much to carry, it goes round only so that the log can keep its own books. */
	return hyb_stranded_sectors(log, NULL) <= log->ring.capacity / STRANDED_SHARE ||
	       hyb_ring_is_overrun(log, position);
}

/* What was written back holds the ring too, until the disk has been flushed. */
static void hurry_flush(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;

	if (!vol->disk.unflushed_sectors || !is_due(wb, hyb_disk_safe_end(vol)))
		return;
	if (hyb_is_stranded(vol))
		hyb_disk_write_off(vol);
	else
		hyb_disk_want_flush(vol, vol->disk.cleaning_ticket);
}

static void choose(struct hyb_writeback_state *wb)
{
	struct hyb_carry *carry = &wb->carry;
	struct hyb_volume *vol = wb->vol;
	const struct hyb_log *log = vol->log;

	if (carry->stuck && hyb_await_time(vol->base, carry->backoff.due_ns))
		carry->stuck = false;
	if (log->appends.fresh_sectors - carry->fresh_sectors >= log->ring.stride / 4) {
		carry->fresh_sectors = log->appends.fresh_sectors;
		carry->lap_sectors = 0;
	}
	carry->everything = log->shared && hyb_may_carry(vol) && !carry->stuck &&
			    carry->lap_sectors < log->geometry.ring_sectors &&
			    (hyb_is_stranded(vol) || hyb_is_light(vol) || is_slow(vol));
}

void hyb_carry_poll(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;

	choose(wb);
	if (hyb_may_carry(vol) && !hyb_is_redirtying(&vol->walks)) {
		if (wb->carry.everything)
			hurry_flush(wb);
		/* A stop waits for the moves, so it begins them only to get on itself. */
		if ((wb->carry.everything ? vol->map.dirty_sectors : oldest_is_blocked(vol)) &&
		    (vol->phase <= HYB_RUNNING || holds_up_writers(vol)) && can_move(wb) &&
		    is_due(wb, vol->map.dirty_from))
			move_some(wb);
	}
	if (vol->holds_on != holds_on(wb)) {
		vol->holds_on = !vol->holds_on;
		hyb_wake(vol->base, &vol->base->event_wq);
	}
}
