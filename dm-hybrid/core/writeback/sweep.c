// SPDX-License-Identifier: GPL-2.0-only
/* Sweeps the dirty extents in disk order, round and round, merging neighbours. */
#include "writeback.h"

/* How often a policy is asked while there is something to decide. */
#define PLAN_PERIOD_NS		NSEC_PER_SEC

/* What the plan and the core's own needs come to. */
struct effort {
	u32 depth;
	u64 gap_ns;
	u64 before;	/* only older extents start a job, */
	bool for_pass;	/* and those that the pass needs */
};

/* The length of the dirty run that begins at @cursor, in whole extents. */
static u32 run_from(const struct hyb_volume *vol, struct hyb_cursor cursor)
{
	u64 sector = cursor.extent.sector;
	u32 sectors = 0;

	do {
		sectors += cursor.extent.sectors;
	} while (hyb_index_next(&vol->map.index, &cursor) && cursor.extent.state == HYB_DIRTY &&
		 cursor.extent.sector == sector + sectors &&
		 sectors + cursor.extent.sectors <= vol->base->sizes.job_sectors);
	return sectors;
}

void hyb_write_back_neighbours(struct hyb_writeback_state *wb, u64 sector, u32 sectors)
{
	struct hyb_volume *vol = wb->vol;
	u64 from = sector - min_t(u64, sector, vol->base->sizes.job_sectors);
	u64 end = sector + sectors;
	struct hyb_cursor cursor;

	if (!hyb_may_write_back(vol) || hyb_disk_is_dead(&vol->disk))
		return;
	while (hyb_index_seek_dirty(&vol->map.index, from, &cursor) &&
	       cursor.extent.sector <= end) {
		u64 start = cursor.extent.sector;
		u32 run = run_from(vol, cursor);

		if (cursor.extent.state == HYB_DIRTY && (start == end || start + run == sector))
			hyb_write_back(wb, start, run, HYB_DIRTY);
		from = start < sector && start + run < sector ? start + run : max(end, start + run);
	}
}

/* Whether the tallies show anything older than @before that no job has yet. */
static bool has_work(const struct hyb_volume *vol, u64 before)
{
	const struct hyb_map *map = &vol->map;
	u64 in_flight = vol->jobs.writebacks.sectors, sectors = 0, position;

	if (map->dirty_sectors - hyb_blocked_sectors(map) <= in_flight)
		return false;
	if (before == HYB_NEVER)
		return true;
	before = min(before, vol->log->head);
	for (position = map->dirty_from; position < before && sectors <= in_flight;
	     position = hyb_segment_end(vol->log, position))
		sectors += hyb_tally(vol, position)->dirty - hyb_tally(vol, position)->blocked;
	return sectors > in_flight;
}

static int start_at(struct hyb_writeback_state *wb, const struct hyb_cursor *cursor)
{
	const struct hyb_volume *vol = wb->vol;
	const struct hyb_extent *extent = &cursor->extent;
	u32 sectors = run_from(vol, *cursor);
	int error = hyb_write_back(wb, extent->sector, sectors, HYB_DIRTY);

	if (error == -EBUSY && sectors > extent->sectors) {
		sectors = extent->sectors;
		error = hyb_write_back(wb, extent->sector, sectors, HYB_DIRTY);
	}
	if (!error) {
		wb->sweep.sector = extent->sector + sectors;
		wb->sweep.started_ns = vol->base->now_ns;
		wb->sweep.idle_wraps = 0;
	}
	return error;
}

