// SPDX-License-Identifier: GPL-2.0-only
/* Reads the lines of a text trace, and decides which of them may be skipped. */
#include "format.h"
#include "lib/memory.h"
#include "lib/printable.h"
#include "reader.h"

struct text_reader {
	struct event_reader base;
	struct lines *lines;
	struct text_format own_format;
	struct text_parser parser;
	bool skip_bad_lines;
	bool seen_record;
	struct printable header;	/* the first field of the line before the first record */
	struct trace_notes *notes;
};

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

/* Deals with a line that the format could not read. Returns 0 to skip it, or -1. */
static int skip_line(struct text_reader *reader, const struct fields *fields)
{
	const char *found = fields->text[fields->failed], *format = reader->parser.format->name;

	reader->notes->skipped_lines++;
	if (!looks_like_record(fields)) {
		struct printable first = printable(fields->text[0]);

		if (!reader->seen_record) {
			reader->header = first;
			return check_header(&reader->parser, fields, reader->lines);
		}
		/* Files that were joined repeat their header. */
		if (*first.text && !strcmp(first.text, reader->header.text))
			return check_header(&reader->parser, fields, reader->lines);
	}
	if (reader->skip_bad_lines) {
		reader->notes->bad_lines++;
		return 0;
	}
	if (fields->failed == NO_FIELD)
		return lines_error(reader->lines, "no header so far has a column '%s', which the %s format needs",
				   fields->expected, format);
	return lines_error(reader->lines, "field %u is %s%s%s, where the %s format has %s; mend the line, or use --skip-bad-lines",
			   fields->failed + 1, *found ? "'" : "missing", excerpt(found).text,
			   *found ? "'" : "", format, fields->expected);
}

static int text_next(struct event_reader *base, struct trace_event *event)
{
	struct text_reader *reader = container_of(base, struct text_reader, base);
	struct fields fields;
	char *line;
	int status;

	while ((status = lines_next(reader->lines, &line)) > 0) {
		enum line_kind kind;

		fields_split(&fields, line, reader->parser.separator);
		if (!fields.count)
			continue;
		kind = parser_read(&reader->parser, &fields, event);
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
	reader->notes->units = parser_units(&reader->parser);
	reader->notes->event = stage_letter(reader->parser.stage);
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
	if (!reader->lines ||
	    !detect_format(reader->lines, options, &reader->own_format, &reader->parser, notes)) {
		text_close(&reader->base);
		return NULL;
	}
	reader->base.sort_window = reader->parser.format->sort_window;
	notes->format = reader->parser.format->name;
	return &reader->base;
}
