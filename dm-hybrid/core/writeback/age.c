// SPDX-License-Identifier: GPL-2.0-only
/*
 * max_dirty_age_s. A block that is rewritten all the time never grows old, though the disk's
 * version does. So the limit is kept by passes: the sweep goes once round, and then the disk is
 * flushed. The disk then holds all that was written before the pass began, or what replaced it.
 */
#include "writeback.h"

#define DEFAULT_AGE_S	120U

static u64 limit_ns(const struct hyb_settings *settings)
{
	u32 seconds = settings->max_dirty_age_s;

	if (seconds == HYB_AUTO)
		seconds = hyb_writebacks[settings->writeback]->keeps_dirty ? 0 : DEFAULT_AGE_S;
	return (u64)seconds * NSEC_PER_SEC;
}

/* At worst: every page apart, at half a seek each, since the sweep has them sorted. */
static u64 time_to_write(const struct hyb_volume *vol, u64 sectors)
{
	return sectors / HYB_PAGE_SECTORS * vol->disk.queue.access_ns / 2;
}

void hyb_pass_begin(struct hyb_writeback_state *wb)
{
	wb->pass.step = HYB_PASS_SWEEPING;
	wb->pass.began_ns = wb->vol->base->now_ns;
	wb->pass.position = wb->vol->log->head;
	hyb_zones_clear(&wb->vol->map.rewritten);
	wb->pass.end_sector = wb->sweep.sector;
	wb->pass.wrapped = false;
	wb->pass.resets = wb->vol->disk.resets;
}

/* The rest can wait for the next sweep, which is then the denser. */
bool hyb_pass_needs(const struct hyb_writeback_state *wb, const struct hyb_extent *extent)
{
	const struct hyb_volume *vol = wb->vol;

	return extent->state == HYB_DIRTY &&
	       (extent->position < wb->pass.position ||
		hyb_zones_overlap(&vol->map.rewritten, vol->base, extent->sector, extent->sectors));
}

void hyb_pass_came_round(struct hyb_writeback_state *wb)
{
	wb->pass.step = HYB_PASS_WRITING;
	wb->pass.jobs = wb->vol->jobs.writebacks.started;
}

static void finish_pass(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;
	struct hyb_pass *pass = &wb->pass;

	if (pass->step == HYB_PASS_WRITING &&
	    !hyb_jobs_have_ended(&vol->jobs.writebacks, pass->jobs))
		return;
	if (pass->step == HYB_PASS_WRITING)
		pass->ticket = vol->disk.cleaning_ticket;
	pass->step = HYB_PASS_FLUSHING;
	hyb_disk_want_flush(vol, pass->ticket);
	if (vol->disk.flushed < pass->ticket)
		return;
	pass->step = HYB_PASS_NONE;
	pass->last_ns = pass->began_ns;
	if (!hyb_blocked_sectors(&vol->map))
		wb->oldest_ns = max(wb->oldest_ns, pass->began_ns);
}

/* Samples the head. Once the disk is complete up to a sample, no dirty data is older than that. */
static void track_oldest(struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol;

	if (wb->carry.hides_age || hyb_disk_safe_end(vol) < wb->sample_position)
		return;
	wb->oldest_ns = max(wb->oldest_ns, wb->sample_ns);
	wb->sample_position = vol->log->head;
	wb->sample_ns = vol->base->now_ns;
}

void hyb_age_poll(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;
	struct hyb_pass *pass = &wb->pass;
	u64 limit = limit_ns(&vol->config->settings), now_ns = vol->base->now_ns;
	/* An eighth is left for the flush, and for a disk that has to spin up. */
	u64 span = limit - limit / 8, needed = time_to_write(vol, vol->map.dirty_sectors);

	if (hyb_member_is_clean(&vol->member) || !wb->has_dirty_data) {
		wb->has_dirty_data = !hyb_member_is_clean(&vol->member);
		wb->oldest_ns = now_ns;
		wb->carry.hides_age = false;
		pass->last_ns = now_ns;
		pass->step = HYB_PASS_NONE;
	}
	track_oldest(wb);
	if (!limit || !hyb_background_may_run(vol) || pass->resets != vol->disk.resets)
		pass->step = HYB_PASS_NONE;
	if (!limit || !hyb_background_may_run(vol) || !wb->has_dirty_data)
		return;

	if (pass->step == HYB_PASS_SWEEPING &&
	    vol->map.dirty_sectors == hyb_blocked_sectors(&vol->map))
		hyb_pass_came_round(wb);
	if (pass->step >= HYB_PASS_WRITING && !hyb_disk_is_failing(&vol->disk))
		finish_pass(wb);
	/* It begins with twice the time that it needs, so that it can mostly yield to requests. */
	if (pass->step == HYB_PASS_NONE &&
	    hyb_await_time(vol->base, pass->last_ns + span - min(2 * needed, span - limit / 4)))
		hyb_pass_begin(wb);
	pass->urgent = now_ns + needed >= pass->last_ns + span;
}

u64 hyb_dirty_age_ns(const struct hyb_writeback_state *wb)
{
	if (!wb->has_dirty_data || hyb_member_is_clean(&wb->vol->member))
		return 0;
	return wb->vol->base->now_ns - wb->oldest_ns;
}