/* Returns whether it started a job. */
static bool sweep_on(struct hyb_writeback_state *wb, const struct effort *effort, u32 *budget)
{
	struct hyb_volume *vol = wb->vol;
	const struct hyb_index *index = &vol->map.index;
	struct hyb_sweep *sweep = &wb->sweep;
	struct hyb_cursor cursor;
	bool more = hyb_index_seek_dirty(index, sweep->sector, &cursor);
	struct hyb_pass *pass = &wb->pass;

	for (; *budget; (*budget)--) {
		bool in_pass = pass->step == HYB_PASS_SWEEPING, needed;

		if (in_pass && pass->wrapped &&
		    (!more || cursor.extent.sector >= pass->end_sector)) {
			hyb_pass_came_round(wb);
			hyb_wake_task(vol->base, HYB_TASK_WRITEBACK);
			return false;
		}
		pass->wrapped |= !more;
		if (!more && ++sweep->idle_wraps > 1) {
			/* All that is left lies under direct writes. */
			sweep->idle_wraps = 0;
			sweep->resume_ns = vol->base->now_ns + vol->disk.queue.access_ns;
			hyb_await_time(vol->base, sweep->resume_ns);
			return false;
		}
		if (!more) {
			sweep->sector = 0;
			more = hyb_index_seek_dirty(index, 0, &cursor);
			continue;
		}
		needed = in_pass && hyb_pass_needs(wb, &cursor.extent);
		if (cursor.extent.state == HYB_DIRTY &&
		    (cursor.extent.position < effort->before || (needed && effort->for_pass))) {
			int error = start_at(wb, &cursor);

			if (error != -EBUSY || (needed && !vol->starved_wq.tasks))
				return !error;
		}
		/* A full log comes first, and a pass that skips anything must go round anew. */
		if (needed) {
			sweep->sector = hyb_extent_end(&cursor.extent);
			hyb_pass_begin(wb);
		}
		sweep->sector = hyb_extent_end(&cursor.extent);
		more = hyb_index_next_dirty(index, &cursor);
	}
	hyb_yield(vol->base);
	return false;
}

/* Until it is urgent, a pass writes one run at a time, and only to a disk that nobody needs. */
static void add_pass(const struct hyb_writeback_state *wb, struct effort *effort)
{
	const struct hyb_queue *disk = &wb->vol->disk.queue;

	if (wb->pass.step != HYB_PASS_SWEEPING)
		return;
	effort->for_pass = true;
	if (wb->pass.urgent) {
		effort->depth = U32_MAX;
		effort->gap_ns = 0;
	} else if (!effort->depth && !disk->foreground &&
		   hyb_await_time(disk->base, disk->foreground_ns + 2 * disk->access_ns)) {
		effort->depth = 1;
	}
}

static struct effort choose_effort(const struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;
	const struct hyb_log *log = vol->log;
	const struct hyb_plan *plan = &vol->plan;
	struct effort effort = { .before = HYB_NEVER };
	u32 forced_depth = hyb_pacing_depth(wb);

	if (vol->starved_wq.tasks || !hyb_has_flash(vol))
		forced_depth = U32_MAX;
	if (hyb_background_may_run(vol)) {
		if (vol->draining)
			return (struct effort){ .depth = U32_MAX, .before = HYB_NEVER };
		effort.depth = plan->resting ? 0 : plan->depth;
		effort.gap_ns = plan->gap_ns;
		if (plan->spare_sectors)
			effort.before = hyb_segment_start(log, log->head -
							  min(log->head, plan->spare_sectors));
		add_pass(wb, &effort);
	}
	vol->view.forced = forced_depth;
	if (!forced_depth)
		return effort;

	effort.depth = max(effort.depth, forced_depth);
	effort.gap_ns = 0;
	if (hyb_has_flash(vol) && hyb_ring_is_nearly_full(wb)) {
		effort.before = hyb_segment_end(log, vol->map.dirty_from + log->ring.capacity / 64);
		effort.for_pass = false;
	} else if (vol->starved_wq.tasks || !hyb_has_flash(vol) || !has_work(vol, effort.before)) {
		effort.before = HYB_NEVER;
	}
	return effort;
}

void hyb_sweep_poll(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;
	const struct hyb_job_pool *pool = &vol->jobs.writebacks;
	u32 budget = HYB_WALK_BUDGET;
	struct effort effort;

	vol->view.forced = false;
	if (!hyb_member_is_dirty(&vol->member) || !hyb_may_write_back(vol) ||
	    hyb_disk_is_dead(&vol->disk) || hyb_disk_is_failing(&vol->disk))
		return;
	if (!vol->paused)
		hyb_await_time(vol->base,
			       vol->base->now_ns + (vol->plan.recheck_ns ?: PLAN_PERIOD_NS));

	effort = choose_effort(wb);
	while (pool->count < min(effort.depth, pool->limit) &&
	       has_work(vol, effort.for_pass ? HYB_NEVER : effort.before) &&
	       hyb_await_time(vol->base,
			      max(wb->sweep.resume_ns, wb->sweep.started_ns + effort.gap_ns)) &&
	       sweep_on(wb, &effort, &budget))
		;
}
