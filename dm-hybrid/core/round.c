// SPDX-License-Identifier: GPL-2.0-only
/* Runs the parts' pumps: all of them, or after most events only those of the log. */
#include "core.h"

/* The flash must know that it may be pulled before that can be relied on. */
static void log_removable(struct hyb *h)
{
	if (h->log.says_removable != !!h->config.settings.removable &&
	    !hyb_log_mark(h, HYB_CLAIM_NOTE))
		hyb_commit_want(h, h->log.head);
}

/* Requests come first, for what they need decides what the background does. */
static void pump_service(struct hyb *h)
{
	hyb_reads_pump(h);
	hyb_plan_pump(h);
	hyb_pacing_pump(h);
	hyb_writes_pump(h);
	hyb_directs_pump(h);
	hyb_tombstones_pump(h);
	if (hyb_log_is_writable(h))
		hyb_context_pump(h);
	hyb_barriers_pump(h);

	hyb_scrub_pump(h);
	hyb_stuck_pump(h);
	hyb_writeback_pump(h);
	hyb_pins_pump(h);
	hyb_fingerprint_pump(h);
	hyb_jobs_pump(h);
	if (hyb_log_is_writable(h)) {
		log_removable(h);
		hyb_seal_pump(h);
	}
}

/* Whether the background has nothing half done. */
static bool background_is_calm(const struct hyb *h)
{
	return h->phase == HYB_RUNNING && h->health.state == HYB_STATE_OK && !h->starved &&
	       !h->pacing.on && !h->draining && list_empty(&h->directs.waiting) &&
	       list_empty(&h->barriers.on_disk) && list_empty(&h->jobs.gathering) &&
	       !hyb_tombstones_waiting(&h->tombstones) && !h->context.changed &&
	       !h->disk.owes_mark && !h->fingerprint.widened && !h->fingerprint.widened_end &&
	       !h->fingerprint.refreshing && hyb_scrub_is_idle(h);
}

static noinline void full_round(struct hyb *h)
{
	h->stirred = false;
	h->full_round_due = h->log.head + h->geometry.segment_sectors / 8;
	h->had_dirt = hyb_log_has_dirt(h);
	h->was_calm = false;
	h->starved = false;
	h->deadline_ns = HYB_NEVER;
	if (h->phase == HYB_STOPPED)
		return;

	hyb_map_update_dirty_from(h);
	if (h->phase == HYB_RUNNING || h->phase == HYB_QUIESCING)
		pump_service(h);
	if (h->phase >= HYB_RUNNING && h->phase < HYB_SEALING && !h->read_only) {
		hyb_replay_pump(h);
		hyb_disk_pump(h);
	}
	if (hyb_log_is_writable(h)) {
		if (!h->commit.unsure && h->phase < HYB_SEALING)
			hyb_ring_pump(h);
		hyb_commit_pump(h);
	}
	hyb_window_pump(h);
	if (hyb_log_is_clean(h))
		h->draining = false;
	hyb_health_pump(h);
	hyb_lifecycle_pump(h);
	h->was_calm = background_is_calm(h);
}

/* What the background would have made of these events can wait for the next full round. */
static void short_round(struct hyb *h)
{
	hyb_seal_pump(h);
	hyb_ring_pump(h);
	hyb_commit_pump(h);
}

static noinline void run_rounds(struct hyb *h)
{
	while (list_empty(&h->orders.ready) && (h->stirred || h->nudged)) {
		h->nudged = false;
		if (!h->stirred && hyb_is_calm(h))
			short_round(h);
		else
			full_round(h);
	}
}

/* Most calls find nothing to run, so the rounds are kept out of line. */
struct hyb_io *hyb_next_io(struct hyb *h)
{
	struct hyb_io *io;

	if (h->stirred || h->nudged)
		run_rounds(h);
	if (list_empty(&h->orders.ready))
		return NULL;
	io = list_first_entry(&h->orders.ready, struct hyb_io, link);
	list_del(&io->link);
	return io;
}

void hyb_take_io(struct hyb *h, struct list_head *orders)
{
	list_splice_tail_init(&h->orders.ready, orders);
	while (h->stirred || h->nudged) {
		run_rounds(h);
		list_splice_tail_init(&h->orders.ready, orders);
	}
}

u64 hyb_deadline(const struct hyb *h)
{
	return h->deadline_ns;
}

void hyb_tick(struct hyb *h, u64 now_ns)
{
	hyb_set_time(h, now_ns);
	h->stirred = true;
}
