/* SPDX-License-Identifier: GPL-2.0-only */
/* A request as a format gives it, before trace.c has checked it. */
#ifndef SIM_TRACE_EVENT_H
#define SIM_TRACE_EVENT_H

#include "trace.h"

struct trace_event {
	u64 time_ns;		/* from any origin; only differences count, so it may wrap */
	u64 service_ns;
	u64 offset_bytes;
	u64 bytes;
	enum timing_op op;
	u8 flags;
	/* The device's name is "DEVICE", or "DEVICE,UNIT". Both last until the next event. */
	const char *device, *unit;
};

/* Saturates, so that the limits still catch what would overflow. */
static inline u64 sectors_to_bytes(u64 sectors)
{
	return min(sectors, U64_MAX / SECTOR_BYTES) * SECTOR_BYTES;
}

#endif
