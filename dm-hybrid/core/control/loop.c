// SPDX-License-Identifier: GPL-2.0-only
/* The events that a host reports, and the one loop that runs the tasks which they wake. */
#include "../request/request.h"
#include "instance.h"

/* Before and after these two phases, only the log and the disk's flush are at work. */
static void run_serving_task(struct hyb *h, enum hyb_task task)
{
	switch (task) {
	case HYB_TASK_READS:
		return hyb_reads_poll(h->requests);
	case HYB_TASK_WRITES:
		return hyb_writes_poll(h->requests);
	case HYB_TASK_DIRECTS:
		return hyb_directs_poll(h->requests);
	case HYB_TASK_TOMBSTONES:
		return hyb_tombstones_poll(h->requests);
	case HYB_TASK_CONTEXT:
		return hyb_context_poll(h->vol);
	case HYB_TASK_BARRIERS:
		return hyb_barriers_poll(h->requests);
	case HYB_TASK_WALKS:
		return hyb_walks_poll(h->vol);
	case HYB_TASK_CACHE:
		return hyb_cache_poll(h->cache);
	case HYB_TASK_FINGERPRINT:
		return hyb_fingerprint_poll(h->vol);
	case HYB_TASK_GATHER:
		return hyb_gather_poll(h->vol);
	default:
		env_assert(false);
	}
}

static void run_task(struct hyb *h, enum hyb_task task)
{
	enum hyb_phase phase = h->vol->phase;
	bool serving = phase == HYB_RUNNING || phase == HYB_QUIESCING;

	if (task == HYB_TASK_LOG) {
		hyb_log_poll(h->log, serving, phase == HYB_SEALING);
	} else if (task == HYB_TASK_WRITEBACK) {
		hyb_writeback_poll(h->writeback);
	} else if (task == HYB_TASK_DISK) {
		if (phase >= HYB_RUNNING && phase < HYB_SEALING)
			hyb_disk_poll(h->vol);
	} else if (task == HYB_TASK_CONTROL) {
		hyb_state_poll(h);
		hyb_lifecycle_poll(h);
	} else if (serving) {
		run_serving_task(h, task);
	}
}

/* Most polls find nothing to run, so this is kept out of line. */
static noinline void run_tasks(struct hyb *h)
{
	struct hyb_base *base = &h->base;

	while (base->runnable) {
		enum hyb_task task = __ffs(base->runnable);

		base->running = 1U << task;
		base->runnable &= ~base->running;
		base->due_ns[task] = HYB_NEVER;
		h->vol->starved_wq.tasks &= ~base->running;
		if (h->vol->phase != HYB_STOPPED)
			run_task(h, task);
	}
	base->running = 0;
}

u64 hyb_poll(struct hyb *h, struct list_head *ios, struct list_head *requests)
{
	if (h->base.runnable)
		run_tasks(h);
	list_splice_tail_init(&h->base.ready, ios);
	list_splice_tail_init(&h->requests->done, requests);
	return h->base.deadline_ns;
}

void hyb_submit(struct hyb *h, struct hyb_request *request, u64 now_ns)
{
	hyb_set_time(&h->base, now_ns);
	hyb_request_submit(h->requests, request);
}

void hyb_io_done(struct hyb *h, struct hyb_io *io, int error, u64 now_ns)
{
	hyb_set_time(&h->base, now_ns);
	hyb_complete_io(&h->base, io, error);
}

void hyb_tick(struct hyb *h, u64 now_ns)
{
	hyb_set_time(&h->base, now_ns);
}

bool hyb_is_idle(const struct hyb *h)
{
	return !h->base.ios && !h->requests->count;
}
