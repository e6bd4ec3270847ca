// SPDX-License-Identifier: GPL-2.0-only
/*
 * blkparse's default output:
 *
 *	MAJOR,MINOR CPU SEQUENCE SECONDS PID EVENT RWBS [SECTOR + SECTORS] [PROCESS]
 *
 * Only Q events count. They are what a device-mapper target would be given.
 */
#include <ctype.h>
#include <strings.h>
#include "format.h"

enum { DEVICE, CPU, SEQUENCE, TIME, PID, EVENT, RWBS, SECTOR, PLUS, SECTORS };

static bool is_summary(const struct fields *fields)
{
	static const char *const openings[] = {
		"CPU", "Total", "Read", "Write", "PC", "IO", "Throughput", "Events", "Skips",
		"Input", "Allocation", "Dispatch",
	};

	for (size_t i = 0; i < ARRAY_SIZE(openings); i++)
		if (!strncasecmp(fields->text[0], openings[i], strlen(openings[i])))
			return true;
	/* With -s, each process has a part that opens with "NAME (PID)". */
	return fields->count >= 2 && fields->count <= 4 && !strchr(fields->text[0], ',') &&
	       strchr(fields->text[fields->count - 1], ')');
}

static bool is_device_number(const char *text)
{
	size_t major = strspn(text, "0123456789");

	return major && text[major] == ',' && isdigit((unsigned char)text[major + 1]);
}

/* An F before the operation is a flush, and one after it is FUA. Returns false for no transfer. */
static bool read_rwbs(struct fields *fields, struct trace_event *event)
{
	bool has_op = false;

	for (const char *letter = fields->text[RWBS]; *letter; letter++) {
		switch (toupper((unsigned char)*letter)) {
		case 'R':
			event->op = TIMING_READ;
			has_op = true;
			break;
		case 'W':
			event->op = TIMING_WRITE;
			has_op = true;
			break;
		case 'D':
			event->op = TIMING_DISCARD;
			has_op = true;
			break;
		case 'F':
		case 'B':	/* a barrier, from kernels before 2.6.37 */
			event->flags |= has_op ? REQUEST_FUA : REQUEST_PREFLUSH;
			break;
		case 'S':
			event->flags |= REQUEST_SYNC;
			break;
		case 'M':
			event->flags |= REQUEST_META;
			break;
		case 'A':
			event->flags |= REQUEST_READ_AHEAD;
			break;
		case 'N':
		case 'E':
			break;
		default:
			field_fail(fields, RWBS, "letters such as R, WS or FWFS");
		}
	}
	return has_op;
}

static enum line_kind parse_blkparse(struct fields *fields, struct format_state *state,
				     struct trace_event *event)
{
	if (!is_device_number(fields->text[DEVICE])) {
		if (!is_summary(fields))
			field_fail(fields, DEVICE, "a device such as 8,0");
		return LINE_SUMMARY;
	}
	event->device = fields->text[DEVICE];
	field_integer(fields, CPU, "a CPU number");
	field_integer(fields, SEQUENCE, "a sequence number");
	event->time_ns = field_time_ns(fields, TIME, SECONDS, "a time in seconds");
	field_integer(fields, PID, "a process number");
	if (!isalpha((unsigned char)*fields->text[EVENT]))
		field_fail(fields, EVENT, "an event such as Q");
	if (!field_is(fields, EVENT, "q"))
		return LINE_OTHER_EVENT;

	if (fields->count <= RWBS)
		field_fail(fields, RWBS, "letters such as R, WS or FWFS");
	if (!read_rwbs(fields, event) || *fields->text[SECTOR] == '[')
		return event->flags & REQUEST_PREFLUSH ? LINE_REQUEST : LINE_OTHER_EVENT;
	event->offset_bytes = field_sector(fields, SECTOR);
	/* A command that is passed through has a count of bytes, and no place. */
	if (*fields->text[PLUS] == '[' || *fields->text[PLUS] == '(')
		return event->flags & REQUEST_PREFLUSH ? LINE_REQUEST : LINE_OTHER_EVENT;
	if (!field_is(fields, PLUS, "+"))
		field_fail(fields, PLUS, "'+'");
	event->bytes = field_sectors(fields, SECTORS);
	return LINE_REQUEST;
}

const struct text_format format_blkparse = { "blkparse", "", parse_blkparse };
