/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What every floor shares: the host, the time, and the means to wait.
 *
 * The core never blocks. Work that cannot go on belongs to a task, which joins the
 * wait queue of whatever it lacks and returns. Whoever frees that thing wakes the
 * queue, and control/loop.c runs the task again. A wake-up is only a hint: the task
 * tests its condition anew. A task runs for every volume of the store in turn.
 *
 * A function named hyb_await_*() returns whether its condition holds, and otherwise
 * leaves the running task waiting for it. So does any that returns -EAGAIN, -ENOSPC
 * or NULL for want of a resource. Outside a task nothing is queued, so a caller in
 * hyb_submit() or in a completion hands the work to a task and wakes that.
 */
#ifndef HYB_BASE_H
#define HYB_BASE_H

#include "../hybrid.h"

/* Loose ends, such as sealing the log, are tied up after a pause this long. */
#define HYB_SETTLE_NS (500ULL * NSEC_PER_MSEC)
/* Items that one call may visit, so that the host's lock is held for microseconds only. */
#define HYB_WALK_BUDGET 512U

/* By priority. Requests come first, since what they lack decides what the background does. */
enum hyb_task {
	HYB_TASK_READS,
	HYB_TASK_WRITES,
	HYB_TASK_DIRECTS,
	HYB_TASK_TOMBSTONES,
	HYB_TASK_CONTEXT,
	HYB_TASK_BARRIERS,
	HYB_TASK_WALKS,
	HYB_TASK_WRITEBACK,
	HYB_TASK_CACHE,
	HYB_TASK_FINGERPRINT,
	HYB_TASK_GATHER,
	HYB_TASK_DISK,
	HYB_TASK_LOG,
	HYB_TASK_CONTROL,
	HYB_TASKS
};

struct hyb_waitq {
	u32 tasks;		/* a bit for each */
};

struct hyb_base {
	/* The flash's: its host is the flash_host, and its settings are those of the log. */
	struct hyb_config config;
	struct hyb_config no_disk;	/* stands for a disk that is absent */
	struct hyb_sizes sizes;		/* those of @config, with the defaults filled in */

	u64 now_ns;
	u32 runnable, running;		/* a bit for each task */
	u64 due_ns[HYB_TASKS];
	u64 deadline_ns;		/* no task is due sooner */
	/* Woken by every completion and timer: for starting, stopping, a full log and faults. */
	struct hyb_waitq event_wq;

	struct list_head ready;		/* I/Os that the host has yet to take */
	u32 ios;			/* not yet done, those included */
	struct list_head done;		/* requests, likewise */
};

void hyb_base_init(struct hyb_base *base, const struct hyb_config *config);
void hyb_run_timers(struct hyb_base *base);

static inline void hyb_wait(struct hyb_base *base, struct hyb_waitq *queue)
{
	queue->tasks |= base->running;
}

static inline void hyb_wake(struct hyb_base *base, struct hyb_waitq *queue)
{
	base->runnable |= queue->tasks;
	queue->tasks = 0;
}

static inline void hyb_wake_task(struct hyb_base *base, enum hyb_task task)
{
	base->runnable |= 1U << task;
}

/* For rare changes that concern everybody: of the settings, the phase or a device's health. */
static inline void hyb_wake_all(struct hyb_base *base)
{
	base->runnable = (1U << HYB_TASKS) - 1;
}

/* Runs @task no later than @ns. Running it sooner cancels that. */
static inline void hyb_wake_at(struct hyb_base *base, enum hyb_task task, u64 ns)
{
	if (ns < base->due_ns[task]) {
		base->due_ns[task] = ns;
		base->deadline_ns = min(base->deadline_ns, ns);
	}
}

static inline bool hyb_await_time(struct hyb_base *base, u64 ns)
{
	if (base->now_ns < ns && base->running)
		hyb_wake_at(base, ilog2(base->running), ns);
	return base->now_ns >= ns;
}

/* For a task that has spent its budget. The pause lets other CPUs have the lock. */
static inline void hyb_yield(struct hyb_base *base)
{
	hyb_await_time(base, base->now_ns + 20 * NSEC_PER_USEC);
}

/* Each call from the host begins with this. */
static inline void hyb_set_time(struct hyb_base *base, u64 now_ns)
{
	/* Threads may read the clock before they get the lock. */
	base->now_ns = max(base->now_ns, now_ns);
	if (base->now_ns >= base->deadline_ns)
		hyb_run_timers(base);
}

/* Doubles the delay, and sets the time of the next try. */
void hyb_back_off(const struct hyb_base *base, struct hyb_backoff *backoff);

/* Tells the host of @config, if it has one. */
void hyb_notify(const struct hyb_config *config, enum hyb_notice_kind kind, u64 sector,
		u32 sectors, u32 value, int error);

static inline u64 hyb_bytes(u64 sectors)
{
	return sectors << HYB_SECTOR_SHIFT;
}

static inline bool hyb_overlaps(u64 a, u64 a_sectors, u64 b, u64 b_sectors)
{
	return a < b + b_sectors && b < a + a_sectors;
}

#endif
