// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes, zeroes and discards that go straight to the disk. What the log holds
 * of the range stays valid until the disk has the new data, and is then punched
 * out of the map and cancelled on the flash by a tombstone.
 */
#include "core.h"

static bool any_overlaps(const struct list_head *list, u64 sector, u32 sectors)
{
	const struct hyb_request *request;

	list_for_each_entry(request, list, link)
		if (!request->progress.starved &&
		    hyb_overlaps(request->sector, request->sectors, sector, sectors))
			return true;
	return false;
}

bool hyb_directs_overlap(const struct hyb *h, u64 sector, u32 sectors)
{
	return any_overlaps(&h->directs.waiting, sector, sectors) ||
	       any_overlaps(&h->directs.active, sector, sectors) ||
	       any_overlaps(&h->directs.punching, sector, sectors);
}

static void release(struct hyb *h, struct hyb_request *request)
{
	list_del(&request->link);
	if (request->progress.splits)
		hyb_index_release(&h->map.index);
}

static void punch(struct hyb *h, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	u64 end = hyb_request_end(request), dirty_sectors = h->map.dirty_sectors;
	u64 reached = hyb_map_punch(h, request->sector + progress->started, end, progress->cutoff,
				    HYB_WALK_BUDGET);

	/* The replay point must not pass the old data before the new is durable. */
	if (h->map.dirty_sectors < dirty_sectors)
		hyb_disk_cleaned(h, progress->disk_ticket);
	progress->started = reached - request->sector;
	if (reached < end) {
		hyb_wake_soon(h);
		return;
	}

	release(h, request);
	hyb_pins_disturbed(h, request->sector, request->sectors);
	h->stirred = true;
	if (request->flags & HYB_FUA)
		hyb_barrier_submit(h, request, progress->disk_ticket, 0);
	else
		hyb_finish(h, request, 0);
}

static void reached_disk(struct hyb *h, struct hyb_request *request, u64 ticket)
{
	struct hyb_progress *progress = &request->progress;

	progress->started = 0;
	progress->disk_ticket = ticket;
	h->disk.direct_ticket = max(h->disk.direct_ticket, ticket);
	if (progress->covers)
		h->disk.covering_ticket = max(h->disk.covering_ticket, ticket);
	if (progress->cancels)
		hyb_tombstone_add(h, request->sector, request->sectors, progress->cutoff, ticket);
	list_move_tail(&request->link, &h->directs.punching);
	punch(h, request);
}

static void direct_done(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_request *request = io->request;

	/* A flush that failed meanwhile may have taken this write with it. */
	if (!error && !io->fua && request->progress.disk_failures != h->disk.failures) {
		request->progress.disk_failures = h->disk.failures;
		hyb_order(h, io, direct_done);
		return;
	}
	if (!error) {
		reached_disk(h, request, io->fua ? 0 : hyb_disk_ticket(h));
		return;
	}
	hyb_disk_ticket(h);
	if (request->progress.cancels)
		hyb_tombstone_unreserve(h);
	release(h, request);
	hyb_finish(h, request, error);
}

/* Finds whether the request needs a tombstone, and whether it will cut an extent in two. */
static void survey(const struct hyb *h, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	u64 end = hyb_request_end(request);
	bool copies_count = h->config.settings.keep_clean && hyb_flash_works(h);
	u32 budget = HYB_WALK_BUDGET;
	struct hyb_cursor cursor;
	bool more = hyb_map_first(h, request->sector, end, &cursor);

	progress->splits = more && cursor.extent.sector < request->sector &&
			   hyb_extent_end(&cursor.extent) > end;
	while (more && !copies_count && !hyb_is_replayable(h, &cursor.extent) && --budget)
		more = hyb_map_next(h, end, &cursor);
	progress->covers = more;
	progress->cancels = more && hyb_flash_works(h);
}

/* Returns an error of log.h, and holds nothing then. */
static int acquire(struct hyb *h, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	int error = 0;

	/* Write-back of older data must not land after this. */
	if (hyb_jobs_overlap(&h->jobs.writebacks, request->sector, request->sectors) ||
	    !hyb_fingerprint_allows(h, request->sector, request->sectors))
		return -EAGAIN;

	survey(h, request);
	if (progress->splits && !hyb_scrub_promise(h))
		return -ENOSPC;
	if (progress->cancels)
		error = hyb_tombstone_reserve(h);
	if (error && progress->splits)
		hyb_index_release(&h->map.index);
	return error;
}

static void try_to_start(struct hyb *h, struct hyb_request *request)
{
	struct hyb_io *io = &request->io;
	int error = hyb_writes_must_fail(h) ? -EIO : acquire(h, request);

	/* The write-back that it waits for may be of its own range. */
	request->progress.starved = error == -ENOSPC;
	if (error == -EAGAIN || (error == -ENOSPC && hyb_wait_for_writeback(h)))
		return;
	if (error) {
		list_del(&request->link);
		hyb_finish(h, request, -EIO);
		return;
	}

	/* Whatever enters the map from now on was not complete before this began. */
	request->progress.cutoff = h->log.committed;
	request->progress.disk_failures = h->disk.failures;
	hyb_jobs_spoil(h, request->sector, request->sectors);
	list_move_tail(&request->link, &h->directs.active);
	if (request->op == HYB_OP_DISCARD && !h->config.disk.can_discard) {
		reached_disk(h, request, 0);
		return;
	}
	*io = hyb_request_io(request, request->sector, request->sectors);
	io->fua = request->op == HYB_OP_WRITE && (request->flags & HYB_FUA);
	hyb_order(h, io, direct_done);
	if (request->progress.neighbours)
		hyb_writeback_neighbours(h, io->sector, io->sectors);
}

void hyb_direct_submit(struct hyb *h, struct hyb_request *request)
{
	request->progress.direct = true;
	list_add_tail(&request->link, &h->directs.waiting);
	h->stirred = true;
}

void hyb_directs_pump(struct hyb *h)
{
	struct hyb_request *request, *next;

	list_for_each_entry_safe(request, next, &h->directs.punching, link)
		punch(h, request);
	list_for_each_entry_safe(request, next, &h->directs.waiting, link)
		try_to_start(h, request);
}
