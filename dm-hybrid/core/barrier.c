// SPDX-License-Identifier: GPL-2.0-only
/*
 * Flushes and FUA writes. One that may depend on a direct write waits for the
 * disk, and then for every tombstone due so far: a write that needed none of
 * its own may owe that to another's.
 */
#include "core.h"

static bool depends_on_disk(const struct hyb_request *request)
{
	return request->op == HYB_OP_FLUSH || request->progress.direct;
}

static int await_disk_flush(struct hyb *h, u64 ticket)
{
	if (ticket <= h->disk.flushed)
		return 0;
	hyb_disk_want_flush(h, ticket);
	return -EAGAIN;
}

/* With the flash gone, what was logged is durable only once it is on the disk. */
static int await_rescue(struct hyb *h, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;

	if (progress->log_position) {
		if (hyb_has_data_to_rescue(h))
			return hyb_writeback_is_stuck(h) ? -EIO : -EAGAIN;
		progress->disk_ticket = max(progress->disk_ticket, h->disk.cleaning_ticket);
	}
	return await_disk_flush(h, progress->disk_ticket);
}

/* Returns 0 once only the log is left to wait for, -EAGAIN until then, or an error. */
static int await_disk(struct hyb *h, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	int error;

	if (h->health.failed)
		return -EIO;
	if (h->health.flash == HYB_FLASH_LEFT)
		return await_rescue(h, request);
	if (!depends_on_disk(request))
		return 0;

	error = await_disk_flush(h, progress->disk_ticket) ?:
		hyb_tombstones_await(h, progress->tombstones) ?: hyb_pins_await(h);
	if (!error)
		progress->log_position = max(progress->log_position, h->log.notes_end);
	return error;
}

static void move_on(struct hyb *h, struct hyb_request *request, int error)
{
	u64 position = request->progress.log_position;

	if (error || position <= h->commit.durable || h->health.flash == HYB_FLASH_LEFT) {
		hyb_finish(h, request, error);
	} else if (!hyb_flash_works(h)) {
		hyb_finish(h, request, -EIO);
	} else {
		list_add_tail(&request->link, &h->barriers.on_log);
		h->barriers.log_waiters++;
		h->commit.waiter_ns = h->view.now_ns;
		hyb_commit_want(h, position);
	}
}

void hyb_barrier_submit(struct hyb *h, struct hyb_request *request, u64 disk_ticket,
			u64 log_position)
{
	struct hyb_progress *progress = &request->progress;
	int error;

	progress->disk_ticket = disk_ticket;
	progress->log_position = log_position;
	progress->tombstones = h->tombstones.added;
	h->nudged = true;
	if (request->op == HYB_OP_FLUSH && h->barriers.untold_error) {
		hyb_finish(h, request, h->barriers.untold_error);
		h->barriers.untold_error = 0;
		return;
	}
	error = await_disk(h, request);
	if (error != -EAGAIN) {
		move_on(h, request, error);
		return;
	}
	list_add_tail(&request->link, &h->barriers.on_disk);
	h->stirred = true;
	hyb_commit_want(h, log_position);
}

void hyb_barriers_pump(struct hyb *h)
{
	struct hyb_barriers *barriers = &h->barriers;
	struct hyb_request *request, *next;

	if (!hyb_log_is_writable(h)) {
		list_splice_tail_init(&barriers->on_log, &barriers->on_disk);
		barriers->log_waiters = 0;
	}
	list_for_each_entry_safe(request, next, &barriers->on_disk, link) {
		int error = await_disk(h, request);

		if (error == -EAGAIN)
			continue;
		list_del(&request->link);
		move_on(h, request, error);
	}
}

void hyb_barriers_committed(struct hyb *h)
{
	struct hyb_request *request, *next;

	list_for_each_entry_safe(request, next, &h->barriers.on_log, link) {
		if (request->progress.log_position > h->commit.durable)
			continue;
		list_del(&request->link);
		h->barriers.log_waiters--;
		hyb_finish(h, request, 0);
	}
}

void hyb_barriers_disk_failed(struct hyb *h, int error)
{
	struct hyb_request *request, *next;

	/* Direct writes may be lost, and the next flush could succeed without them. */
	if (h->disk.direct_ticket > h->disk.flushed)
		h->barriers.untold_error = error;
	list_for_each_entry_safe(request, next, &h->barriers.on_disk, link) {
		if (request->progress.disk_ticket <= h->disk.flushed)
			continue;
		if (request->op == HYB_OP_FLUSH)
			h->barriers.untold_error = 0;
		list_del(&request->link);
		hyb_finish(h, request, error);
	}
}
