/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The columns of a table with one request a row. A description lists them, with commas:
 *
 *	time=UNIT  offset=UNIT  length=UNIT  op[=SPELLING]
 *	device[=number]		two of them make one name, such as 8,16
 *	number			any number, which is not used
 *	text			anything, even with blanks in it
 *	-			any one field
 *	...			at the end: any more fields
 *
 * With "@HEADING" after each, or "@THIS|THAT", the file's header says where they are.
 * A last "?" marks one that may lack a value. A row with no op or offset is no request.
 */
#ifndef SIM_TRACE_LAYOUT_H
#define SIM_TRACE_LAYOUT_H

#include "fields.h"

/* The first are those of enum quantity. */
enum column_role {
	COLUMN_TIME, COLUMN_OFFSET, COLUMN_LENGTH, COLUMN_OP,
	COLUMN_DEVICE, COLUMN_DEVICE_NUMBER, COLUMN_NUMBER, COLUMN_TEXT, COLUMN_ANY,
};

struct column {
	enum column_role role;
	bool optional;
	unsigned int field;	/* NO_FIELD if the header lacks it */
	char headings[64];
};

struct layout {
	struct column columns[MAX_FIELDS];
	unsigned int count;
	struct trace_units units;
	bool open_ended, has_text, by_heading;
	bool has_header;	/* layout_take_header() has placed the columns */
};

/* Returns false after printing why. */
bool layout_parse(struct layout *layout, const char *description);
/* Places the columns by their headings, and takes the units in those. Or fails a field. */
bool layout_take_header(struct layout *layout, struct fields *fields);

#endif
