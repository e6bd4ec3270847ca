// SPDX-License-Identifier: GPL-2.0-only
/* One write-back: gather the run from the log, write it to the disk, mark it in the map. */
#include "writeback.h"

/* What write-backs may hold of RAM between them: 4 MiB, or 25 ms of a streaming disk. */
#define MAX_SECTORS_IN_FLIGHT (4U << 11)

/* Extents that came after the job began may hold newer data than it wrote. */
static void mark_extents(const struct hyb_job *job, int error)
{
	struct hyb_volume *vol = job->vol;
	struct hyb_cursor cursor;
	bool more;

	hyb_for_each_extent(vol, &cursor, job->sector, job->sector + job->sectors, more) {
		const struct hyb_extent *extent = &cursor.extent;

		if (extent->position >= job->began || !hyb_state_is_dirty(extent->state) ||
		    extent->state == HYB_LOST)
			continue;
		if (!error)
			vol->disk.unflushed_sectors += extent->sectors;
		hyb_map_set_state(vol, &cursor, error ? HYB_REFUSED : HYB_WRITTEN);
	}
}

/* Carrying it on would make the log dirty again, perhaps after a drain has ended. */
static void overtake_moves(const struct hyb_job *written)
{
	struct hyb_job *move;

	list_for_each_entry(move, &written->vol->jobs.copies.active, link)
		if (move->state != HYB_COPY &&
		    hyb_overlaps(move->sector, move->sectors, written->sector, written->sectors))
			move->overtaken = true;
}

static void written(struct hyb_io *io, int error)
{
	struct hyb_job *job = io->owner;
	struct hyb_writeback_state *wb = job->owner;
	struct hyb_volume *vol = job->vol;
	u64 ticket = hyb_disk_take_ticket(&vol->disk);
	bool retry = job->state == HYB_REFUSED;

	if (!error) {
		vol->disk.cleaning_ticket = ticket;
		overtake_moves(job);
		hyb_pacing_earn(wb, job->sectors);
		vol->disk.write_failures = 0;
		vol->disk.went_on |= !hyb_has_flash(vol);
		vol->stats.writeback_ios++;
		vol->stats.writeback_bytes += hyb_bytes(job->sectors);
	} else {
		hyb_disk_error(vol, io, error, !retry);
		vol->disk.write_failures += !retry;
		wb->retry.may_pass |= !hyb_is_bad_sector(error);
	}
	if (retry) {
		wb->retry.writing = false;
		wb->retry.failures = error ? wb->retry.failures + 1 : 0;
	}
	/* A reset meanwhile may have taken this write with it. */
	if (error || job->resets == vol->disk.resets)
		mark_extents(job, error);
	hyb_notify(vol->config, HYB_NOTICE_WRITEBACK, job->sector, job->sectors, 0, error);
	wb->sweep.resume_ns = 0;
	hyb_job_put(job);
}

static void gathered(struct hyb_job *job)
{
	struct hyb_writeback_state *wb = job->owner;

	if (!job->failed) {
		job->parts++;
		hyb_job_submit(job, HYB_OP_WRITE, true, written);
	} else if (job->state == HYB_REFUSED) {
		wb->retry.writing = false;
	}
}

int hyb_write_back(struct hyb_writeback_state *wb, u64 sector, u32 sectors,
		   enum hyb_extent_state state)
{
	struct hyb_volume *vol = wb->vol;
	struct hyb_job_pool *pool = &vol->jobs.writebacks;
	struct hyb_job *job;

	/* Two writes in flight to one range could land in either order. */
	if (hyb_jobs_overlap(pool, sector, sectors) || hyb_directs_overlap(vol, sector, sectors))
		return -EBUSY;
	if (pool->sectors >= MAX_SECTORS_IN_FLIGHT || !hyb_await_writable(vol, sector, sectors))
		return -EAGAIN;
	job = hyb_job_start(vol, pool, sector, sectors, HYB_NEED_JOB);
	if (!job)
		return -EAGAIN;
	job->state = state;
	job->owner = wb;
	hyb_job_gather(job, gathered);
	return 0;
}
