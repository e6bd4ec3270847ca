// SPDX-License-Identifier: GPL-2.0-only
/*
 * Flushes and FUA writes. One that may depend on a direct write waits for the disk,
 * and then for all tombstones so far, not only its own: an earlier write may have taken
 * the old record out of the map, and not yet cancelled it on the flash. Last, it waits
 * for the log to be durable.
 */
#include "request.h"

static int await_disk_flush(struct hyb_requests *rq, u64 ticket)
{
	return hyb_await_disk_flush(rq->vol, ticket) ? 0 : -EAGAIN;
}

/* With the flash gone, what was logged is durable only once it is on the disk. */
static int await_rescue(struct hyb_requests *rq, struct hyb_progress *progress)
{
	struct hyb_volume *vol = rq->vol;

	if (progress->log_position) {
		hyb_wait(rq->base, &rq->base->event_wq);
		hyb_wait(rq->base, &vol->map.changed_wq);
		if (hyb_has_data_to_rescue(vol))
			return hyb_writeback_is_blocked(vol) ? -EIO : -EAGAIN;
		progress->disk_ticket = max(progress->disk_ticket, vol->disk.cleaning_ticket);
	}
	return await_disk_flush(rq, progress->disk_ticket);
}

/* No data hangs on a pin, so a flush does not fail for one that cannot be logged. */
static int await_pins(struct hyb_requests *rq)
{
	struct hyb_context *context = &rq->vol->context;

	if (!context->awaited || !hyb_may_log(rq->vol))
		return 0;
	hyb_wait(rq->base, &context->logged_wq);
	if (context->lacks_room && hyb_held_by_others(&rq->vol->member))
		return 0;
	return !context->lacks_room || hyb_wait_for_writeback(rq->writeback) ? -EAGAIN : 0;
}

/* Returns 0 once only the log is left to wait for, -EAGAIN until then, or an error. */
static int await_disk(struct hyb_requests *rq, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	struct hyb_disk *disk = &rq->vol->disk;
	int error;

	/* It vouches for direct writes that may be lost, or needs a disk that is dead. */
	if (progress->losses != disk->losses && progress->disk_ticket > disk->flushed &&
	    (progress->vouches || disk->outage.expired)) {
		if (request->op == HYB_OP_FLUSH)
			disk->loss_untold = false;
		return -EIO;
	}
	progress->losses = disk->losses;
	if (rq->vol->member.health == HYB_FLASH_LEFT)
		return await_rescue(rq, progress);
	if (request->op != HYB_OP_FLUSH && !progress->direct)
		return 0;

	error = await_disk_flush(rq, progress->disk_ticket) ?:
		hyb_await_tombstones(rq, progress->tombstones) ?: await_pins(rq);
	if (!error)
		progress->log_position = max(progress->log_position, rq->log->notes_end);
	return error;
}

static void queue_barrier(struct hyb_requests *rq, struct hyb_request *request)
{
	list_add_tail(&request->link, &rq->barriers);
	hyb_wake_task(rq->base, HYB_TASK_BARRIERS);
}

static void commit_ended(struct hyb_commit_waiter *waiter)
{
	struct hyb_request *request = container_of(waiter, struct hyb_request, waiter);
	struct hyb_requests *rq = waiter->owner;

	if (waiter->position <= rq->log->commit.durable)
		hyb_finish(rq, request, 0);
	else
		queue_barrier(rq, request);
}

static void await_log(struct hyb_requests *rq, struct hyb_request *request, int error)
{
	u64 position = request->progress.log_position;

	if (error || position <= rq->log->commit.durable ||
	    rq->vol->member.health == HYB_FLASH_LEFT) {
		hyb_finish(rq, request, error);
	} else if (!hyb_has_flash(rq->vol)) {
		hyb_finish(rq, request, -EIO);
	} else {
		request->waiter.position = position;
		request->waiter.owner = rq;
		request->waiter.done = commit_ended;
		hyb_commit_wait(&rq->vol->member, &request->waiter);
	}
}

void hyb_barrier_submit(struct hyb_requests *rq, struct hyb_request *request, u64 disk_ticket,
			u64 log_position)
{
	struct hyb_progress *progress = &request->progress;
	struct hyb_disk *disk = &rq->vol->disk;
	int error;

	progress->disk_ticket = disk_ticket;
	progress->log_position = log_position;
	progress->tombstones = rq->tombstones.added;
	progress->losses = disk->losses;
	progress->vouches = disk_ticket > max(disk->flushed, disk->lost_ticket);
	if (request->op == HYB_OP_FLUSH && disk->loss_untold) {
		hyb_finish(rq, request, -EIO);
		disk->loss_untold = false;
		return;
	}
	error = await_disk(rq, request);
	if (error != -EAGAIN) {
		await_log(rq, request, error);
		return;
	}
	if (disk_ticket > disk->flushed)
		hyb_rate_note_commit(&disk->rate, &disk->queue);
	queue_barrier(rq, request);
	hyb_commit_want(rq->log, log_position);
}

void hyb_barriers_poll(struct hyb_requests *rq)
{
	struct hyb_request *request, *next;

	list_for_each_entry_safe(request, next, &rq->barriers, link) {
		int error = await_disk(rq, request);

		if (error == -EAGAIN)
			continue;
		list_del(&request->link);
		await_log(rq, request, error);
	}
}
