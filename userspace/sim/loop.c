// SPDX-License-Identifier: GPL-2.0-only
#include "loop.h"

void loop_watch(struct sim_loop *loop, struct sim_event *event, const u64 *due_ns)
{
	assert(loop->alarm_count < LOOP_MAX_ALARMS);
	loop->alarms[loop->alarm_count].due_ns = due_ns;
	loop->alarms[loop->alarm_count++].event = event;
}

bool loop_step(struct sim_loop *loop)
{
	u64 due_ns = heap_first_ns(&loop->events);
	struct sim_event *event = NULL;

	for (unsigned int i = 0; i < loop->alarm_count; i++) {
		if (*loop->alarms[i].due_ns < due_ns) {
			due_ns = *loop->alarms[i].due_ns;
			event = loop->alarms[i].event;
		}
	}
	if (due_ns == U64_MAX)
		return false;
	if (!event)
		event = heap_pop(&loop->events);
	loop->now_ns = max(loop->now_ns, due_ns);
	event->fire(event);
	return true;
}

struct timer {
	struct sim_event event;
	bool expired;
};

static void expire(struct sim_event *event)
{
	container_of(event, struct timer, event)->expired = true;
}

void loop_wait(struct sim_loop *loop, u64 ns)
{
	struct timer timer = { { expire } };

	loop_at(loop, &timer.event, loop->now_ns + ns);
	while (!timer.expired)
		loop_step(loop);
}

void loop_free(struct sim_loop *loop)
{
	heap_free(&loop->events);
}
