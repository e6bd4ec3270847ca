// SPDX-License-Identifier: GPL-2.0-only
/* The events that a host reports, and the one loop that runs the tasks which they wake. */
#include "../request/request.h"
#include "instance.h"

/* These go on for a stopped volume too, since its data stays in a log that moves. */
#define CUSTODY_TASKS (BIT(HYB_TASK_WALKS) | BIT(HYB_TASK_WRITEBACK) | BIT(HYB_TASK_CACHE) | \
		       BIT(HYB_TASK_GATHER))
#define STEERING_TASKS (BIT(HYB_TASK_WRITEBACK) | BIT(HYB_TASK_CONTROL))

static const u32 tasks_by_phase[] = {
	[HYB_STOPPED] = CUSTODY_TASKS,
	[HYB_STARTING] = STEERING_TASKS,
	[HYB_COMMITTING_START] = STEERING_TASKS,
	[HYB_RUNNING] = U32_MAX,
	[HYB_QUIESCING] = U32_MAX,
	[HYB_FLUSHING] = STEERING_TASKS | BIT(HYB_TASK_DISK),
	[HYB_COMMITTING_STOP] = STEERING_TASKS | BIT(HYB_TASK_DISK),
	[HYB_SEALING] = STEERING_TASKS,
};

static void run_for(struct hyb_stack *stack, enum hyb_task task)
{
	switch (task) {
	case HYB_TASK_READS:
		return hyb_reads_poll(stack->requests);
	case HYB_TASK_WRITES:
		return hyb_writes_poll(stack->requests);
	case HYB_TASK_DIRECTS:
		return hyb_directs_poll(stack->requests);
	case HYB_TASK_TOMBSTONES:
		return hyb_tombstones_poll(stack->requests);
	case HYB_TASK_CONTEXT:
		return hyb_context_poll(stack->vol);
	case HYB_TASK_BARRIERS:
		return hyb_barriers_poll(stack->requests);
	case HYB_TASK_WALKS:
		return hyb_walks_poll(stack->vol);
	case HYB_TASK_WRITEBACK:
		return hyb_writeback_poll(stack->writeback);
	case HYB_TASK_CACHE:
		return hyb_cache_poll(stack->cache);
	case HYB_TASK_FINGERPRINT:
		return hyb_fingerprint_poll(stack->vol);
	case HYB_TASK_GATHER:
		return hyb_gather_poll(stack->vol);
	case HYB_TASK_DISK:
		return hyb_disk_poll(stack->vol);
	default:
		hyb_state_poll(stack);
		return hyb_lifecycle_poll(stack);
	}
}

/* Whoever runs first gets what was freed, so the volumes take turns at that. */
static void run_for_each(struct hyb_store *store, enum hyb_task task)
{
	u32 places = store->log->places, left, number;

	if (task == HYB_TASK_WRITES && ++store->turn >= places)
		store->turn = 0;
	for (left = places, number = store->turn; left; left--) {
		struct hyb_stack *stack = store->stacks[number];

		number = number + 1 < places ? number + 1 : 0;
		if (!stack)
			continue;
		stack->vol->starved_wq.tasks &= ~BIT(task);
		if (store->started && (tasks_by_phase[stack->vol->phase] & BIT(task)))
			run_for(stack, task);
	}
}

/* Most polls find nothing to run, so this is kept out of line. */
static noinline void run_tasks(struct hyb_store *store)
{
	struct hyb_base *base = &store->base;

	while (base->runnable) {
		enum hyb_task task = __ffs(base->runnable);

		base->running = 1U << task;
		base->runnable &= ~base->running;
		base->due_ns[task] = HYB_NEVER;
		if (task != HYB_TASK_LOG)
			run_for_each(store, task);
		else if (store->started)
			hyb_log_poll(store->log);
	}
	base->running = 0;
}

u64 hyb_poll(struct hyb_store *store, struct list_head *ios, struct list_head *requests)
{
	if (store->base.runnable)
		run_tasks(store);
	list_splice_tail_init(&store->base.ready, ios);
	list_splice_tail_init(&store->base.done, requests);
	return store->base.deadline_ns;
}

void hyb_submit(struct hyb *h, struct hyb_request *request, u64 now_ns)
{
	hyb_set_time(&h->store->base, now_ns);
	hyb_request_submit(h->stack->requests, request);
}

void hyb_io_done(struct hyb_store *store, struct hyb_io *io, int error, u64 now_ns)
{
	hyb_set_time(&store->base, now_ns);
	hyb_complete_io(&store->base, io, error);
}

void hyb_tick(struct hyb_store *store, u64 now_ns)
{
	hyb_set_time(&store->base, now_ns);
}

u64 hyb_time(const struct hyb_store *store)
{
	return store->base.now_ns;
}

bool hyb_is_idle(const struct hyb *h)
{
	return !h->store->base.ios && !h->stack->requests->count;
}
