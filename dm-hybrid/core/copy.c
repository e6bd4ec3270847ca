// SPDX-License-Identifier: GPL-2.0-only
/*
 * Fills and moves. A copy is dropped if a write overtakes it, or if the log
 * cannot take it at once: it must never hold up anything that matters.
 */
#include "core.h"

bool hyb_may_copy(struct hyb *h, u32 sectors)
{
	return h->phase == HYB_RUNNING && hyb_log_is_writable(h) && hyb_pacing_admits(h) &&
	       hyb_ring_admits(h, HYB_CLAIM_COPY, h->log.head + sectors) != -ENOSPC &&
	       !hyb_commit_is_backlogged(h);
}

/* Returns an error of log.h. */
static int append_all(struct hyb *h, struct hyb_job *job)
{
	u32 appended = 0;
	int sectors = 0;

	if (job->failed || job->spoiled || !hyb_log_is_writable(h))
		return 0;
	while (appended < job->sectors) {
		sectors = hyb_append_job(h, job, job->sector + appended);
		if (sectors < 0)
			break;
		job->parts++;
		appended += sectors;
	}
	if (job->is_fill)
		h->stats.copied_bytes += hyb_bytes(appended);
	else
		h->stats.reappended_bytes += hyb_bytes(appended);
	/* Written now, so that the next commit need not wait for it. */
	hyb_commit_hurry(h);
	return min(sectors, 0);
}

struct hyb_job *hyb_fill_at(const struct hyb *h, u64 sector)
{
	struct hyb_job *job;

	list_for_each_entry(job, &h->jobs.copies.active, link)
		if (job->is_fill && !job->spoiled && !job->failed &&
		    hyb_overlaps(job->sector, job->sectors, sector, 1))
			return job;
	return NULL;
}

static void fill_read(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_job *job = container_of(io, struct hyb_job, io);

	job->loaded = true;
	job->failed = error;
	hyb_fetch_job_loaded(h, job);
	if (append_all(h, job) || job->spoiled)
		hyb_pins_disturbed(h, job->sector, job->sectors);
	hyb_job_put(h, job);
}

static struct hyb_job *start_fill(struct hyb *h, u64 sector, u32 sectors, bool background)
{
	struct hyb_job *job;

	if (!hyb_may_copy(h, sectors) || hyb_directs_overlap(h, sector, sectors))
		return NULL;
	job = hyb_job_start(h, &h->jobs.copies, sector, sectors, HYB_NEED_NONE);
	if (!job)
		return NULL;
	job->is_fill = true;
	job->state = HYB_COPY;
	hyb_job_order(h, job, HYB_OP_READ, background, fill_read);
	return job;
}

/*
 * The first stretch of [@sector, @end) that a fill must leave alone, as its
 * start and *@after; or else @end. A copy over a husk that could be replayed
 * would hide the need for a tombstone.
 */
static u64 first_taken(const struct hyb *h, u64 sector, u64 end, u64 *after)
{
	const struct hyb_job *job;
	struct hyb_cursor cursor;
	u64 start = end;
	bool more;

	*after = end;
	hyb_for_each_extent(h, &cursor, sector, end, more) {
		if (cursor.extent.state != HYB_HUSK || hyb_is_replayable(h, &cursor.extent)) {
			start = cursor.extent.sector;
			*after = hyb_extent_end(&cursor.extent);
			break;
		}
	}
	list_for_each_entry(job, &h->jobs.copies.active, link) {
		if (job->sector < start && job->sector + job->sectors > sector) {
			start = job->sector;
			*after = job->sector + job->sectors;
		}
	}
	return max(start, sector);
}

struct hyb_job *hyb_fill_for_read(struct hyb *h, u64 sector, u32 sectors, u32 before)
{
	u32 most = h->sizes.job_sectors;
	u64 after, end = first_taken(h, sector, sector + min(sectors, most), &after);
	u64 start = sector - min_t(u64, sector, min_t(u64, before, most - (end - sector)));
	struct hyb_job *job;

	if (end == sector)
		return NULL;
	start = round_up(start, hyb_disk_block_sectors(h));
	while (start < sector && first_taken(h, start, sector, &after) < sector)
		start = min(after, sector);
	job = start_fill(h, start, end - start, false);
	if (job)
		h->stats.read_around_bytes += hyb_bytes(sector - start);
	return job;
}

u64 hyb_fill_range(struct hyb *h, u64 sector, u64 end, bool around_miss)
{
	u32 budget;

	end = round_down(min(end, h->config.disk.sectors), hyb_disk_block_sectors(h));
	for (budget = HYB_WALK_BUDGET; sector < end && budget; budget--) {
		u64 limit = min(end, sector + h->sizes.job_sectors);
		u64 after, hole_end = first_taken(h, sector, limit, &after);

		if (hole_end == sector) {
			sector = after;
			continue;
		}
		if (!start_fill(h, sector, hole_end - sector, true))
			break;
		if (around_miss)
			h->stats.read_around_bytes += hyb_bytes(hole_end - sector);
		sector = hole_end;
	}
	return sector;
}

static void move_gathered(struct hyb *h, struct hyb_job *job)
{
	int error = append_all(h, job);

	if (job->state != HYB_COPY)
		hyb_stuck_moved(h, error);
}

bool hyb_move(struct hyb *h, const struct hyb_extent *extent)
{
	bool dirty = hyb_state_is_dirty(extent->state);
	struct hyb_job *job = hyb_job_start(h, &h->jobs.copies, extent->sector, extent->sectors,
					    dirty ? HYB_NEED_JOB : HYB_NEED_NONE);

	if (!job)
		return false;
	job->state = dirty ? extent->state : HYB_COPY;
	if (extent->state == HYB_LOST)
		job->gathered = job->sectors;
	hyb_job_gather(h, job, move_gathered);
	return true;
}
