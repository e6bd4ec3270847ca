/* SPDX-License-Identifier: GPL-2.0-only */
/* The text formats of traces. Most are only a line of text_formats[] in formats.c. */
#ifndef SIM_TRACE_FORMAT_H
#define SIM_TRACE_FORMAT_H

#include "layout.h"
#include "sim/text/lines.h"

enum line_kind {
	LINE_REQUEST,
	LINE_OTHER_EVENT,
	LINE_SUMMARY,		/* text that the format's own tool prints among the records */
};

struct text_parser;

/* The result counts only if no field has failed. @event starts as zeros. */
typedef enum line_kind parse_line_fn(struct text_parser *parser, struct fields *fields,
				     struct trace_event *event);

struct text_format {
	const char *name;
	/* As layout.h describes them: those of a request, and of another kind of row. */
	const char *columns, *other_columns;
	/* For what is more than one table. NULL: parse_table(). */
	parse_line_fn *parse;
	const char *units;		/* of a format without columns, if they may be overruled */
	const char *about;		/* for people, in place of the columns */
	const char *const *summaries;	/* how the lines of LINE_SUMMARY open; ends with NULL */
	/* A bit for each enum quantity that other programs write in this form but another unit. */
	unsigned int borrowed;
	bool whole_times;		/* a fraction or an exponent there is damage */
	bool unix_times;
	bool last_resort;		/* it would also fit the files of other formats */
	size_t sort_window;		/* see struct event_reader */
};

/* One format, ready to read one file. */
struct text_parser {
	const struct text_format *format;
	char separator;
	struct trace_units given;	/* by the user */
	struct layout layout, other_layout;
	/* What the first lines teach. It lasts when they are read again. */
	enum request_stage stage;
	char decimal_mark;
	/* These do not. */
	bool started;
	u64 clock_ns;
};

/* Ends with no name. Formats of the same name are variants, and the first is preferred. */
extern const struct text_format text_formats[];

/* parser.c */
void parser_init(struct text_parser *parser, const struct text_format *format,
		 const struct trace_units *given);
void parser_rewind(struct text_parser *parser);
enum line_kind parser_read(struct text_parser *parser, struct fields *fields,
			   struct trace_event *event);
struct trace_units parser_units(const struct text_parser *parser);

/* NULL if the format does not have that quantity, or has no choice of units. */
static inline const struct trace_unit *parser_unit(const struct text_parser *parser,
						   enum quantity quantity)
{
	const struct trace_unit *unit = parser->layout.units.of[quantity];

	return unit ? parser->given.of[quantity] ?: unit : NULL;
}

/* table.c: reads a row, or the header that places the columns. */
enum line_kind parse_row(struct text_parser *parser, struct layout *layout, struct fields *fields,
			 struct trace_event *event);
parse_line_fn parse_table, parse_blkparse, parse_disksim_validate, parse_fio, parse_xperf;

/*
 * detect.c: sets up @parser with the format and separator that read the first lines best, and
 * notes its doubts. @own_format is room for the user's columns. Returns false after printing why.
 */
bool detect_format(struct lines *lines, const struct trace_options *options,
		   struct text_format *own_format, struct text_parser *parser,
		   struct trace_notes *notes);

/* header.c: returns -1, after printing why, if a header contradicts the parser's columns. */
int check_header(const struct text_parser *parser, const struct fields *fields,
		 const struct lines *lines);

#endif
