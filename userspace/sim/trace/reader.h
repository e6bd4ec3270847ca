/* SPDX-License-Identifier: GPL-2.0-only */
/* The two readers behind trace.h: text and binary. They report their failures on stderr. */
#ifndef SIM_TRACE_READER_H
#define SIM_TRACE_READER_H

#include "event.h"

/* Requests are listed as they end, or CPU by CPU. This is more than any device has under way. */
#define USUAL_SORT_WINDOW 65536

struct event_reader {
	/* Returns 1, 0 at the end, or -1. */
	int (*next)(struct event_reader *reader, struct trace_event *event);
	/* Prints @cause with the place of the last event. */
	void (*blame)(struct event_reader *reader, const char *cause);
	void (*close)(struct event_reader *reader);
	/* How far from the order of time its events may lie; 0 if their order stands. */
	size_t sort_window;
};

/* The inputs and @notes must outlive a reader, which adds to @notes as it goes. */
struct event_reader *text_reader_open(struct input *input, const struct trace_options *options,
				      struct trace_notes *notes);

bool blktrace_magic_at(const u8 *data, size_t bytes);
/* Merges the inputs by time. */
struct event_reader *blktrace_reader_open(struct input *const *inputs, unsigned int count,
					  struct trace_notes *notes);

#endif
