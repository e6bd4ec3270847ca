// SPDX-License-Identifier: GPL-2.0-only
/* Most columns are read by position, so a header that gives another order or unit must not pass. */
#include <strings.h>
#include "format.h"
#include "lib/printable.h"

#define HEADING_BYTES 64

/* What a column of this name holds, or QUANTITIES. */
static enum quantity quantity_named(const char *name)
{
	/* By enum quantity. */
	static const char *const names[][8] = {
		{ "time", "timestamp", "microseconds", "seconds" },
		{ "sector", "lba", "lbn", "offset", "block", "blkno", "address" },
		{ "sectors", "size", "length", "len", "bytes", "blocks", "bcount" },
	};

	for (enum quantity quantity = 0; quantity < ARRAY_SIZE(names); quantity++)
		for (const char *const *known = names[quantity]; *known; known++)
			if (!strcasecmp(name, *known))
				return quantity;
	return QUANTITIES;
}

/* The unit that ends a heading such as "time_ns", "Size (B)" or "bytes", or NULL. */
static const struct trace_unit *unit_named(enum quantity quantity, const char *heading)
{
	char copy[HEADING_BYTES], *rest = NULL;
	const char *last = "";

	snprintf(copy, sizeof(copy), "%s", heading);
	for (char *from = copy, *word; (word = strtok_r(from, " _()[]", &rest)); from = NULL)
		last = word;
	return unit_find(quantity, last);
}

static int check_heading(const struct text_parser *parser, enum quantity quantity, unsigned int i,
			 const char *heading, const struct lines *lines)
{
	const struct trace_unit *stated = unit_named(quantity, heading);
	const struct trace_unit *unit = parser_unit(parser, quantity);
	enum quantity named = quantity_named(heading);
	const char *format = parser->format->name;

	if (named != QUANTITIES && named != quantity)
		return lines_error(lines, "column %u is headed '%s', but the %s format has the %s there; describe the file with --columns",
				   i + 1, excerpt(heading).text, format, quantity_names[quantity]);
	if (stated && stated != unit && !parser->given.of[quantity])
		return lines_error(lines, "column %u is headed '%s', but the %s format has %s there; if the heading is right, say --units %s=%s",
				   i + 1, excerpt(heading).text, format, unit->words,
				   quantity_names[quantity], stated->name);
	return 0;
}

int check_header(const struct text_parser *parser, const struct fields *fields,
		 const struct lines *lines)
{
	const struct layout *layout = &parser->layout;
	unsigned int least = layout->count;

	if (layout->by_heading || layout->has_text)
		return 0;
	while (least && layout->columns[least - 1].optional)
		least--;
	/* What is not as wide as a row is a title. */
	if (fields->count < least || (fields->count > layout->count && !layout->open_ended))
		return 0;
	for (unsigned int i = 0; i < layout->count; i++)
		if (layout->columns[i].role < COLUMN_OP &&
		    check_heading(parser, (enum quantity)layout->columns[i].role, i,
				  fields->text[i], lines))
			return -1;
	return 0;
}
