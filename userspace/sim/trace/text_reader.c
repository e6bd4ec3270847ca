// SPDX-License-Identifier: GPL-2.0-only
/* Reads the lines of a text trace, and decides which of them may be skipped. */
#include <strings.h>
#include "format.h"
#include "lib/memory.h"
#include "lib/printable.h"
#include "reader.h"

struct text_reader {
	struct event_reader base;
	struct lines *lines;
	const struct text_format *format;
	char separator;
	struct format_state state;
	bool skip_bad_lines;
	bool seen_record;
	struct printable header;	/* the first field of the line before the first record */
	struct trace_notes *notes;
};

/* What a column of this name holds, in the letters of text_format.columns. */
static char column_role(const char *name)
{
	static const struct {
		char role;
		const char *names[9];
	} roles[] = {
		{ 'T', { "time", "timestamp", "microseconds", "seconds" } },
		{ 'P', { "sector", "lba", "offset", "block", "blkno", "address" } },
		{ 'L', { "sectors", "size", "length", "len", "bytes", "blocks", "bcount" } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(roles); i++)
		for (const char *const *known = roles[i].names; *known; known++)
			if (!strcasecmp(name, *known))
				return roles[i].role;
	return '-';
}

/* Columns are read by position, so a header that gives another order must not pass. */
static int check_header(struct text_reader *reader, const struct fields *fields)
{
	static const char order[] = "TPL";
	static const char *const meanings[] = { "time", "position", "length" };
	const struct text_format *format = reader->format;
	const char *columns = format->columns;

	/* What is not as wide as a row is a title. */
	if (fields->count + format->optional_columns < strlen(columns) ||
	    fields->count > strlen(columns) + format->extra_columns)
		return 0;
	for (unsigned int i = 0; columns[i]; i++) {
		char role = column_role(fields->text[i]);

		if (role != '-' && columns[i] != '-' && role != columns[i])
			return lines_error(reader->lines, "column %u is headed '%s', but the %s format has the %s there; put the columns in the format's order",
					   i + 1, fields->text[i], format->name,
					   meanings[strchr(order, columns[i]) - order]);
	}
	return 0;
}

/* A broken first record must not pass for a title. */
static bool looks_like_record(const struct fields *fields)
{
	unsigned int numbers = 0;

	for (unsigned int i = 0; i < fields->count; i++) {
		const char *text = fields->text[i];

		numbers += *text && !text[strspn(text + 1, "0123456789.,") + 1] &&
			   strchr("0123456789-", *text) && strpbrk(text, "0123456789");
	}
	return numbers >= 2 && 2 * numbers >= fields->count;
}

static bool is_comment(const struct fields *fields)
{
	static const char *const spreadsheet_errors[] = {
		"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!",
	};

	if (*fields->text[0] != '#')
		return !strncmp(fields->text[0], "//", 2);
	for (size_t i = 0; i < ARRAY_SIZE(spreadsheet_errors); i++)
		if (field_is(fields, 0, spreadsheet_errors[i]))
			return false;
	return true;
}

/* Deals with a line that the format could not read. Returns 0 to skip it, or -1. */
static int skip_line(struct text_reader *reader, const struct fields *fields)
{
	const char *found = fields->text[fields->failed];

	reader->notes->skipped_lines++;
	if (!looks_like_record(fields)) {
		struct printable first = printable(fields->text[0]);

		if (!reader->seen_record) {
			reader->header = first;
			return check_header(reader, fields);
		}
		/* Files that were joined repeat their header. */
		if (*first.text && !strcmp(first.text, reader->header.text))
			return check_header(reader, fields);
	}
	if (reader->skip_bad_lines) {
		reader->notes->bad_lines++;
		return 0;
	}
	return lines_error(reader->lines, "field %u is %s%s%s, where the %s format has %s; mend the line, or use --skip-bad-lines",
			   fields->failed + 1, *found ? "'" : "missing", excerpt(found).text,
			   *found ? "'" : "", reader->format->name, fields->expected);
}

static int text_next(struct event_reader *base, struct trace_event *event)
{
	struct text_reader *reader = container_of(base, struct text_reader, base);
	struct fields fields;
	char *line;
	int status;

	while ((status = lines_next(reader->lines, &line)) > 0) {
		enum line_kind kind = LINE_SUMMARY;

		fields_split(&fields, line, reader->separator);
		if (!fields.count)
			continue;
		*event = (struct trace_event){};
		if (!is_comment(&fields))
			kind = reader->format->parse(&fields, &reader->state, event);
		if (fields.expected) {
			if (skip_line(reader, &fields))
				return -1;
		} else if (kind == LINE_SUMMARY) {
			reader->notes->skipped_lines++;
		} else {
			reader->seen_record = true;
			if (kind == LINE_REQUEST)
				return 1;
			reader->notes->other_events++;
		}
	}
	return status;
}

static void text_blame(struct event_reader *base, const char *cause)
{
	lines_error(container_of(base, struct text_reader, base)->lines, "%s", cause);
}

static void text_close(struct event_reader *base)
{
	struct text_reader *reader = container_of(base, struct text_reader, base);

	lines_close(reader->lines);
	free(reader);
}

struct event_reader *text_reader_open(struct input *input, const struct trace_options *options,
				      struct trace_notes *notes)
{
	struct text_reader *reader = must_alloc(1, sizeof(*reader));

	reader->base = (struct event_reader){ text_next, text_blame, text_close };
	reader->skip_bad_lines = options->skip_bad_lines;
	reader->notes = notes;
	reader->lines = lines_open(input);
	if (reader->lines)
		reader->format = detect_format(reader->lines, options->format, &reader->separator);
	if (!reader->format) {
		text_close(&reader->base);
		return NULL;
	}
	notes->format = reader->format->name;
	return &reader->base;
}
