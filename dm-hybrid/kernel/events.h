/* SPDX-License-Identifier: GPL-2.0-only */
/* The core's notices, as tracepoints, lines in the kernel's log, dm events and uevents. */
#ifndef HYBRID_EVENTS_H
#define HYBRID_EVENTS_H

#include "instance.h"

void hybrid_events_init(struct hybrid *hybrid);
void hybrid_notice(void *host, const struct hyb_notice *notice);

/* Tells user space of the present state, soon. From any context. */
static inline void hybrid_raise_event(struct hybrid *hybrid)
{
	queue_work(system_long_wq, &hybrid->event);
}

#endif
