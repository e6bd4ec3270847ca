// SPDX-License-Identifier: GPL-2.0-only
/* Starting and stopping. Each phase has one step, which returns true once it is complete. */
#include "../request/request.h"
#include "instance.h"

/* The log runs from the first start to the last stop. */
void hyb_set_phase(struct hyb_stack *stack, enum hyb_phase phase)
{
	struct hyb_store *store = stack->store;
	struct hyb_log *log = store->log;
	const struct hyb_volume *vol;

	stack->vol->phase = phase;
	stack->phase_head = log->head;
	store->started = 0;
	log->serving = false;
	log->ending = true;
	hyb_for_each_volume(log, vol) {
		store->started += vol->phase != HYB_STOPPED;
		log->serving |= vol->phase == HYB_RUNNING || vol->phase == HYB_QUIESCING;
		log->ending &= vol->phase == HYB_STOPPED || vol->phase == HYB_SEALING;
	}
	if (!store->started) {
		log->age_ns = hyb_age_ns(log);
		log->started_ns = HYB_NEVER;
	}
	hyb_wake_all(&store->base);
}

void hyb_start(struct hyb *h, bool read_only, u64 now_ns)
{
	struct hyb_volume *vol = hyb_begin_control(h, now_ns);
	struct hyb_log *log = vol->log;

	if (!h->store->started) {
		log->started_ns = vol->base->now_ns;
		log->read_only = true;
		log->has_start_mark = false;
	}
	log->read_only &= read_only;
	hyb_apply_settings(h);
	vol->member.read_only = read_only;
	vol->member.unpublished = true;
	vol->member.orderly &= read_only;
	vol->view.request_ns = vol->base->now_ns;
	vol->disk.started_ns = vol->base->now_ns;
	vol->pins.load_sector = 0;
	hyb_witnesses_start(vol);
	hyb_retry_now(h->stack->writeback);
	h->stack->stop_wanted = false;
	hyb_set_phase(h->stack, HYB_STARTING);
}

void hyb_stop(struct hyb *h, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	h->stack->stop_wanted = true;
}

bool hyb_is_stopped(const struct hyb *h)
{
	return h->stack->vol->phase == HYB_STOPPED;
}

/* Beside other volumes the head never rests, so only what came before the phase counts. */
static bool await_all_durable(const struct hyb_stack *stack)
{
	struct hyb_log *log = stack->store->log;
	u64 end = stack->store->started > 1 ? stack->phase_head : log->head;

	if (!hyb_log_is_writable(log))
		return true;
	hyb_commit_want(log, end);
	return log->commit.durable >= end;
}

static bool await_context(struct hyb_volume *vol)
{
	hyb_context_poll(vol);
	return !hyb_may_log(vol) || !vol->context.changed || vol->context.lacks_room;
}

static bool vouches_for_copies(const struct hyb_log *log)
{
	const struct hyb_member *member;

	hyb_for_each_member(log, member)
		if (member->trust.sealed || member->trust.warm)
			return true;
	return false;
}

/*
 * The log may have to stop vouching for its copies before the disk can change. While it
 * vouches, there is room for this mark. Otherwise a full log can do without it.
 */
static bool mark_start(struct hyb_volume *vol)
{
	struct hyb_log *log = vol->log;

	if (!hyb_may_log(vol))
		return true;
	if (log->commit.unsure)
		return false;
	if ((!log->has_start_mark || vol->member.unpublished) &&
	    hyb_log_mark(log, vouches_for_copies(log) ? HYB_CLAIM_MARK : HYB_CLAIM_NOTE) == -EAGAIN)
		return false;
	return await_context(vol);
}

static bool commit_start(struct hyb_stack *stack)
{
	struct hyb_volume *vol = stack->vol;

	if (!await_all_durable(stack))
		return false;
	if (hyb_may_log(vol) && vol->log->has_start_mark)
		vol->member.trust.sealed = false;
	return true;
}

static bool is_rescuing(const struct hyb_volume *vol)
{
	return !hyb_has_flash(vol) && hyb_has_data_to_rescue(vol) &&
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

static bool mark_stop(struct hyb_stack *stack)
{
	struct hyb_volume *vol = stack->vol;
	bool orderly = vol->disk.flushed == vol->disk.tickets &&
		       !hyb_tombstones_waiting(&stack->requests->tombstones);

	if (!await_all_durable(stack))
		return false;
	if (!hyb_may_log(vol))
		return true;
	return (orderly ? hyb_log_stop_mark(&vol->member) :
			  hyb_log_mark(vol->log, HYB_CLAIM_NOTE)) != -EAGAIN;
}

static bool seal(struct hyb_stack *stack)
{
	const struct hyb_store *store = stack->store;

	return await_all_durable(stack) &&
	       !(store->started > 1 ? stack->vol->disk.queue.in_flight : store->base.ios);
}

static bool run_phase(struct hyb_stack *stack)
{
	switch (stack->vol->phase) {
	case HYB_STARTING:
		return mark_start(stack->vol);
	case HYB_COMMITTING_START:
		return commit_start(stack);
	case HYB_RUNNING:
		return stack->stop_wanted;
	case HYB_QUIESCING:
		return quiesce(stack->requests);
	case HYB_FLUSHING:
		return flush_disk(stack->vol);
	case HYB_COMMITTING_STOP:
		return mark_stop(stack);
	default:
		return seal(stack);
	}
}

void hyb_lifecycle_poll(struct hyb_stack *stack)
{
	struct hyb_volume *vol = stack->vol;

	/* The flash went during the stop, and RAM is about to go too. */
	if (vol->phase > HYB_QUIESCING && is_rescuing(vol))
		hyb_set_phase(stack, HYB_QUIESCING);
	if (vol->phase != HYB_RUNNING)
		hyb_wait(vol->base, &vol->base->event_wq);
	if (!run_phase(stack))
		return;
	hyb_set_phase(stack, vol->phase == HYB_SEALING ? HYB_STOPPED : vol->phase + 1);
	if (vol->phase == HYB_RUNNING) {
		hyb_refresh_plan(vol);
		hyb_release_held(stack->requests);
	}
}
