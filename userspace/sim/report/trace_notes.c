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

void trace_notes_print(const struct trace *trace)
{
	const struct trace_notes *notes = trace_notes(trace);

	printf("%-12s%s (%s", "Trace", trace_name(trace), notes->format);
	if (notes->files > 1)
		printf(", a set of %u files", notes->files);
	puts(")");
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

	json_put_text(parent, "name", trace_name(trace));
	json_put_text(parent, "format", notes->format);
	json_put_count(parent, "files", notes->files);
	json_put_count(parent, "skipped_lines", notes->skipped_lines);
	json_put_count(parent, "bad_lines", notes->bad_lines);
	json_put_count(parent, "other_events", notes->other_events);
	json_put_count(parent, "backward_times", notes->backward_times);
}
