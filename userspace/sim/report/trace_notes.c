// SPDX-License-Identifier: GPL-2.0-only
#include "lib/units.h"
#include "trace_notes.h"

void print_counted(u64 count, const char *noun)
{
	printf("%s %s%s", format_count(count).text, noun, count == 1 ? "" : "s");
}

static void print_note(const char *label, u64 count, const char *noun, const char *rest)
{
	if (!count)
		return;
	printf("%-12s", label);
	print_counted(count, noun);
	puts(rest);
}

static void print_units(const struct trace_units *units)
{
	const struct trace_unit *op = units->of[QUANTITY_OP];

	if (!units->of[QUANTITY_OFFSET])
		return;
	printf("%-12s", "Units");
	if (units->of[QUANTITY_TIME])
		printf("times in %s, ", units->of[QUANTITY_TIME]->words);
	printf("offsets in %s, lengths in %s", units->of[QUANTITY_OFFSET]->words,
	       units->of[QUANTITY_LENGTH]->words);
	if (op && *op->words)
		printf("; %s", op->words);
	putchar('\n');
}

void trace_notes_print(const struct trace *trace)
{
	const struct trace_notes *notes = trace_notes(trace);

	printf("%-12s%s (%s", "Trace", trace_name(trace), notes->format);
	if (notes->event)
		printf(", its %s events", notes->event);
	if (notes->files > 1)
		printf(", a set of %u files", notes->files);
	puts(")");
	print_units(&notes->units);
	print_note("Skipped", notes->skipped_lines - notes->bad_lines, "line",
		   " of titles, comments or summaries");
	print_note("Skipped", notes->bad_lines, "bad line", "");
	print_note("Skipped", notes->other_events, "event", " of other kinds than requests");
	print_note("Unordered", notes->backward_times, "request",
		   " dated before the one ahead; the file's order stands");
}

void trace_notes_put(struct json_object *parent, const struct trace *trace)
{
	const struct trace_notes *notes = trace_notes(trace);
	struct json_object *units, *doubts;

	json_put_text(parent, "name", trace_name(trace));
	json_put_text(parent, "format", notes->format);
	if (notes->event)
		json_put_text(parent, "event", notes->event);
	units = json_put_object(parent, "units");
	for (enum quantity quantity = 0; quantity < QUANTITIES; quantity++)
		if (notes->units.of[quantity])
			json_put_text(units, quantity_names[quantity],
				      notes->units.of[quantity]->name);
	doubts = json_put_array(parent, "doubts");
	for (unsigned int i = 0; i < notes->doubt_count; i++)
		json_put_text(doubts, NULL, notes->doubts[i]);
	json_put_count(parent, "files", notes->files);
	json_put_count(parent, "skipped_lines", notes->skipped_lines);
	json_put_count(parent, "bad_lines", notes->bad_lines);
	json_put_count(parent, "other_events", notes->other_events);
	json_put_count(parent, "backward_times", notes->backward_times);
}
