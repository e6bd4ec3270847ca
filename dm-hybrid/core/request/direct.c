// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes, zeroes and discards that go straight to the disk. Clean copies of the range
 * are cancelled beforehand, by an intent. Dirty data stays valid until the disk has the
 * new, and is then punched out of the map and cancelled on the flash by a tombstone.
 *
 * A request that replaces data which only the log holds waits for a flush first. Were
 * the disk to lose its cache otherwise, neither the old data nor the new would be left.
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
	u64 end = hyb_request_end(request);
	u64 reached = hyb_map_punch(vol, request->sector + progress->started, end, progress->cutoff,
				    HYB_WALK_BUDGET);

	hyb_wake(rq->base, &vol->map.changed_wq);
	progress->started = reached - request->sector;
	if (reached < end) {
		hyb_yield(rq->base);
		return;
	}

	release(rq, request);
	hyb_pins_disturbed(vol, request->sector, request->sectors);
	if (request->flags & HYB_FUA)
		hyb_barrier_submit(rq, request, 0, 0);
	else
		hyb_finish(rq, request, 0);
}

static void reached_disk(struct hyb_requests *rq, struct hyb_request *request, u64 ticket)
{
	struct hyb_progress *progress = &request->progress;
	struct hyb_disk *disk = &rq->vol->disk;

	progress->started = 0;
	disk->direct_ticket = max(disk->direct_ticket, ticket);
	if (progress->cancels)
		hyb_tombstone_add(rq, request->sector, request->sectors, progress->cutoff);
	list_add_tail(&request->link, &rq->punching);
	hyb_wake_task(rq->base, HYB_TASK_DIRECTS);
	punch(rq, request);
}

static void fail(struct hyb_requests *rq, struct hyb_request *request, int error)
{
	if (request->progress.cancels)
		hyb_tombstone_unreserve(rq);
	release(rq, request);
	hyb_finish(rq, request, error);
}

/* The caller still holds the data, so it is sent again for as long as a reset may take. */
static void resend_or_fail(struct hyb_requests *rq, struct hyb_request *request, int error)
{
	if (rq->piecemeal == request)
		rq->piecemeal = NULL;
	hyb_wake_task(rq->base, HYB_TASK_DIRECTS);
	hyb_outage_note(rq->base, &request->outage, error);
	if (!hyb_is_bad_sector(error) && !request->outage.expired &&
	    !rq->vol->disk.outage.expired) {
		list_add_tail(&request->link, &rq->resending);
		return;
	}
	fail(rq, request, error);
}

static u64 take_ticket(struct hyb_requests *rq, const struct hyb_request *request)
{
	hyb_zones_add(&rq->vol->disk.unflushed, rq->base, request->sector, request->sectors);
	return hyb_disk_take_ticket(&rq->vol->disk);
}

static void direct_done(struct hyb_io *io, int error)
{
	struct hyb_request *request = io->request;
	struct hyb_progress *progress = &request->progress;
	struct hyb_requests *rq = io->owner;
	struct hyb_disk *disk = &rq->vol->disk;

	progress->disk_ticket = io->fua && !error ? 0 : take_ticket(rq, request);
	disk->went_on |= !error && !hyb_has_flash(rq->vol);
	if (error) {
		hyb_disk_error(rq->vol, io, error, true);
		resend_or_fail(rq, request, error);
	} else if (!io->fua && progress->resets != disk->resets) {
		resend_or_fail(rq, request, -EIO);
	} else if (rq->piecemeal == request) {
		list_add(&request->link, &rq->announcing);
		hyb_wake_task(rq->base, HYB_TASK_DIRECTS);
	} else if (!io->fua && progress->holds) {
		list_add_tail(&request->link, &rq->flushing);
		hyb_wake_task(rq->base, HYB_TASK_DIRECTS);
	} else {
		reached_disk(rq, request, progress->disk_ticket);
	}
}

/* Sends the next @sectors of it. */
static void send(struct hyb_requests *rq, struct hyb_request *request, u32 sectors)
{
	struct hyb_progress *progress = &request->progress;
	struct hyb_io *io = &request->io;

	if (!progress->started)
		progress->resets = rq->vol->disk.resets;
	*io = hyb_request_io(request, request->sector + progress->started, sectors);
	io->fua = request->op == HYB_OP_WRITE && (request->flags & HYB_FUA);
	progress->started += sectors;
	if (progress->started < request->sectors)
		rq->piecemeal = request;
	else if (rq->piecemeal == request)
		rq->piecemeal = NULL;
	hyb_disk_submit(rq->vol, io, rq, direct_done);
}

static void await_durable(struct hyb_requests *rq, struct hyb_request *request)
{
	if (request->progress.disk_ticket <= rq->vol->disk.flushed) {
		list_del(&request->link);
		reached_disk(rq, request, 0);
	} else if (request->progress.resets != rq->vol->disk.resets) {
		list_del_init(&request->link);
		resend_or_fail(rq, request, -EIO);
	} else {
		hyb_await_disk_flush(rq->vol, request->progress.disk_ticket);
	}
}

