// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes, zeroes and discards that go straight to the disk. What the log holds
 * of the range stays valid until the disk has the new data, and is then punched
 * out of the map and cancelled on the flash by a tombstone.
 */
#include "request.h"

static void release(struct hyb_requests *rq, struct hyb_request *request)
{
	list_del(&request->link);
	list_del(&request->range_link);
	if (request->progress.splits)
		hyb_index_release(&rq->vol->map.index);
	hyb_wake(rq->base, &rq->vol->range_wq);
}

static void punch(struct hyb_requests *rq, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	struct hyb_volume *vol = rq->vol;
	u64 end = hyb_request_end(request), dirty_sectors = vol->map.dirty_sectors;
	u64 reached = hyb_map_punch(vol, request->sector + progress->started, end, progress->cutoff,
				    HYB_WALK_BUDGET);

	/* The replay point must not pass the old data before the new is durable. */
	if (vol->map.dirty_sectors < dirty_sectors)
		hyb_disk_cleaned(&vol->disk, progress->disk_ticket);
	hyb_wake(rq->base, &vol->map.changed_wq);
	progress->started = reached - request->sector;
	if (reached < end) {
		hyb_yield(rq->base);
		return;
	}

	release(rq, request);
	hyb_pins_disturbed(vol, request->sector, request->sectors);
	if (request->flags & HYB_FUA)
		hyb_barrier_submit(rq, request, progress->disk_ticket, 0);
	else
		hyb_finish(rq, request, 0);
}

static void reached_disk(struct hyb_requests *rq, struct hyb_request *request, u64 ticket)
{
	struct hyb_progress *progress = &request->progress;
	struct hyb_disk *disk = &rq->vol->disk;

	progress->started = 0;
	progress->disk_ticket = ticket;
	disk->direct_ticket = max(disk->direct_ticket, ticket);
	if (progress->covers)
		disk->covering_ticket = max(disk->covering_ticket, ticket);
	if (progress->cancels)
		hyb_tombstone_add(rq, request->sector, request->sectors, progress->cutoff, ticket);
	list_add_tail(&request->link, &rq->punching);
	hyb_wake_task(rq->base, HYB_TASK_DIRECTS);
	punch(rq, request);
}

static void direct_done(struct hyb_io *io, int error)
{
	struct hyb_request *request = io->request;
	struct hyb_requests *rq = io->owner;
	struct hyb_disk *disk = &rq->vol->disk;

	/* A flush that failed meanwhile may have taken this write with it. */
	if (!error && !io->fua && request->progress.flush_failures != disk->flush_failures) {
		request->progress.flush_failures = disk->flush_failures;
		hyb_disk_submit(rq->vol, io, rq, direct_done);
		return;
	}
	if (!error) {
		reached_disk(rq, request, io->fua ? 0 : hyb_disk_take_ticket(disk));
		return;
	}
	hyb_disk_take_ticket(disk);
	if (request->progress.cancels)
		hyb_tombstone_unreserve(rq);
	release(rq, request);
	hyb_finish(rq, request, error);
}

/* Finds whether the request needs a tombstone, and whether it will cut an extent in two. */
static void survey(const struct hyb_volume *vol, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	u64 end = hyb_request_end(request);
	bool copies_count = vol->base->config.settings.keep_clean && hyb_flash_works(vol->log);
	u32 budget = HYB_WALK_BUDGET;
	struct hyb_cursor cursor;
	bool more = hyb_map_first(vol, request->sector, end, &cursor);

	progress->splits = more && cursor.extent.sector < request->sector &&
			   hyb_extent_end(&cursor.extent) > end;
	while (more && !copies_count && !hyb_is_replayable(vol, &cursor.extent) && --budget)
		more = hyb_map_next(vol, end, &cursor);
	progress->covers = more;
	progress->cancels = more && hyb_flash_works(vol->log);
}

/* Returns an error of log.h, and holds nothing then. */
static int acquire(struct hyb_requests *rq, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	struct hyb_volume *vol = rq->vol;
	int error = 0;

	/* Write-back of older data must not land after this. */
	if (hyb_jobs_overlap(&vol->jobs.writebacks, request->sector, request->sectors)) {
		hyb_wait(rq->base, &vol->range_wq);
		return -EAGAIN;
	}
	if (!hyb_await_writable(vol, request->sector, request->sectors))
		return -EAGAIN;

	survey(vol, request);
	if (progress->splits && !hyb_reserve_nodes(vol))
		return -ENOSPC;
	if (progress->cancels)
		error = hyb_tombstone_reserve(rq);
	if (error && progress->splits)
		hyb_index_release(&vol->map.index);
	return error;
}

static void try_to_start(struct hyb_requests *rq, struct hyb_request *request)
{
	bool must_fail = rq->log->failed || rq->log->health == HYB_FLASH_LOST;
	int error = must_fail ? -EIO : acquire(rq, request);
	struct hyb_volume *vol = rq->vol;
	struct hyb_io *io = &request->io;

	request->progress.starved = error == -ENOSPC;
	if (error == -EAGAIN || (error == -ENOSPC && hyb_wait_for_writeback(rq->writeback)))
		return;
	list_del_init(&request->link);
	if (error) {
		request->progress.splits = false;
		release(rq, request);
		hyb_finish(rq, request, -EIO);
		return;
	}

	/* Whatever enters the map from now on was not complete before this began. */
	request->progress.cutoff = rq->log->filled;
	request->progress.flush_failures = vol->disk.flush_failures;
	hyb_overtake_copies(vol, request->sector, request->sectors);
	if (request->op == HYB_OP_DISCARD && !rq->base->config.disk.can_discard) {
		reached_disk(rq, request, 0);
		return;
	}
	*io = hyb_request_io(request, request->sector, request->sectors);
	io->fua = request->op == HYB_OP_WRITE && (request->flags & HYB_FUA);
	hyb_disk_submit(vol, io, rq, direct_done);
	if (request->progress.neighbours)
		hyb_write_back_neighbours(rq->writeback, io->sector, io->sectors);
}

void hyb_direct_submit(struct hyb_requests *rq, struct hyb_request *request)
{
	request->progress.direct = true;
	list_add_tail(&request->link, &rq->directs);
	list_add_tail(&request->range_link, &rq->vol->directs);
	hyb_wake_task(rq->base, HYB_TASK_DIRECTS);
	/* A policy that lets the disk rest must hear at once that it is in use. */
	hyb_wake_task(rq->base, HYB_TASK_WRITEBACK);
}

void hyb_directs_poll(struct hyb_requests *rq)
{
	struct hyb_request *request, *next;

	list_for_each_entry_safe(request, next, &rq->punching, link)
		punch(rq, request);
	list_for_each_entry_safe(request, next, &rq->directs, link)
		try_to_start(rq, request);
}
