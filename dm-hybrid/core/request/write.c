// SPDX-License-Identifier: GPL-2.0-only
/*
 * A write, from its routing to its end in the log. The steps are numbered as in
 * Documentation/design.md; C wants the later ones first.
 */
#include "request.h"

/* Step 4: each piece enters the map. With the last, the write ends, or awaits a commit. */
static void piece_copied(struct hyb_append *append)
{
	struct hyb_request *request = append->source;
	struct hyb_requests *rq = append->owner;

	hyb_map_enter(rq->vol, append, HYB_ENTRY_DATA, HYB_DIRTY);
	if (rq->vol->jobs.copies.count)
		hyb_overtake_copies(rq->vol, append->sector, append->slot.sectors);
	rq->logged_end = append->slot.position + append->slot.sectors;

	if (--request->parts || request->progress.started < request->sectors)
		return;
	if (request->flags & HYB_FUA)
		hyb_barrier_submit(rq, request, 0, rq->logged_end);
	else
		hyb_finish(rq, request, 0);
}

/* Step 3: each piece is copied to the window, without the lock. */
static void copy_piece(struct hyb_append *append)
{
	struct hyb_request *request = append->source;
	const struct hyb_requests *rq = append->owner;

	if (request->op == HYB_OP_ZERO)
		hyb_span_zero(append->span, append->slot.sectors);
	else
		hyb_span_exchange(&rq->base->config, append->span, request, append->sector,
				  append->slot.sectors, false);
}

/* Step 2: it gets space, piece by piece. Returns an error of log.h, unless it got all. */
static inline int start_pieces(struct hyb_requests *rq, struct hyb_request *request)
{
	struct hyb_throttle *throttle = &rq->vol->member.throttle;
	struct hyb_progress *progress = &request->progress;

	while (progress->started < request->sectors) {
		struct hyb_append *append;
		int error;

		if (!hyb_has_credit(throttle)) {
			progress->paced = true;
			hyb_wait(rq->base, &throttle->credit_wq);
			return -EAGAIN;
		}
		error = hyb_volume_append(rq->vol, HYB_CLAIM_DATA,
					  request->sectors - progress->started, &append);
		if (error)
			return error;
		append->fill = copy_piece;
		append->done = piece_copied;
		append->owner = rq;
		append->source = request;
		append->sector = request->sector + progress->started;
		request->parts++;
		progress->started += append->slot.sectors;
	}
	return 0;
}

/* A start or a new setting can leave far more dirty than fits. Nobody could wait that out. */
static bool is_overfull(const struct hyb_log *log)
{
	return log->head - log->replay > log->ring.capacity + 2 * log->geometry.segment_sectors &&
	       hyb_log_is_dirty(log);
}

static inline bool log_takes_writes(const struct hyb_requests *rq)
{
	return hyb_may_log(rq->vol) && !rq->vol->draining && !is_overfull(rq->log) &&
	       !(rq->log->shared && hyb_has_had_its_share(rq->vol));
}

/* Step 2 for a write that had to wait. Returns whether it has left the queue. */
static bool resume(struct hyb_requests *rq, struct hyb_request *request)
{
	if (log_takes_writes(rq)) {
		int error = start_pieces(rq, request);

		if (!error) {
			list_del(&request->link);
			return true;
		}
		if (error != -ENOSPC)
			return false;
		request->progress.paced = true;
		/* Nobody waits for another's disk. */
		if (hyb_held_by_others(&rq->vol->member))
			rq->log->turned_away_ns = rq->base->now_ns;
		else if (hyb_wait_for_writeback(rq->writeback))
			return false;
	}
	/* All of it goes to the disk after all, once its pieces in the log are complete. */
	if (request->parts) {
		hyb_wait(rq->base, &rq->log->progress_wq);
		return false;
	}
	list_del(&request->link);
	hyb_direct_submit(rq, request);
	return true;
}

void hyb_writes_poll(struct hyb_requests *rq)
{
	while (!list_empty(&rq->writes) && resume(rq, hyb_first_request(&rq->writes)))
		;
}

/* Remembers this write, and tells whether it follows another to the same page. */
static bool note_rewrite(struct hyb_requests *rq, const struct hyb_request *request)
{
	u64 hash = hyb_hash(request->sector / HYB_PAGE_SECTORS + 1);
	u16 *slot = &rq->recent_writes[(u32)(hash >> 48) % HYB_RECENT_WRITES];
	u16 tag = hash >> 32;
	bool seen = *slot == tag;

	*slot = tag;
	return seen;
}

/* Step 1: the policies choose the log or the disk, and the core may overrule them. */
static enum hyb_route choose_route(struct hyb_requests *rq, const struct hyb_request *request)
{
	struct hyb_volume *vol = rq->vol;
	const struct hyb_placement *placement = hyb_placement_policy(vol);
	struct hyb_access access = hyb_request_access(rq, request);
	const struct hyb_view *view = hyb_refresh_view(vol);
	enum hyb_route route;

	route = hyb_routing_policy(vol)->route(vol->policies.routing, view, &access);
	if (placement->write && !hyb_routing_policy(vol)->binding)
		route = placement->write(vol->policies.placement, view, &access, route);

	if (!log_takes_writes(rq) || vol->plan.through)
		return HYB_ROUTE_DISK;
	if (hyb_wear_throttle(rq->log) == HYB_WEAR_HOT_WRITES_ONLY && !note_rewrite(rq, request))
		return HYB_ROUTE_DISK;
	if (vol->plan.resting ||
	    (vol->pins.count && hyb_pins_cover(&vol->pins, request->sector, request->sectors)))
		return HYB_ROUTE_LOG;
	/* The log would store every zero, where the disk may need only a command. */
	if (request->op == HYB_OP_ZERO && request->sectors > HYB_PIECE_SECTORS)
		return HYB_ROUTE_DISK;
	return route;
}

void hyb_write_submit(struct hyb_requests *rq, struct hyb_request *request)
{
	enum hyb_route route = choose_route(rq, request);

	hyb_witness_write(rq->vol, request);
	if (request->flags & HYB_TRACED)
		hyb_notify(rq->vol->config, HYB_NOTICE_ROUTE, request->sector, request->sectors,
			   route == HYB_ROUTE_LOG, 0);
	request->parts = 0;
	request->progress.neighbours = route == HYB_ROUTE_DISK_WITH_NEIGHBOURS;
	if (route != HYB_ROUTE_LOG) {
		hyb_direct_submit(rq, request);
	} else if (!list_empty(&rq->writes) || start_pieces(rq, request)) {
		list_add_tail(&request->link, &rq->writes);
		hyb_wake_task(rq->base, HYB_TASK_WRITES);
	}
}
