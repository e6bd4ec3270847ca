// SPDX-License-Identifier: GPL-2.0-only
/*
 * A read: split into parts, each from RAM, the flash, a fill or the disk. It holds
 * one part of its own until all the others are started, and ends with the last.
 */
#include "request.h"

static bool comes_from_log(const struct hyb_volume *vol, const struct hyb_request *request,
			   const struct hyb_extent *extent)
{
	if (hyb_state_is_damaged(extent->state))
		return vol->walks.forget_sector == HYB_NEVER && !vol->member.abandoned;
	/* A reset may take it from the disk's cache, so the disk is the second choice. */
	if (extent->state == HYB_WRITTEN && hyb_is_unsafe(vol, extent))
		return hyb_is_redirtying(&vol->walks) ||
		       (!request->progress.retried && !hyb_flash_is_unwell(vol->log));
	return hyb_state_is_dirty(extent->state) ||
	       (!request->progress.bypass && extent->state != HYB_STALE &&
		hyb_has_flash(vol));
}

static bool next_from_log(const struct hyb_volume *vol, const struct hyb_request *request,
			  u64 sector, struct hyb_cursor *cursor)
{
	bool more;

	hyb_for_each_extent(vol, cursor, sector, hyb_request_end(request), more)
		if (comes_from_log(vol, request, &cursor->extent))
			break;
	return more;
}

/* Whether the log and the fills under way hold all of it. If one extent does, that is @cursor. */
static bool is_hit(const struct hyb_volume *vol, const struct hyb_request *request,
		   struct hyb_cursor *cursor)
{
	u64 sector = request->sector, end = hyb_request_end(request);

	while (sector < end) {
		const struct hyb_job *fill = hyb_fill_at(vol, sector);

		if (fill)
			sector = fill->sector + fill->sectors;
		else if (hyb_map_first(vol, sector, sector + 1, cursor) &&
			 comes_from_log(vol, request, &cursor->extent))
			sector = hyb_extent_end(&cursor->extent);
		else
			return false;
	}
	return true;
}

static void queue_read(struct hyb_requests *rq, struct hyb_request *request)
{
	list_add_tail(&request->link, &rq->reads);
	hyb_wake_task(rq->base, HYB_TASK_READS);
}

static void put_part(struct hyb_requests *rq, struct hyb_request *request, int error)
{
	struct hyb_progress *progress = &request->progress;

	if (error)
		request->error = error;
	if (--request->parts)
		return;
	if (request->error || !progress->again) {
		hyb_finish(rq, request, request->error);
		return;
	}
	/* What failed is now marked in the map, and the disk is asked only for what is needed. */
	*progress = (struct hyb_progress){ .arrived_ns = progress->arrived_ns, .bypass = true };
	progress->retried = true;
	request->parts = 1;
	queue_read(rq, request);
}

static void copy_to_request(struct hyb_fetch *fetch)
{
	const struct hyb_requests *rq = fetch->owner;

	hyb_span_exchange(&rq->base->config, fetch->span, fetch->target, fetch->sector,
			  fetch->sectors, true);
}

static void fetched_from_log(struct hyb_fetch *fetch, int error)
{
	struct hyb_request *request = fetch->target;
	struct hyb_requests *rq = fetch->owner;
	bool is_final = error == -EIO && hyb_state_is_dirty(fetch->extent.state);

	if (error || fetch->extent.state == HYB_UNREADABLE)
		hyb_map_note_fetch(rq->vol, &fetch->extent, error);
	request->progress.again |= !!error;
	put_part(rq, request, is_final && !rq->vol->member.abandoned ? error : 0);
}

/* If the fill failed, the bad sector may be one that the request did not ask for. */
static void fetched_from_fill(struct hyb_fetch *fetch, int error)
{
	struct hyb_request *request = fetch->target;

	request->progress.again |= !!error;
	put_part(fetch->owner, request, 0);
	hyb_job_put(fetch->source);
}

static void fetched_from_disk(struct hyb_fetch *fetch, int error)
{
	put_part(fetch->owner, fetch->target, error);
}

