// SPDX-License-Identifier: GPL-2.0-only
/* Fills: jobs that read the disk, feed the reads that wait for them, and append a copy. */
#include "cache.h"

/* If only a backlog stands in the way, this also hurries the log. */
static bool log_takes_copy(struct hyb_volume *vol, u32 sectors)
{
	struct hyb_log *log = vol->log;

	return vol->phase == HYB_RUNNING && hyb_may_log(vol) &&
	       !hyb_flash_is_unwell(log) && hyb_has_credit(&vol->member.throttle) &&
	       hyb_ring_admits(log, HYB_CLAIM_COPY, log->head + sectors) != -ENOSPC &&
	       hyb_await_short_backlog(log);
}

struct hyb_job *hyb_fill_at(const struct hyb_volume *vol, u64 sector)
{
	struct hyb_job *job;

	list_for_each_entry(job, &vol->jobs.copies.active, link)
		if (job->is_fill && !job->overtaken && !job->failed &&
		    hyb_overlaps(job->sector, job->sectors, sector, 1))
			return job;
	return NULL;
}

void hyb_fetch_from_fill(struct hyb_job *fill, struct hyb_fetch *fetch)
{
	hyb_fetch_take(fetch);
	fetch->source = fill;
	fetch->span = hyb_job_span(fill, fetch->sector);
	fill->parts++;
	if (fill->loaded)
		hyb_fetch_copy(fill->vol->log, fetch);
	else
		list_add_tail(&fetch->link, &fill->readers);
}

static void fill_read(struct hyb_io *io, int error)
{
	struct hyb_job *job = io->owner;
	struct hyb_fetch *fetch, *next;

	if (error)
		hyb_disk_error(job->vol, io, error, false);
	job->loaded = true;
	job->failed = error;
	list_for_each_entry_safe(fetch, next, &job->readers, link) {
		list_del_init(&fetch->link);
		if (error)
			hyb_fetch_end(job->vol->log, fetch, error);
		else
			hyb_fetch_copy(job->vol->log, fetch);
	}
	hyb_job_append_soon(job);
	hyb_job_put(job);
}

static struct hyb_job *start_fill(struct hyb_volume *vol, u64 sector, u32 sectors, bool background)
{
	struct hyb_job_pool *copies = &vol->jobs.copies;
	struct hyb_job *job;

	/* A copy of what is only in the disk's cache could outlast it in a power cut. */
	if (copies->count >= copies->limit - hyb_jobs_for_moves(copies) ||
	    !log_takes_copy(vol, sectors) || hyb_directs_overlap(vol, sector, sectors) ||
	    !hyb_disk_is_settled(vol, sector, sectors))
		return NULL;
	job = hyb_job_start(vol, copies, sector, sectors, HYB_NEED_NONE);
	if (!job)
		return NULL;
	job->is_fill = true;
	job->state = HYB_COPY;
	hyb_job_submit(job, HYB_OP_READ, background, fill_read);
	return job;
}

/*
 * The first stretch of [@sector, @end) that a fill must leave alone, as its
 * start and *@after; or else @end. A copy over a stale extent that could be
 * replayed would hide the need for a tombstone.
 */
static u64 first_taken(const struct hyb_volume *vol, u64 sector, u64 end, u64 *after)
{
	const struct hyb_job *job;
	struct hyb_cursor cursor;
	u64 start = end;
	bool more;

	*after = end;
	hyb_for_each_extent(vol, &cursor, sector, end, more) {
		if (cursor.extent.state != HYB_STALE || hyb_is_replayable(vol, &cursor.extent)) {
			start = cursor.extent.sector;
			*after = hyb_extent_end(&cursor.extent);
			break;
		}
	}
	list_for_each_entry(job, &vol->jobs.copies.active, link) {
		if (job->sector < start && job->sector + job->sectors > sector) {
			start = job->sector;
			*after = job->sector + job->sectors;
		}
	}
	return max(start, sector);
}

struct hyb_job *hyb_fill_for_read(struct hyb_volume *vol, u64 sector, u32 sectors,
				  const struct hyb_copy_advice *advice)
{
	u32 most = vol->base->sizes.job_sectors;
	u64 limit = min(sector + min_t(u64, (u64)sectors + advice->after, most),
			vol->config->disk.sectors);
	u64 after, end = first_taken(vol, sector, round_down(limit, hyb_disk_block_sectors(vol)),
				     &after);
	u64 start = sector - min_t(u64, sector, min_t(u64, advice->before, most - (end - sector)));
	struct hyb_job *job;

	if (end == sector)
		return NULL;
	start = round_up(start, hyb_disk_block_sectors(vol));
	while (start < sector && first_taken(vol, start, sector, &after) < sector)
		start = min(after, sector);
	job = start_fill(vol, start, end - start, false);
	if (!job)
		return NULL;
	job->heat = advice->heat;
	job->heated = (struct hyb_range){ sector, min_t(u64, sectors, end - sector) };
	vol->stats.read_around_bytes += hyb_bytes(job->sectors - job->heated.sectors);
	return job;
}

u64 hyb_fill_range(struct hyb_volume *vol, u64 sector, u64 end, bool around_miss)
{
	u32 budget;

	end = round_down(min(end, vol->config->disk.sectors), hyb_disk_block_sectors(vol));
	for (budget = HYB_WALK_BUDGET; sector < end && budget; budget--) {
		u64 limit = min(end, sector + vol->base->sizes.job_sectors);
		u64 after, hole_end = first_taken(vol, sector, limit, &after);

		if (hole_end == sector) {
			sector = after;
			continue;
		}
		if (!start_fill(vol, sector, hole_end - sector, true))
			break;
		if (around_miss)
			vol->stats.read_around_bytes += hyb_bytes(hole_end - sector);
		sector = hole_end;
	}
	return sector;
}
