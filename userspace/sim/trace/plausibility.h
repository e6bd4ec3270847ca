/* SPDX-License-Identifier: GPL-2.0-only */
/* Judges the units of a reading by whether its first requests look like those of a real disk. */
#ifndef SIM_TRACE_PLAUSIBILITY_H
#define SIM_TRACE_PLAUSIBILITY_H

#include "format.h"

#define SPECIMEN_REQUESTS 1000

/* The first reads and writes of a trace. Their device names are no longer valid. */
struct specimen {
	struct trace_event requests[SPECIMEN_REQUESTS];
	unsigned int count;
};

/*
 * Adds its doubts to @notes, but none about a unit that the user gave. Returns false if the
 * format is one that others borrow, and the reading is more likely wrong than right.
 */
bool is_plausible(const struct text_parser *parser, const struct specimen *specimen,
		  struct trace_notes *notes);

/* Whether it lies in this century, as a count from 1970. */
static inline bool is_unix_time(u64 ns)
{
	return ns / NSEC_PER_SEC >= 946684800 && ns / NSEC_PER_SEC < 4102444800;
}

#endif
