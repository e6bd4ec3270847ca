// SPDX-License-Identifier: GPL-2.0-only
/* A dump by Windows' xperf. Each row opens with its kind, and the header has a line for each. */
#include <ctype.h>
#include "format.h"

enum line_kind parse_xperf(struct text_parser *parser, struct fields *fields,
			   struct trace_event *event)
{
	if (field_is(fields, 0, "DiskRead") || field_is(fields, 0, "DiskWrite"))
		return parse_row(parser, &parser->layout, fields, event);
	if (field_is(fields, 0, "DiskFlush"))
		return parse_row(parser, &parser->other_layout, fields, event);
	if (field_is(fields, 0, "BeginHeader")) {
		parser->started = true;
		return LINE_SUMMARY;
	}
	if (!parser->started && !parser->layout.has_header)
		field_fail(fields, 0, "BeginHeader");
	else if (!isalpha((unsigned char)*fields->text[0]))
		field_fail(fields, 0, "a kind of event, such as DiskRead");
	/* Other events can fill all the lines that tell the format, so their headings count. */
	return fields->count > 1 ? LINE_OTHER_EVENT : LINE_SUMMARY;
}
