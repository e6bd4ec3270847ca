// SPDX-License-Identifier: GPL-2.0-only
/*
 * blkparse's default output:
 *
 *	MAJOR,MINOR CPU SEQUENCE SECONDS PID EVENT RWBS [SECTOR + SECTORS] [PROCESS]
 */
#include <ctype.h>
#include "format.h"

enum { DEVICE, CPU, SEQUENCE, TIME, PID, EVENT, RWBS, SECTOR, PLUS, SECTORS };

/*
 * blkparse counts from the first event that it meets, and another CPU may have an earlier one.
 * That is printed as a little less than 2^64 ns, whose seconds may be cut to 32 bits.
 */
#define WRAPPED_ZERO_NS	1266874889709551616ULL
#define MAX_EARLY_NS	(3600ULL * NSEC_PER_SEC)

static bool is_before_zero(u64 time_ns)
{
	return WRAPPED_ZERO_NS - time_ns < MAX_EARLY_NS || U64_MAX - time_ns < MAX_EARLY_NS;
}

/* With -s, each process has a part that opens with "NAME (PID)", or "NAME (PID, ...)". */
static bool names_process(const struct fields *fields)
{
	const char *last = fields->text[max(fields->count, 1) - 1];

	return fields->count >= 2 && fields->count <= RWBS && *last &&
	       last[strlen(last) - 1] == ')';
}

static bool is_device_number(const char *text)
{
	size_t major = strspn(text, "0123456789");

	return major && text[major] == ',' && isdigit((unsigned char)text[major + 1]);
}

static enum request_stage stage_of(const struct fields *fields)
{
	for (enum request_stage stage = STAGE_QUEUED; stage != STAGE_NONE; stage--)
		if (field_is(fields, EVENT, stage_letter(stage)))
			return stage;
	return STAGE_NONE;
}

/* Returns false if the event is no request. */
static bool read_request(const struct text_parser *parser, struct fields *fields,
			 struct trace_event *event)
{
	if (!field_operation(fields, RWBS, OP_RWBS, event))
		return false;
	if (event->op == TIMING_FLUSH)
		return true;
	/* A flush has no length. A command that is passed through has its bytes, and no place. */
	if (strspn(fields->text[SECTOR], "[(") || strspn(fields->text[PLUS], "[("))
		return event->flags & REQUEST_PREFLUSH;
	event->offset_bytes =
		field_offset(fields, SECTOR, parser_unit(parser, QUANTITY_OFFSET)->value);
	if (!field_is(fields, PLUS, "+"))
		field_fail(fields, PLUS, "'+'");
	event->bytes = field_length(fields, SECTORS, parser_unit(parser, QUANTITY_LENGTH)->value);
	return true;
}

enum line_kind parse_blkparse(struct text_parser *parser, struct fields *fields,
			      struct trace_event *event)
{
	enum request_stage stage = stage_of(fields);
	bool is_request;

	if (!is_device_number(fields->text[DEVICE])) {
		if (!names_process(fields))
			field_fail(fields, DEVICE, "a device such as 8,0");
		return LINE_SUMMARY;
	}
	event->device = fields->text[DEVICE];
	field_integer(fields, CPU, "a CPU number");
	field_integer(fields, SEQUENCE, "a sequence number");
	event->time_ns = field_time_ns(fields, TIME, (int)parser_unit(parser, QUANTITY_TIME)->value,
				       "a time");
	field_integer(fields, PID, "a process number");
	if (!isalpha((unsigned char)*fields->text[EVENT]))
		field_fail(fields, EVENT, "an event such as Q");
	is_request = stage != STAGE_NONE && stage >= parser->stage &&
		     read_request(parser, fields, event);
	if (fields->expected) {
		fields->passed = fields->failed;
		return LINE_OTHER_EVENT;
	}
	if (is_before_zero(event->time_ns))
		event->time_ns = parser->clock_ns;
	if (!is_request || !stage_counts(&parser->stage, stage))
		return LINE_OTHER_EVENT;
	parser->clock_ns = event->time_ns;
	return LINE_REQUEST;
}
