// SPDX-License-Identifier: GPL-2.0-only
/* Routes a write, and feeds the logged ones to the log in the order they came. */
#include "core.h"

static bool log_takes_writes(const struct hyb *h)
{
	return hyb_log_is_writable(h) && !h->draining;
}

/* Remembers this write, and tells whether it follows another to the same page. */
static bool is_rewrite(struct hyb *h, const struct hyb_request *request)
{
	u64 hash = hyb_hash(request->sector / HYB_PAGE_SECTORS + 1);
	u16 *slot = &h->requests.recent_writes[(u32)(hash >> 48) % HYB_RECENT_WRITES];
	u16 tag = hash >> 32;
	bool seen = *slot == tag;

	*slot = tag;
	return seen;
}

static enum hyb_route choose_route(struct hyb *h, const struct hyb_request *request)
{
	const struct hyb_placement *placement = hyb_placement_policy(h);
	struct hyb_access access = hyb_request_access(h, request);
	const struct hyb_view *view = hyb_view(h);
	enum hyb_route route;

	route = hyb_routing_policy(h)->route(h->policies.routing, view, &access);
	if (placement->write && !hyb_routing_policy(h)->binding)
		route = placement->write(h->policies.placement, view, &access, route);

	if (!log_takes_writes(h) || h->plan.through)
		return HYB_ROUTE_DISK;
	if (hyb_wear_throttle(h) == HYB_WEAR_HOT_WRITES_ONLY && !is_rewrite(h, request))
		return HYB_ROUTE_DISK;
	if (h->plan.resting ||
	    (h->pins.count && hyb_pins_cover(h, request->sector, request->sectors)))
		return HYB_ROUTE_LOG;
	/* The log would store every zero, where the disk may need only a command. */
	if (request->op == HYB_OP_ZERO && request->sectors > HYB_PIECE_SECTORS)
		return HYB_ROUTE_DISK;
	return route;
}

void hyb_write_piece_done(struct hyb *h, struct hyb_request *request)
{
	if (--request->parts || request->progress.started < request->sectors)
		return;
	if (request->flags & HYB_FUA)
		hyb_barrier_submit(h, request, 0, h->appends.written_end);
	else
		hyb_finish(h, request, 0);
}

/* Starts as many pieces as it can. Returns an error of log.h, unless it started all. */
static inline int start_pieces(struct hyb *h, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;

	while (progress->started < request->sectors) {
		int sectors;

		if (!hyb_pacing_admits(h)) {
			progress->paced = true;
			return -EAGAIN;
		}
		sectors = hyb_append_request(h, request, request->sector + progress->started);
		if (sectors < 0)
			return sectors;
		request->parts++;
		progress->started += sectors;
	}
	return 0;
}

/* Returns whether it has left the queue. */
static bool feed(struct hyb *h, struct hyb_request *request)
{
	if (log_takes_writes(h)) {
		int error = start_pieces(h, request);

		if (!error) {
			list_del(&request->link);
			return true;
		}
		if (error != -ENOSPC)
			return false;
		request->progress.paced = true;
		if (hyb_wait_for_writeback(h))
			return false;
	}
	/* All of it goes to the disk after all, once its pieces in the log are complete. */
	if (request->parts)
		return false;
	list_del(&request->link);
	hyb_direct_submit(h, request);
	return true;
}

void hyb_writes_pump(struct hyb *h)
{
	struct list_head *writes = &h->requests.writes;

	while (!list_empty(writes) && feed(h, list_first_entry(writes, struct hyb_request, link)))
		;
}

void hyb_write_submit(struct hyb *h, struct hyb_request *request)
{
	enum hyb_route route = choose_route(h, request);

	if (request->flags & HYB_TRACED)
		hyb_notify(h, HYB_NOTICE_ROUTE, request->sector, request->sectors,
			   route == HYB_ROUTE_LOG, 0);
	request->parts = 0;
	request->progress.neighbours = route == HYB_ROUTE_DISK_WITH_NEIGHBOURS;
	if (route != HYB_ROUTE_LOG) {
		hyb_direct_submit(h, request);
	} else if (!list_empty(&h->requests.writes) || start_pieces(h, request)) {
		list_add_tail(&request->link, &h->requests.writes);
		hyb_writes_pump(h);
	}
}