static void disk_part_read(struct hyb_io *io, int error)
{
	struct hyb_requests *rq = io->owner;

	if (error)
		hyb_disk_error(rq->vol, io, error, false);
	if (io == &io->request->io)
		put_part(rq, io->request, error);
	else
		hyb_fetch_end(rq->log, container_of(io, struct hyb_fetch, io), error);
}

static struct hyb_fetch *prepare_fetch(struct hyb_requests *rq, struct hyb_request *request,
				       u64 sector, u32 sectors)
{
	struct hyb_fetch *fetch = hyb_fetch_peek(&rq->vol->member, HYB_FETCH_FOR_READ);

	if (fetch) {
		fetch->copy = copy_to_request;
		fetch->owner = rq;
		fetch->target = request;
		fetch->sector = sector;
		fetch->sectors = sectors;
	}
	return fetch;
}

/* The caller may have written to its pages meanwhile, so a mismatch proves nothing yet. */
static void fetched_in_place(struct hyb_fetch *fetch, int error)
{
	if (error)
		queue_read(fetch->owner, fetch->target);
	else
		hyb_finish_in_place(fetch->owner, &fetch->io);
}

/* The short way, for a request that is exactly the extent at @cursor. */
static bool read_in_place(struct hyb_requests *rq, struct hyb_request *request,
			  struct hyb_cursor *cursor)
{
	const struct hyb_extent *extent = &cursor->extent;
	struct hyb_fetch *fetch;

	if (extent->sector != request->sector || extent->sectors != request->sectors ||
	    hyb_state_is_damaged(extent->state) || request->progress.bypass ||
	    hyb_flash_is_unwell(rq->log))
		return false;
	fetch = prepare_fetch(rq, request, request->sector, request->sectors);
	if (!fetch || !hyb_fetch_in_place(rq->log, fetch, extent, request))
		return false;
	fetch->done = fetched_in_place;
	hyb_note_hit(rq->vol, cursor, request->progress.seen, request->sectors);
	return true;
}

/*
 * What follows a miss is read apart, so that the request need not wait for it. But a
 * busy disk would not get to it in the same turn, so there it is part of the same read.
 */
static struct hyb_job *start_fill(struct hyb_volume *vol, struct hyb_request *request, u64 sector,
				  u32 sectors)
{
	const struct hyb_progress *progress = &request->progress;
	const struct hyb_disk *disk = &vol->disk;
	bool busy = disk->queue.foreground || hyb_rate_is_paced(&disk->rate, &disk->queue);
	struct hyb_copy_advice advice = {
		.heat = progress->heat,
		.before = sector == request->sector ? progress->before : 0,
		.after = busy && sector + sectors == hyb_request_end(request) ? progress->after : 0,
	};

	return hyb_fill_for_read(vol, sector, sectors, &advice);
}

/* These two return how many sectors they started, or 0 if they must wait. */

static u32 read_extent(struct hyb_requests *rq, struct hyb_request *request,
		       struct hyb_cursor *cursor, u64 sector)
{
	struct hyb_extent *extent = &cursor->extent;
	u32 sectors = min(hyb_extent_end(extent), hyb_request_end(request)) - sector;
	struct hyb_fetch *fetch;

	if (extent->state == HYB_LOST) {
		request->error = -EIO;
		return sectors;
	}
	fetch = prepare_fetch(rq, request, sector, sectors);
	if (!fetch || !hyb_fetch_extent(rq->log, fetch, extent))
		return 0;
	fetch->done = fetched_from_log;
	request->parts++;
	if (fetch->own_pages || fetch->buffer)
		request->progress.flash_sectors += sectors;
	hyb_note_hit(rq->vol, cursor, request->progress.seen, sectors);
	return sectors;
}

