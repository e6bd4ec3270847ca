// SPDX-License-Identifier: GPL-2.0-only
/* Sweeps the dirty extents in disk order, round and round, merging neighbours. */
#include "core.h"

/* What jobs may hold of RAM between them. */
#define MAX_SECTORS_IN_FLIGHT	(4U << 11)
/* How often a policy is asked while there is something to decide. */
#define PLAN_PERIOD_NS		NSEC_PER_SEC

/* What the plan and the core's own needs come to. */
struct effort {
	u32 depth;
	u64 gap_ns;
	u64 before;	/* only older extents start a job */
};

bool hyb_may_write_back(const struct hyb *h)
{
	if (h->read_only || h->health.failed || hyb_is_redirtying(h))
		return false;
	/* The disk stays as it is for the flash's return, unless RAM can complete it. */
	return h->health.flash != HYB_FLASH_LOST || h->draining ||
	       h->config.settings.keep_in_ram == HYB_KEEP_ALL;
}

bool hyb_wait_for_writeback(struct hyb *h)
{
	h->starved = true;
	return !hyb_ring_is_blocked(h);
}

/* Extents that came after the job began may hold newer data than it wrote. */
static void mark_extents(struct hyb *h, const struct hyb_job *job, int error)
{
	struct hyb_cursor cursor;
	bool more;

	hyb_for_each_extent(h, &cursor, job->sector, job->sector + job->sectors, more) {
		const struct hyb_extent *extent = &cursor.extent;

		if (extent->position >= job->began || !hyb_state_is_dirty(extent->state) ||
		    extent->state == HYB_LOST)
			continue;
		if (!error)
			h->disk.unflushed_sectors += extent->sectors;
		hyb_map_set_state(h, &cursor, error ? HYB_REFUSED : HYB_WRITTEN);
	}
}

static void written(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_job *job = container_of(io, struct hyb_job, io);
	u64 ticket = hyb_disk_ticket(h);

	if (!error) {
		hyb_disk_cleaned(h, ticket);
		hyb_pacing_earn(h, job->sectors);
		h->stats.writeback_ios++;
		h->stats.writeback_bytes += hyb_bytes(job->sectors);
	}
	/* A flush that failed meanwhile may have taken this write with it. */
	if (error || job->disk_failures == h->disk.failures)
		mark_extents(h, job, error);
	hyb_stuck_written(h, job, error);
	hyb_notify(h, HYB_NOTICE_WRITEBACK, job->sector, job->sectors, 0, error);
	h->sweep.resume_ns = 0;
	hyb_job_put(h, job);
}

static void gathered(struct hyb *h, struct hyb_job *job)
{
	if (job->failed || h->health.failed) {
		hyb_stuck_written(h, job, -EAGAIN);
		return;
	}
	job->parts++;
	hyb_job_order(h, job, HYB_OP_WRITE, true, written);
}

int hyb_write_back(struct hyb *h, u64 sector, u32 sectors, enum hyb_extent_state state)
{
	struct hyb_job_pool *pool = &h->jobs.writebacks;
	struct hyb_job *job;

	/* Two writes in flight to one range could land in either order. */
	if (hyb_jobs_overlap(pool, sector, sectors) || hyb_directs_overlap(h, sector, sectors))
		return -EBUSY;
	if (pool->sectors >= MAX_SECTORS_IN_FLIGHT || !hyb_fingerprint_allows(h, sector, sectors))
		return -EAGAIN;
	job = hyb_job_start(h, pool, sector, sectors, HYB_NEED_JOB);
	if (!job)
		return -EAGAIN;
	job->state = state;
	hyb_job_gather(h, job, gathered);
	return 0;
}

/* The length of the dirty run that begins at @cursor, in whole extents. */
static u32 run_from(const struct hyb *h, struct hyb_cursor cursor)
{
	u64 sector = cursor.extent.sector;
	u32 sectors = 0;

	do {
		sectors += cursor.extent.sectors;
	} while (hyb_index_next(&h->map.index, &cursor) && cursor.extent.state == HYB_DIRTY &&
		 cursor.extent.sector == sector + sectors &&
		 sectors + cursor.extent.sectors <= h->sizes.job_sectors);
	return sectors;
}

void hyb_writeback_neighbours(struct hyb *h, u64 sector, u32 sectors)
{
	u64 from = sector - min_t(u64, sector, h->sizes.job_sectors), end = sector + sectors;
	struct hyb_cursor cursor;

	if (!hyb_may_write_back(h) || hyb_writeback_is_halted(h))
		return;
	while (hyb_index_seek_dirty(&h->map.index, from, &cursor) && cursor.extent.sector <= end) {
		u64 start = cursor.extent.sector;
		u32 run = run_from(h, cursor);

		if (cursor.extent.state == HYB_DIRTY && (start == end || start + run == sector))
			hyb_write_back(h, start, run, HYB_DIRTY);
		from = start < sector && start + run < sector ? start + run : max(end, start + run);
	}
}

