/* SPDX-License-Identifier: GPL-2.0-only */
/* The simulated clock, and what is due on it. */
#ifndef SIM_LOOP_H
#define SIM_LOOP_H

#include "heap.h"

#define LOOP_MAX_DISKS	32
/* The disks, the flash, the core and the workload. */
#define LOOP_MAX_ALARMS	(LOOP_MAX_DISKS + 3)

struct sim_event {
	void (*fire)(struct sim_event *event);
};

/* Starts as zeros. */
struct sim_loop {
	u64 now_ns;
	struct heap events;
	struct {
		const u64 *due_ns;
		struct sim_event *event;
	} alarms[LOOP_MAX_ALARMS];
	unsigned int alarm_count;
};

/* Fires @event once. */
static inline void loop_at(struct sim_loop *loop, struct sim_event *event, u64 due_ns)
{
	heap_push(&loop->events, due_ns, event);
}

/* Fires @event whenever the clock reaches *@due_ns, which its owner may change at will. */
void loop_watch(struct sim_loop *loop, struct sim_event *event, const u64 *due_ns);

static inline void loop_unwatch_last(struct sim_loop *loop)
{
	loop->alarm_count--;
}

/* Moves the clock to the next event, and fires it. Returns false if none will ever come. */
bool loop_step(struct sim_loop *loop);
/* Lets @ns pass, and fires what falls due meanwhile. */
void loop_wait(struct sim_loop *loop, u64 ns);

void loop_free(struct sim_loop *loop);

#endif