static u32 read_gap(struct hyb_requests *rq, struct hyb_request *request, u64 sector, u32 sectors)
{
	struct hyb_fetch *fetch = prepare_fetch(rq, request, sector, sectors);
	struct hyb_progress *progress = &request->progress;
	struct hyb_job *fill = NULL;
	bool own_fill = false;

	if (!fetch && sectors < request->sectors)
		return 0;
	if (fetch && !progress->bypass) {
		fill = hyb_fill_at(rq->vol, sector);
		own_fill = !fill && progress->copy;
		if (own_fill)
			fill = start_fill(rq->vol, request, sector, sectors);
	}

	request->parts++;
	if (fill) {
		sectors = min_t(u64, sectors, fill->sector + fill->sectors - sector);
		fetch->sectors = sectors;
		fetch->done = fetched_from_fill;
		hyb_fetch_from_fill(fill, fetch);
		if (own_fill)
			fill->io.payer = request;
	} else {
		/* A whole miss uses the request's own I/O, and so never waits for a fetch. */
		struct hyb_io *io = &request->io;

		if (sectors < request->sectors) {
			hyb_fetch_take(fetch);
			fetch->done = fetched_from_disk;
			io = &fetch->io;
		}
		*io = hyb_request_io(request, sector, sectors);
		hyb_disk_submit(rq->vol, io, rq, disk_part_read);
	}
	if (!fill || own_fill)
		progress->disk_sectors += sectors;
	return sectors;
}

/* Returns false if it ran out of fetches or memory, and must be called again. */
static bool start_parts(struct hyb_requests *rq, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	u64 end = hyb_request_end(request);
	struct hyb_cursor cursor;

	progress->bypass |= hyb_flash_is_unwell(rq->log);
	while (progress->started < request->sectors && !request->error) {
		u64 sector = request->sector + progress->started;
		bool found = next_from_log(rq->vol, request, sector, &cursor);
		u64 gap_end = found ? cursor.extent.sector : end;
		u32 sectors = gap_end > sector ? read_gap(rq, request, sector, gap_end - sector) :
						 read_extent(rq, request, &cursor, sector);

		if (!sectors)
			return false;
		progress->started += sectors;
	}
	if (progress->copy && progress->after && !request->error)
		hyb_fill_range(rq->vol, end, end + progress->after, true);
	return true;
}

void hyb_read_submit(struct hyb_requests *rq, struct hyb_request *request)
{
	struct hyb_access access = hyb_request_access(rq, request);
	struct hyb_progress *progress = &request->progress;
	struct hyb_copy_advice advice = {};
	struct hyb_volume *vol = rq->vol;
	struct hyb_cursor cursor;
	bool hit;

	hyb_witness_read(vol, request);
	cursor.extent = (struct hyb_extent){};
	hit = is_hit(vol, request, &cursor);
	progress->seen = hyb_note_read(rq->cache, request->sector);
	access.seen = progress->seen;
	hyb_placement_policy(vol)->read(vol->policies.placement, hyb_refresh_view(vol), &access,
					hit, &advice);
	progress->copy = !hit && advice.copy && !advice.bypass && !hyb_wear_throttle(rq->log);
	progress->heat = advice.heat;
	progress->before = advice.before;
	progress->after = advice.after;
	/* Once the disk must seek there anyway, one long read beats many short ones. */
	progress->bypass = advice.bypass || (!hit && !progress->copy);

	request->parts = 1;
	if (!list_empty(&rq->reads))
		queue_read(rq, request);
	else if (hit && (request->flags & HYB_IN_PLACE) && read_in_place(rq, request, &cursor))
		return;
	else if (start_parts(rq, request))
		put_part(rq, request, 0);
	else
		queue_read(rq, request);
}

void hyb_reads_poll(struct hyb_requests *rq)
{
	struct hyb_request *request, *next;

	list_for_each_entry_safe(request, next, &rq->reads, link) {
		if (start_parts(rq, request)) {
			list_del(&request->link);
			put_part(rq, request, 0);
		} else if (!hyb_flash_is_unwell(rq->log)) {
			/* They go in turn, but none waits behind a flash that stops answering. */
			if (rq->log->flash.in_flight)
				hyb_await_time(rq->base, rq->log->flash.answer_due_ns);
			return;
		}
	}
}
