// SPDX-License-Identifier: GPL-2.0-only
/* fio's iolog: "FILE ACTION [OFFSET LENGTH]" in version 2, after microseconds in version 3. */
#include "format.h"

static const struct {
	const char *name;
	enum timing_op op;
} transfers[] = {
	{ "read", TIMING_READ },
	{ "write", TIMING_WRITE },
	{ "trim", TIMING_DISCARD },
	{ "sync", TIMING_FLUSH },
	{ "datasync", TIMING_FLUSH },
	{ "sync_file_range", TIMING_FLUSH },
};

enum line_kind parse_fio(struct text_parser *parser, struct fields *fields,
			 struct trace_event *event)
{
	unsigned int file = fields->count % 2, action = file + 1;

	if (field_is(fields, 0, "fio") && field_is(fields, 1, "version") &&
	    field_is(fields, 3, "iolog")) {
		if (!field_is(fields, 2, "2") && !field_is(fields, 2, "3"))
			field_fail(fields, 2, "version 2 or 3");
		return LINE_SUMMARY;
	}
	event->time_ns = file ? field_time_ns(fields, 0, MICROSECONDS, "a time in microseconds") :
				parser->clock_ns;
	event->device = fields->text[file];
	if (field_is(fields, action, "add") || field_is(fields, action, "open") ||
	    field_is(fields, action, "close")) {
		field_last(fields, action + 1);
		return LINE_OTHER_EVENT;
	}
	field_last(fields, action + 3);
	if (field_is(fields, action, "wait")) {
		parser->clock_ns += field_time_ns(fields, action + 1, MICROSECONDS,
						  "a wait in microseconds");
		return LINE_OTHER_EVENT;
	}
	/* Or "0 Read 8 8" of the simple format would pass for a file named 0. */
	if (!file && !event->device[strspn(event->device, "0123456789")])
		field_fail(fields, 0, "a file name, after the time if there is one");
	for (size_t i = 0; i < ARRAY_SIZE(transfers); i++) {
		if (!field_is(fields, action, transfers[i].name))
			continue;
		event->op = transfers[i].op;
		event->offset_bytes = field_integer(fields, action + 1, "an offset in bytes");
		event->bytes = field_integer(fields, action + 2, "a length in bytes");
		return LINE_REQUEST;
	}
	field_fail(fields, action, "an action such as read, write, sync or trim");
	return LINE_REQUEST;
}
