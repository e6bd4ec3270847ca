// SPDX-License-Identifier: GPL-2.0-only
/* Starting and stopping. Each phase has one step, which returns true once it is complete. */
#include "../request/request.h"
#include "instance.h"

void hyb_start(struct hyb *h, bool read_only, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	h->stop_wanted = false;
	h->log->started_ns = h->base.now_ns;
	h->log->read_only = read_only;
	h->log->has_start_mark = false;
	h->vol->view.request_ns = h->base.now_ns;
	h->vol->pins.load_sector = 0;
	h->vol->phase = HYB_STARTING;
	hyb_witnesses_start(h->vol);
	hyb_retry_now(h->writeback);
}

void hyb_stop(struct hyb *h, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	h->stop_wanted = true;
}

bool hyb_is_stopped(const struct hyb *h)
{
	return h->vol->phase == HYB_STOPPED;
}

static bool await_all_durable(struct hyb_log *log)
{
	if (!hyb_log_is_writable(log))
		return true;
	hyb_commit_want(log, log->head);
	return log->commit.durable == log->head;
}

static bool await_context(struct hyb_volume *vol)
{
	hyb_context_poll(vol);
	return !hyb_log_is_writable(vol->log) || !vol->context.changed || vol->context.lacks_room;
}

/*
 * The log may have to stop vouching for its copies before the disk can change. While it
 * vouches, there is room for this mark. Otherwise a full log can do without it.
 */
static bool mark_start(struct hyb *h)
{
	struct hyb_log *log = h->log;
	bool vouches = log->trust.sealed || log->trust.warm;

	if (!hyb_log_is_writable(log))
		return true;
	if (log->commit.unsure)
		return false;
	if (!log->has_start_mark &&
	    hyb_log_mark(log, vouches ? HYB_CLAIM_MARK : HYB_CLAIM_NOTE) == -EAGAIN)
		return false;
	return await_context(h->vol);
}

static bool commit_start(struct hyb_log *log)
{
	if (!await_all_durable(log))
		return false;
	if (hyb_log_is_writable(log) && log->has_start_mark)
		log->trust.sealed = false;
	return true;
}

static bool is_rescuing(const struct hyb_volume *vol)
{
	return !hyb_flash_works(vol->log) && hyb_has_data_to_rescue(vol) &&
	       hyb_may_write_back(vol) && !hyb_writeback_is_blocked(vol);
}

static bool quiesce(struct hyb_requests *rq)
{
	struct hyb_volume *vol = rq->vol;

	if (rq->count || vol->jobs.writebacks.count || vol->jobs.copies.count || is_rescuing(vol))
		return false;
	/* Without its tombstone, a direct write would be undone by the next start. */
	if (hyb_await_tombstones(rq, rq->tombstones.added) == -EAGAIN ||
	    hyb_fingerprint_is_busy(vol))
		return false;
	hyb_disk_want_flush(vol, vol->disk.tickets);
	hyb_context_changed(vol);
	return true;
}

static bool flush_disk(struct hyb_volume *vol)
{
	if (vol->disk.flushing || vol->disk.wanted > vol->disk.flushed)
		return false;
	return await_context(vol);
}

static bool mark_stop(struct hyb *h)
{
	bool orderly = h->vol->disk.flushed == h->vol->disk.tickets &&
		       !hyb_tombstones_waiting(&h->requests->tombstones);

	if (!await_all_durable(h->log))
		return false;
	if (!hyb_log_is_writable(h->log))
		return true;
	return (orderly ? hyb_log_stop_mark(h->log) : hyb_log_mark(h->log, HYB_CLAIM_NOTE)) !=
	       -EAGAIN;
}

static bool run_phase(struct hyb *h)
{
	switch (h->vol->phase) {
	case HYB_STARTING:
		return mark_start(h);
	case HYB_COMMITTING_START:
		return commit_start(h->log);
	case HYB_RUNNING:
		return h->stop_wanted;
	case HYB_QUIESCING:
		return quiesce(h->requests);
	case HYB_FLUSHING:
		return flush_disk(h->vol);
	case HYB_COMMITTING_STOP:
		return mark_stop(h);
	default:
		return await_all_durable(h->log) && !h->base.ios;
	}
}

void hyb_lifecycle_poll(struct hyb *h)
{
	struct hyb_volume *vol = h->vol;

	/* The flash went during the stop, and RAM is about to go too. */
	if (vol->phase > HYB_QUIESCING && is_rescuing(vol)) {
		vol->phase = HYB_QUIESCING;
		hyb_wake_all(&h->base);
	}
	if (vol->phase != HYB_RUNNING)
		hyb_wait(&h->base, &h->base.event_wq);
	if (!run_phase(h))
		return;
	hyb_wake_all(&h->base);
	if (vol->phase == HYB_SEALING) {
		h->log->age_ns = hyb_age_ns(h->log);
		h->log->started_ns = HYB_NEVER;
		vol->phase = HYB_STOPPED;
	} else if (++vol->phase == HYB_RUNNING) {
		hyb_refresh_plan(vol);
		hyb_release_held(h->requests);
	}
}
