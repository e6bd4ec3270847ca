// SPDX-License-Identifier: GPL-2.0-only
/* The formats that are a plain table, with one request a row. */
#include "format.h"

static const char *field_device_number(struct fields *fields, unsigned int i)
{
	field_integer(fields, i, "a device number");
	return fields->text[i];
}

/* MICROSECONDS R|W|D|F SECTOR SECTORS */
static enum line_kind parse_simple(struct fields *fields, struct format_state *state,
				   struct trace_event *event)
{
	/* Digit groups would read as a fraction, and this format has none. */
	if (__builtin_mul_overflow(field_integer(fields, 0, "a time in whole microseconds"),
				   NSEC_PER_USEC, &event->time_ns))
		field_fail(fields, 0, "a time in microseconds");
	if (field_is(fields, 1, "f"))
		event->op = TIMING_FLUSH;
	else if (field_is(fields, 1, "d"))
		event->op = TIMING_DISCARD;
	else
		event->op = field_direction(fields, 1);
	event->offset_bytes = field_sector(fields, 2);
	event->bytes = field_sectors(fields, 3);
	field_last(fields, 4);
	return LINE_REQUEST;
}

const struct text_format format_simple = { "simple", "T-PL", parse_simple };

/* FILETIME HOST DISK Read|Write OFFSET BYTES RESPONSE, with times in 100 ns */
static enum line_kind parse_msr(struct fields *fields, struct format_state *state,
				struct trace_event *event)
{
	/* The ticks since 1601 all but overflow as ns, so these are counted from the first. */
	u64 ticks = field_integer(fields, 0, "a Windows file time with all its digits");
	s64 since_first;

	event->device = fields->text[1];
	event->unit = field_device_number(fields, 2);
	event->op = field_direction(fields, 3);
	event->offset_bytes = field_integer(fields, 4, "an offset in bytes");
	event->bytes = field_integer(fields, 5, "a length in bytes");
	field_integer(fields, 6, "a response time");
	field_last(fields, 7);
	if (!state->started && !fields->expected) {
		state->started = true;
		state->first_ticks = ticks;
	}
	if (__builtin_sub_overflow(ticks, state->first_ticks, &since_first) ||
	    __builtin_mul_overflow(since_first, 100, &since_first))
		field_fail(fields, 0, "a time near that of the first request");
	event->time_ns = since_first;
	return LINE_REQUEST;
}

const struct text_format format_msr = { "msr", "T---PL-", parse_msr };

/* UNIT SECTOR BYTES R|W SECONDS, and whatever else its author chose to add */
static enum line_kind parse_spc(struct fields *fields, struct format_state *state,
				struct trace_event *event)
{
	event->device = field_device_number(fields, 0);
	event->offset_bytes = field_sector(fields, 1);
	event->bytes = field_integer(fields, 2, "a length in bytes");
	event->op = field_direction(fields, 3);
	event->time_ns = field_time_ns(fields, 4, SECONDS, "a time in seconds");
	return LINE_REQUEST;
}

const struct text_format format_spc = { "spc", "-PL-T", parse_spc, .extra_columns = MAX_FIELDS };

/* MILLISECONDS DEVICE SECTOR SECTORS FLAGS */
static enum line_kind parse_disksim(struct fields *fields, struct format_state *state,
				    struct trace_event *event)
{
	event->time_ns = field_time_ns(fields, 0, MILLISECONDS, "a time in milliseconds");
	event->device = field_device_number(fields, 1);
	event->offset_bytes = field_sector(fields, 2);
	event->bytes = field_sectors(fields, 3);
	event->op = field_hex(fields, 4, "flags in hexadecimal") & 1 ? TIMING_READ : TIMING_WRITE;
	field_last(fields, 5);
	return LINE_REQUEST;
}

const struct text_format format_disksim = { "disksim", "T-PL-", parse_disksim };

/* R|W TAG SECTOR SECTORS SERVICE PAUSE, in microseconds: a real drive's own timings */
static enum line_kind parse_disksim_validate(struct fields *fields, struct format_state *state,
					     struct trace_event *event)
{
	u64 pause_ns;

	event->op = field_direction(fields, 0);
	event->offset_bytes = field_sector(fields, 2);
	event->bytes = field_sectors(fields, 3);
	event->service_ns = field_time_ns(fields, 4, MICROSECONDS, "a service time");
	pause_ns = field_time_ns(fields, 5, MICROSECONDS, "a pause");
	field_last(fields, 6);
	event->time_ns = state->clock_ns;
	if (!fields->expected)
		state->clock_ns += event->service_ns + pause_ns;
	return LINE_REQUEST;
}

const struct text_format format_disksim_validate = {
	"disksim-validate", "--PL--", parse_disksim_validate
};

/* SECONDS SECTOR SECTORS R|W, and perhaps a replay's DELAY and DURATION */
static enum line_kind parse_blkreplay(struct fields *fields, struct format_state *state,
				      struct trace_event *event)
{
	event->time_ns = field_time_ns(fields, 0, SECONDS, "a time in seconds");
	event->offset_bytes = field_sector(fields, 1);
	event->bytes = field_sectors(fields, 2);
	event->op = field_direction(fields, 3);
	state->seen_fraction |= !fields->expected && strpbrk(fields->text[0], ".,");
	if (fields->count > 4)
		field_time_ns(fields, 5, SECONDS, "a replay duration");
	field_last(fields, 6);
	return LINE_REQUEST;
}

const struct text_format format_blkreplay = {
	"blkreplay", "TPL---", parse_blkreplay, .optional_columns = 2
};
