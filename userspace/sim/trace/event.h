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
static inline u64 units_to_bytes(u64 count, u32 unit_bytes)
{
	u64 bytes;

	return __builtin_mul_overflow(count, unit_bytes, &bytes) ? U64_MAX : bytes;
}

/*
 * The block layer's tracers show a request up to three times. A trace is read by the last of
 * these that it has, since queueing is what a device-mapper target would see.
 */
enum request_stage { STAGE_NONE, STAGE_COMPLETED, STAGE_DISPATCHED, STAGE_QUEUED };

/* Whether an event counts. *@best is the best stage met so far. */
static inline bool stage_counts(enum request_stage *best, enum request_stage stage)
{
	*best = max(*best, stage);
	return stage != STAGE_NONE && stage == *best;
}

static inline const char *stage_letter(enum request_stage stage)
{
	static const char *const letters[] = { NULL, "C", "D", "Q" };

	return letters[stage];
}

#endif
