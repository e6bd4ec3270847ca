// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>
#include "layout.h"
#include "lib/memory.h"
#include "lib/printable.h"
#include "sim/text/lines.h"

static bool set_role(struct layout *layout, struct column *column, const char *name,
		     const char *unit)
{
	static const char *const unitless[] = {
		[COLUMN_DEVICE] = "device", [COLUMN_NUMBER] = "number", [COLUMN_TEXT] = "text",
		[COLUMN_ANY] = "-",
	};
	enum quantity quantity = quantity_find(name);

	if (quantity < QUANTITIES && layout->units.of[quantity]) {
		warnx("two columns hold the %s; give one of them as -", quantity_names[quantity]);
		return false;
	}
	if (quantity < QUANTITIES) {
		column->role = (enum column_role)quantity;
		return units_set(&layout->units, quantity,
				 unit ?: quantity == QUANTITY_OP ? "words" : "");
	}
	if (!strcasecmp(name, "device") && unit && !strcasecmp(unit, "number")) {
		column->role = COLUMN_DEVICE_NUMBER;
		return true;
	}
	for (column->role = COLUMN_DEVICE; !unit && column->role <= COLUMN_ANY; column->role++)
		if (unitless[column->role] && !strcasecmp(name, unitless[column->role]))
			return true;
	warnx("'%s%s%s' is not a column; 'hybridctl trace-info --help' lists them",
	      excerpt(name).text, unit ? "=" : "", excerpt(unit ?: "").text);
	return false;
}

static bool add_column(struct layout *layout, char *text)
{
	struct column *column = &layout->columns[layout->count];
	size_t length = strlen(text);
	const char *name;
	char *unit;

	if (layout->open_ended || layout->count == MAX_FIELDS - 1) {
		warnx("there may be %d columns, and '...' comes last", MAX_FIELDS - 1);
		return false;
	}
	if (!strcmp(text, "...")) {
		layout->open_ended = true;
		return true;
	}
	column->optional = length && text[length - 1] == '?';
	text[length - column->optional] = '\0';
	unit = strsep(&text, "@");
	name = strsep(&unit, "=");
	if (!layout->count)
		layout->by_heading = text;
	if (layout->by_heading != (text && *text) ||
	    snprintf(column->headings, sizeof(column->headings), "%s", text ?: "") >=
		    sizeof(column->headings)) {
		warnx("either each column has a heading of under %zu bytes, or none has",
		      sizeof(column->headings));
		return false;
	}
	column->field = layout->count++;
	if (!set_role(layout, column, name, unit))
		return false;
	layout->has_text |= column->role == COLUMN_TEXT;
	return true;
}

bool layout_parse(struct layout *layout, const char *description)
{
	char *copy = must_have(strdup(description)), *rest = copy;
	bool good = true;

	*layout = (struct layout){};
	while (good && rest) {
		char *text = strsep(&rest, ",");

		good = add_column(layout, trim_span(text, text + strlen(text)));
	}
	free(copy);
	return good;
}

/* What follows @name in a heading such as "Size (B)" or "Size". NULL if it is another heading. */
static const char *after_name(const char *heading, const char *name, size_t length)
{
	if (strncasecmp(heading, name, length) != 0)
		return NULL;
	heading += length + strspn(heading + length, " ");
	return !*heading || *heading == '(' ? heading : NULL;
}

/* Returns what follows the name in the column's heading, or NULL if no field has that. */
static const char *find_heading(struct column *column, const struct fields *fields)
{
	for (const char *name = column->headings; *name; name += *name == '|') {
		size_t length = strcspn(name, "|");

		for (column->field = 0; column->field < fields->count; column->field++) {
			const char *rest = after_name(fields->text[column->field], name, length);

			if (rest)
				return rest;
		}
		name += length;
	}
	column->field = NO_FIELD;
	return NULL;
}

static void take_unit(struct layout *layout, const struct column *column, const char *bracketed,
		      struct fields *fields)
{
	enum quantity quantity = (enum quantity)column->role;
	char name[16];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(bracketed + 1, ")"), bracketed + 1);
	layout->units.of[quantity] = unit_find(quantity, name);
	if (!layout->units.of[quantity])
		field_fail(fields, column->field, "a heading with an exact unit, such as (s) or (B)");
}

bool layout_take_header(struct layout *layout, struct fields *fields)
{
	struct layout placed = *layout;

	for (unsigned int i = 0; i < placed.count; i++) {
		struct column *column = &placed.columns[i];
		const char *rest = find_heading(column, fields);

		if (!rest && !column->optional)
			field_fail(fields, NO_FIELD, layout->columns[i].headings);
		fields->passed += rest != NULL;
		if (rest && *rest && column->role < COLUMN_OP)
			take_unit(&placed, column, rest, fields);
	}
	if (fields->expected)
		return false;
	*layout = placed;
	layout->has_header = true;
	return true;
}
