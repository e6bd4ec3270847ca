// SPDX-License-Identifier: GPL-2.0-only
/* Readies a text format for a file, and hands it the lines. */
#include <strings.h>
#include "format.h"

void parser_init(struct text_parser *parser, const struct text_format *format,
		 const struct trace_units *given)
{
	bool valid;

	*parser = (struct text_parser){ format, .given = *given };
	valid = (!format->columns || layout_parse(&parser->layout, format->columns)) &&
		(!format->other_columns ||
		 layout_parse(&parser->other_layout, format->other_columns)) &&
		(!format->units || units_parse(&parser->layout.units, format->units));
	/* The user's columns have passed trace_columns_valid(). */
	env_assert(valid);
}

void parser_rewind(struct text_parser *parser)
{
	parser->layout.has_header = false;
	parser->other_layout.has_header = false;
	parser->started = false;
	parser->clock_ns = 0;
}

static bool is_comment(const struct fields *fields)
{
	static const char *const spreadsheet_errors[] = {
		"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!",
	};

	if (*fields->text[0] != '#')
		return *fields->text[0] == '/' && fields->text[0][1] == '/';
	for (size_t i = 0; i < ARRAY_SIZE(spreadsheet_errors); i++)
		if (field_is(fields, 0, spreadsheet_errors[i]))
			return false;
	return true;
}

static bool is_summary(const struct text_format *format, const struct fields *fields)
{
	for (const char *const *opening = format->summaries; opening && *opening; opening++)
		if (!strncasecmp(fields->text[0], *opening, strlen(*opening)))
			return true;
	return false;
}

enum line_kind parser_read(struct text_parser *parser, struct fields *fields,
			   struct trace_event *event)
{
	enum line_kind kind;

	*event = (struct trace_event){};
	if (is_comment(fields))
		return LINE_SUMMARY;
	kind = (parser->format->parse ?: parse_table)(parser, fields, event);
	if (!fields->expected || !is_summary(parser->format, fields))
		return kind;
	fields_forget_faults(fields);
	return LINE_SUMMARY;
}

struct trace_units parser_units(const struct text_parser *parser)
{
	struct trace_units units;

	for (enum quantity quantity = 0; quantity < QUANTITIES; quantity++)
		units.of[quantity] = parser_unit(parser, quantity);
	return units;
}
