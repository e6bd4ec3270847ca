// SPDX-License-Identifier: GPL-2.0-only
/* The one reader of every format that is a table, with one request a row. */
#include "format.h"
#include "local_number.h"

/* A process's name has 15 characters at most, and a time may stand before it. */
#define MAX_TEXT_FIELDS 9

struct row {
	struct text_parser *parser;
	const struct layout *layout;
	struct fields *fields;
	struct trace_event *event;
	bool is_request;
	bool lacks_offset;
};

static u32 unit_of(const struct row *row, enum quantity quantity)
{
	return (row->parser->given.of[quantity] ?: row->layout->units.of[quantity])->value;
}

static u64 read_time_ns(const struct row *row, unsigned int i)
{
	static const char whole[] = "a time as a whole number, with all its digits";
	const struct text_parser *parser = row->parser;
	int exponent = (int)unit_of(row, QUANTITY_TIME);
	u64 time;

	if (!parser->format->whole_times || parser->given.of[QUANTITY_TIME])
		return field_time_ns(row->fields, i, exponent, "a time");
	for (time = field_integer(row->fields, i, whole); exponent; exponent--)
		if (__builtin_mul_overflow(time, 10, &time))
			return field_fail(row->fields, i, TIME_IN_RANGE);
	return time;
}

/* Tracers print a position of all ones, signed or not, for a command that has none. */
static bool is_nowhere(const struct fields *fields, unsigned int i)
{
	return field_is(fields, i, "-1") || field_is(fields, i, "18446744073709551615");
}

static void read_value(struct row *row, enum column_role role, unsigned int i)
{
	struct trace_event *event = row->event;
	struct fields *fields = row->fields;

	switch (role) {
	case COLUMN_TIME:
		event->time_ns = read_time_ns(row, i);
		break;
	case COLUMN_OFFSET:
		event->offset_bytes = field_offset(fields, i, unit_of(row, QUANTITY_OFFSET));
		break;
	case COLUMN_LENGTH:
		event->bytes = field_length(fields, i, unit_of(row, QUANTITY_LENGTH));
		break;
	case COLUMN_OP:
		row->is_request = field_operation(fields, i, unit_of(row, QUANTITY_OP), event);
		break;
	case COLUMN_DEVICE_NUMBER:
	case COLUMN_DEVICE:
		if (role == COLUMN_DEVICE_NUMBER)
			field_integer(fields, i, "a device number");
		else if (!*fields->text[i])
			field_fail(fields, i, "a device");
		*(event->device ? &event->unit : &event->device) = fields->text[i];
		break;
	case COLUMN_NUMBER:
		field_time_ns(fields, i, 0, "a number");
		break;
	default:
		if (i >= fields->count)
			field_fail(fields, i, "one more field");
	}
}

static void read_column(struct row *row, const struct column *column, unsigned int i)
{
	struct fields *fields = row->fields;
	const char *written = fields->text[i];
	unsigned int faults = fields->faults;
	char plain[LOCAL_NUMBER_BYTES];

	if (column->optional &&
	    (!*written || (column->role == COLUMN_OFFSET && is_nowhere(fields, i)))) {
		row->lacks_offset |= column->role == COLUMN_OFFSET;
		return;
	}
	/* Programs that name their columns write for people, in the way of their country. */
	if (row->layout->by_heading && column->role < COLUMN_OP) {
		bool whole = column->role != COLUMN_TIME ||
			     unit_of(row, QUANTITY_TIME) == NANOSECONDS;

		fields->text[i] = local_number(written, whole, &row->parser->decimal_mark, plain);
	}
	read_value(row, column->role, i);
	fields->text[i] = written;
	fields->passed += fields->faults == faults && column->role < COLUMN_TEXT &&
			  column->role != COLUMN_DEVICE;
}

/* The layout's text, if it has one, is taken to be @text_fields long. */
static enum line_kind read_columns(struct row row, unsigned int text_fields)
{
	const struct layout *layout = row.layout;
	unsigned int width = 0;

	*row.event = (struct trace_event){};
	fields_forget_faults(row.fields);
	for (const struct column *column = layout->columns;
	     column < layout->columns + layout->count; column++) {
		if (layout->by_heading)
			read_column(&row, column, column->field);
		else if (column->role == COLUMN_TEXT)
			width += text_fields;
		else
			read_column(&row, column, min(width++, NO_FIELD));
	}
	if (!layout->open_ended && !layout->by_heading)
		field_last(row.fields, width);
	if (!row.lacks_offset)
		return row.is_request ? LINE_REQUEST : LINE_OTHER_EVENT;
	row.event->bytes = 0;
	return row.is_request && (row.event->op == TIMING_FLUSH ||
				  row.event->flags & REQUEST_PREFLUSH) ? LINE_REQUEST :
									 LINE_OTHER_EVENT;
}

/* Tries each length of the text. If none fits, the blame is that of the nearest. */
static enum line_kind read_around_text(struct row row)
{
	unsigned int nearest = 1, fewest_faults = UINT_MAX;

	for (unsigned int length = 1; length <= MAX_TEXT_FIELDS; length++) {
		enum line_kind kind = read_columns(row, length);

		if (!row.fields->expected)
			return kind;
		if (row.fields->faults < fewest_faults) {
			fewest_faults = row.fields->faults;
			nearest = length;
		}
	}
	return read_columns(row, nearest);
}

enum line_kind parse_row(struct text_parser *parser, struct layout *layout, struct fields *fields,
			 struct trace_event *event)
{
	struct row row = { parser, layout, fields, event };
	struct fields as_header;
	enum line_kind kind;

	if (!layout->by_heading)
		return layout->has_text ? read_around_text(row) : read_columns(row, 0);
	if (!layout->has_header) {
		layout_take_header(layout, fields);
		return LINE_SUMMARY;
	}
	kind = read_columns(row, 0);
	if (!fields->expected)
		return kind;
	/* Files that were joined may each have their own order. */
	as_header = *fields;
	fields_forget_faults(&as_header);
	if (layout_take_header(layout, &as_header))
		fields_forget_faults(fields);
	return LINE_SUMMARY;
}

enum line_kind parse_table(struct text_parser *parser, struct fields *fields,
			   struct trace_event *event)
{
	enum line_kind kind = parse_row(parser, &parser->layout, fields, event);
	struct fields as_other;

	if (!fields->expected || !parser->other_layout.count)
		return kind;
	as_other = *fields;
	parse_row(parser, &parser->other_layout, &as_other, event);
	if (!as_other.expected)
		fields_forget_faults(fields);
	return LINE_OTHER_EVENT;
}
