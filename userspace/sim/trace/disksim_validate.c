// SPDX-License-Identifier: GPL-2.0-only
/* DiskSim's timings of a real drive. A request begins when the one before it has paused. */
#include "format.h"

enum { SERVICE = 4, PAUSE };

enum line_kind parse_disksim_validate(struct text_parser *parser, struct fields *fields,
				      struct trace_event *event)
{
	enum line_kind kind = parse_table(parser, fields, event);

	if (fields->expected)
		return kind;
	event->time_ns = parser->clock_ns;
	event->service_ns = field_time_ns(fields, SERVICE, MICROSECONDS, "a service time");
	parser->clock_ns += event->service_ns + field_time_ns(fields, PAUSE, MICROSECONDS, "a pause");
	return kind;
}