/* Whether the tallies show anything older than @before that no job has yet. */
static bool has_work(const struct hyb *h, u64 before)
{
	const struct hyb_map *map = &h->map;
	u64 in_flight = h->jobs.writebacks.sectors, sectors = 0, position;

	if (map->dirty_sectors - hyb_stuck_sectors(map) <= in_flight)
		return false;
	if (before == HYB_NEVER)
		return true;
	before = min(before, h->log.head);
	for (position = map->dirty_from; position < before && sectors <= in_flight;
	     position = hyb_segment_end(h, position))
		sectors += hyb_tally(h, position)->dirty - hyb_tally(h, position)->stuck;
	return sectors > in_flight;
}

static int start_at(struct hyb *h, const struct hyb_cursor *cursor)
{
	const struct hyb_extent *extent = &cursor->extent;
	u32 sectors = run_from(h, *cursor);
	int error = hyb_write_back(h, extent->sector, sectors, HYB_DIRTY);

	if (error == -EBUSY && sectors > extent->sectors) {
		sectors = extent->sectors;
		error = hyb_write_back(h, extent->sector, sectors, HYB_DIRTY);
	}
	if (!error) {
		h->sweep.sector = extent->sector + sectors;
		h->sweep.started_ns = h->view.now_ns;
		h->sweep.vain_wraps = 0;
	}
	return error;
}

/* Returns whether it started a job. */
static bool sweep_on(struct hyb *h, u64 before, u32 *budget)
{
	const struct hyb_index *index = &h->map.index;
	struct hyb_sweep *sweep = &h->sweep;
	struct hyb_cursor cursor;
	bool more = hyb_index_seek_dirty(index, sweep->sector, &cursor);

	for (; *budget; (*budget)--) {
		if (!more && ++sweep->vain_wraps > 1) {
			/* All that is left lies under direct writes. */
			sweep->vain_wraps = 0;
			sweep->resume_ns = h->view.now_ns + h->view.costs.disk_seek_ns;
			hyb_is_due(h, sweep->resume_ns);
			return false;
		}
		if (!more) {
			sweep->sector = 0;
			more = hyb_index_seek_dirty(index, 0, &cursor);
			continue;
		}
		if (cursor.extent.state == HYB_DIRTY && cursor.extent.position < before) {
			int error = start_at(h, &cursor);

			if (error != -EBUSY)
				return !error;
		}
		sweep->sector = hyb_extent_end(&cursor.extent);
		more = hyb_index_next_dirty(index, &cursor);
	}
	hyb_wake_soon(h);
	return false;
}

static struct effort choose_effort(struct hyb *h)
{
	const struct hyb_plan *plan = &h->plan;
	struct effort effort = { .before = HYB_NEVER };
	u32 forced_depth = hyb_pacing_depth(h);

	if (h->starved || !hyb_flash_works(h))
		forced_depth = U32_MAX;
	if (h->phase == HYB_RUNNING && !h->paused) {
		if (h->draining)
			return (struct effort){ .depth = U32_MAX, .before = HYB_NEVER };
		effort.depth = plan->resting ? 0 : plan->depth;
		effort.gap_ns = plan->gap_ns;
		if (plan->spare_sectors)
			effort.before = hyb_segment_start(h, h->log.head -
							  min(h->log.head, plan->spare_sectors));
	}
	h->view.forced = forced_depth;
	if (!forced_depth)
		return effort;

	effort.depth = max(effort.depth, forced_depth);
	effort.gap_ns = 0;
	if (hyb_flash_works(h) && hyb_ring_is_nearly_full(h))
		effort.before = hyb_segment_end(h, h->map.dirty_from + h->ring.capacity / 64);
	else if (h->starved || !hyb_flash_works(h) || !has_work(h, effort.before))
		effort.before = HYB_NEVER;
	return effort;
}

void hyb_writeback_pump(struct hyb *h)
{
	const struct hyb_job_pool *pool = &h->jobs.writebacks;
	u32 budget = HYB_WALK_BUDGET;
	struct effort effort;

	h->view.forced = false;
	if (!hyb_log_has_dirt(h) || !hyb_may_write_back(h) || hyb_writeback_is_halted(h) ||
	    h->disk.failing)
		return;
	if (!h->paused)
		hyb_is_due(h, h->view.now_ns + (h->plan.recheck_ns ?: PLAN_PERIOD_NS));

	effort = choose_effort(h);
	while (pool->count < min(effort.depth, pool->limit) && has_work(h, effort.before) &&
	       hyb_is_due(h, max(h->sweep.resume_ns, h->sweep.started_ns + effort.gap_ns)) &&
	       sweep_on(h, effort.before, &budget))
		;
}