/* Finds whether it needs an intent, a tombstone or a flush, and will cut an extent in two. */
static void survey(const struct hyb_volume *vol, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	bool replayable = false, trusted = vol->map.warming;
	u64 end = hyb_request_end(request);
	u32 budget = HYB_WALK_BUDGET;
	struct hyb_cursor cursor;
	bool more = hyb_map_first(vol, request->sector, end, &cursor);

	/* A hidden extent may be there, or may come. */
	progress->splits = vol->map.hidden_end > vol->log->ring.tail ||
			   (more && cursor.extent.sector < request->sector &&
			    hyb_extent_end(&cursor.extent) > end);
	for (; more && !hyb_is_unsafe(vol, &cursor.extent) && budget; budget--) {
		replayable |= hyb_is_replayable(vol, &cursor.extent);
		trusted |= cursor.extent.position >= vol->member.trust.from;
		more = hyb_map_next(vol, end, &cursor);
	}
	progress->holds = more || (request->flags & HYB_FUA);
	progress->cancels = (more || replayable) && hyb_has_flash(vol);
	progress->announces = (more || trusted) && hyb_has_flash(vol) &&
			      hyb_copies_count(&vol->member);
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
	if (!error) {
		error = hyb_announce(rq, request);
		if (error && progress->cancels)
			rq->tombstones.reserved--;
	}
	if (error && progress->splits)
		hyb_index_release(&vol->map.index);
	return error;
}

/* How much of it may go now; see drain_rate.h. The pieces of two writes must not take turns. */
static u32 sectors_to_send(struct hyb_requests *rq, const struct hyb_request *request)
{
	u32 left = request->sectors - request->progress.started;
	struct hyb_disk *disk = &rq->vol->disk;

	if (request->op != HYB_OP_WRITE || request->sectors < HYB_LARGE_SECTORS ||
	    hyb_await_time(rq->base, disk->rate.paced_until_ns))
		return left;
	if ((rq->piecemeal && rq->piecemeal != request) ||
	    !hyb_await_drain(&disk->rate, &disk->queue))
		return 0;
	return left < HYB_PACED_SECTORS + HYB_LARGE_SECTORS ? left : HYB_PACED_SECTORS;
}

static void send_when_announced(struct hyb_requests *rq, struct hyb_request *request)
{
	bool is_new = !request->progress.started;
	u32 sectors;

	if (!hyb_await_replaced(&rq->vol->member, request->progress.log_position))
		return;
	sectors = sectors_to_send(rq, request);
	if (!sectors)
		return;
	list_del_init(&request->link);
	if (is_new && rq->vol->member.health == HYB_FLASH_LOST) {
		fail(rq, request, -EIO);
	} else if (request->op == HYB_OP_DISCARD && !rq->vol->config->disk.can_discard) {
		/* It may uncover a write-back that is only in the disk's cache. */
		if (request->progress.holds)
			take_ticket(rq, request);
		reached_disk(rq, request, 0);
	} else {
		send(rq, request, sectors);
		if (is_new && request->progress.neighbours)
			hyb_write_back_neighbours(rq->writeback, request->sector, request->sectors);
	}
}

static void try_to_start(struct hyb_requests *rq, struct hyb_request *request)
{
	int error = rq->vol->member.health == HYB_FLASH_LOST ? -EIO : acquire(rq, request);
	struct hyb_volume *vol = rq->vol;

	request->progress.starved = error == -ENOSPC;
	if (error == -EAGAIN || (error == -ENOSPC && hyb_wait_for_writeback(rq->writeback)))
		return;
	list_del_init(&request->link);
	if (error) {
		request->progress.splits = false;
		request->progress.cancels = false;
		fail(rq, request, -EIO);
		return;
	}

	/* Whatever enters the map from now on was not complete before this began. */
	request->progress.cutoff = rq->log->filled;
	request->progress.started = 0;
	request->outage = (struct hyb_outage){};
	hyb_overtake_copies(vol, request->sector, request->sectors);
	list_add_tail(&request->link, &rq->announcing);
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

	list_for_each_entry_safe(request, next, &rq->flushing, link)
		await_durable(rq, request);
	list_for_each_entry_safe(request, next, &rq->resending, link) {
		if (hyb_await_time(rq->base, request->outage.retry.due_ns)) {
			list_del_init(&request->link);
			request->progress.started = 0;
			send(rq, request, request->sectors);
		}
	}
	list_for_each_entry_safe(request, next, &rq->punching, link)
		punch(rq, request);
	list_for_each_entry_safe(request, next, &rq->directs, link)
		try_to_start(rq, request);
	list_for_each_entry_safe(request, next, &rq->announcing, link)
		send_when_announced(rq, request);
}
