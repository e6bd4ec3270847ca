// SPDX-License-Identifier: GPL-2.0-only
/* Starting and stopping, each a sequence of steps that wait for the one before. */
#include "core.h"

void hyb_start(struct hyb *h, bool read_only, u64 now_ns)
{
	hyb_tick(h, now_ns);
	h->context.started_ns = h->view.now_ns;
	h->view.request_ns = h->view.now_ns;
	h->read_only = read_only;
	h->stop_wanted = false;
	h->log.announced = false;
	h->pins.load_sector = 0;
	h->phase = HYB_STARTING;
	hyb_stuck_retry_now(h);
}

void hyb_stop(struct hyb *h, u64 now_ns)
{
	hyb_tick(h, now_ns);
	h->stop_wanted = true;
}

bool hyb_is_stopped(const struct hyb *h)
{
	return h->phase == HYB_STOPPED;
}

static bool all_is_durable(struct hyb *h)
{
	if (!hyb_log_is_writable(h))
		return true;
	hyb_commit_want(h, h->log.head);
	return h->commit.durable == h->log.head;
}

static bool context_is_logged(struct hyb *h)
{
	if (!hyb_log_is_writable(h))
		return true;
	hyb_context_pump(h);
	return !h->context.changed || h->context.lacks_room;
}

/*
 * The first mark takes back the word of an orderly stop before the disk can
 * change. A stop leaves room for it; otherwise a full log can do without.
 */
static bool announce(struct hyb *h)
{
	if (!hyb_log_is_writable(h))
		return true;
	if (h->commit.unsure)
		return false;
	if (!h->log.announced &&
	    hyb_log_mark(h, h->log.copies_trusted ? HYB_CLAIM_MARK : HYB_CLAIM_NOTE) == -EAGAIN)
		return false;
	return context_is_logged(h);
}

static bool begin_serving(struct hyb *h)
{
	if (!all_is_durable(h))
		return false;
	if (hyb_log_is_writable(h) && h->log.announced)
		h->log.copies_trusted = false;
	return true;
}

static bool is_rescuing(const struct hyb *h)
{
	return !hyb_flash_works(h) && hyb_has_data_to_rescue(h) && hyb_may_write_back(h) &&
	       !hyb_writeback_is_stuck(h);
}

static bool quiesce(struct hyb *h)
{
	if (h->requests.count || h->jobs.writebacks.count || h->jobs.copies.count || is_rescuing(h))
		return false;
	/* Without its tombstone, a direct write would be undone by the next start. */
	if (hyb_tombstones_await(h, h->tombstones.added) == -EAGAIN || hyb_fingerprint_is_busy(h))
		return false;
	hyb_disk_want_flush(h, h->disk.tickets);
	h->context.changed = true;
	return true;
}

static bool flush_disk(struct hyb *h)
{
	if (h->disk.flushing || (h->disk.wanted > h->disk.flushed && !h->health.failed))
		return false;
	return context_is_logged(h);
}

static bool bid_farewell(struct hyb *h)
{
	bool orderly = h->disk.flushed == h->disk.tickets &&
		       !hyb_tombstones_waiting(&h->tombstones);

	if (!all_is_durable(h))
		return false;
	if (!hyb_log_is_writable(h))
		return true;
	return (orderly ? hyb_log_farewell(h) : hyb_log_mark(h, HYB_CLAIM_NOTE)) != -EAGAIN;
}

static bool phase_is_complete(struct hyb *h)
{
	switch (h->phase) {
	case HYB_STARTING:
		return announce(h);
	case HYB_ANNOUNCING:
		return begin_serving(h);
	case HYB_RUNNING:
		return h->stop_wanted;
	case HYB_QUIESCING:
		return quiesce(h);
	case HYB_FLUSHING:
		return flush_disk(h);
	case HYB_COMMITTING:
		return bid_farewell(h);
	case HYB_SEALING:
		return all_is_durable(h) && !h->orders.out;
	default:
		return false;
	}
}

void hyb_lifecycle_pump(struct hyb *h)
{
	/* The flash went during the stop, and RAM is about to go too. */
	if (h->phase > HYB_QUIESCING && is_rescuing(h)) {
		h->phase = HYB_QUIESCING;
		h->stirred = true;
	}
	if (!phase_is_complete(h))
		return;
	h->stirred = true;
	if (h->phase == HYB_SEALING) {
		h->context.age_ns = hyb_age_ns(h);
		h->phase = HYB_STOPPED;
	} else if (++h->phase == HYB_RUNNING) {
		hyb_plan_pump(h);
		hyb_requests_release(h);
	}
}
