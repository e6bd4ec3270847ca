/* SPDX-License-Identifier: GPL-2.0-only */
/* A text format of traces. To add one, define it and list it in text_formats[] in detect.c. */
#ifndef SIM_TRACE_FORMAT_H
#define SIM_TRACE_FORMAT_H

#include "fields.h"
#include "sim/text/lines.h"

enum line_kind {
	LINE_REQUEST,
	LINE_OTHER_EVENT,
	LINE_SUMMARY,		/* text that the format's own tool prints among the records */
};

/* What a format remembers from line to line. Starts as zeros. */
struct format_state {
	bool started;
	bool seen_fraction;	/* in a time */
	u64 first_ticks;
	u64 clock_ns;
};

struct text_format {
	const char *name;
	/* A letter a column, to check a header by: Time, Position, Length, or '-'. */
	const char *columns;
	/* The result counts only if no field has failed. @event starts as zeros. */
	enum line_kind (*parse)(struct fields *fields, struct format_state *state,
				struct trace_event *event);
	/* How many of the last columns a row may lack, and how many more it may have. */
	unsigned int optional_columns, extra_columns;
};

extern const struct text_format format_blkparse, format_blkreplay, format_disksim,
	format_disksim_validate, format_fio, format_msr, format_simple, format_spc;

/*
 * Finds the format and separator that read most of the first lines. A @name
 * leaves only the separator open. Returns NULL after printing why.
 */
const struct text_format *detect_format(struct lines *lines, const char *name, char *separator);

#endif
