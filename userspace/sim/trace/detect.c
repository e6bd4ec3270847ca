// SPDX-License-Identifier: GPL-2.0-only
/* Tells a text trace's format by trying each on its first lines. */
#include <strings.h>
#include "format.h"
#include "lib/printable.h"

/* Enough to tell formats apart; the rest of the sample is not tried. */
#define ENOUGH_RECORDS 200

static const struct text_format *const text_formats[] = {
	&format_blkparse, &format_blkreplay, &format_disksim, &format_disksim_validate,
	&format_fio, &format_msr, &format_simple, &format_spc,
};

static const char separators[] = { ' ', ',', ';', '|' };

struct candidate {
	const struct text_format *format;
	char separator;
	struct format_state state;
	unsigned int records;
	/* Of the last line that had as many fields as the format, and yet failed. */
	const char *expected;
	unsigned int failed;
};

static void try_line(struct candidate *candidate, const char *line)
{
	char copy[MAX_LINE_BYTES + 1];
	struct trace_event event = {};
	struct fields fields;
	enum line_kind kind;

	memcpy(copy, line, strlen(line) + 1);
	fields_split(&fields, copy, candidate->separator);
	kind = candidate->format->parse(&fields, &candidate->state, &event);
	candidate->records += !fields.expected && kind != LINE_SUMMARY;
	if (fields.expected && fields.count && fields.count == strlen(candidate->format->columns)) {
		candidate->expected = fields.expected;
		candidate->failed = fields.failed;
	}
}

static void report_no_format(struct lines *sample, const struct candidate *candidates, size_t count,
			     const char *last_line)
{
	if (!*last_line) {
		lines_error(sample, "the trace is empty");
		return;
	}
	lines_error(sample, "no line so far is a request in a known format, such as '%s'; 'hybridctl trace-info --help' lists the formats",
		    last_line);
	for (size_t i = 0; i < count; i++)
		if (candidates[i].expected)
			fprintf(stderr, "  for %s, field %u should be %s\n",
				candidates[i].format->name, candidates[i].failed + 1,
				candidates[i].expected);
}

static size_t list_candidates(struct candidate *candidates, const char *name)
{
	size_t count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(text_formats); i++) {
		if (name && strcasecmp(name, text_formats[i]->name) != 0)
			continue;
		for (size_t j = 0; j < ARRAY_SIZE(separators); j++)
			candidates[count++] = (struct candidate){ text_formats[i], separators[j] };
	}
	return count;
}

/* An MSR row whose host is a number also reads as SPC with two extra fields. It is MSR. */
static bool rivals(const struct candidate *best, const struct candidate *other)
{
	return other->records == best->records && other->format != best->format &&
	       !(best->format == &format_msr && other->format == &format_spc);
}

static const struct candidate *best_candidate(struct lines *sample, struct candidate *candidates,
					      size_t count, bool named)
{
	const struct candidate *best = candidates;
	struct printable last = {};
	int status = 0;
	char *line;

	while (best->records < ENOUGH_RECORDS && (status = lines_next(sample, &line)) > 0) {
		if (*line)
			last = printable_within(line, 85);
		best = candidates;
		for (size_t i = 0; i < count; i++) {
			try_line(&candidates[i], line);
			if (candidates[i].records > best->records)
				best = &candidates[i];
		}
	}
	if (status < 0)
		return NULL;
	if (named)
		return best;
	if (!best->records) {
		report_no_format(sample, candidates, count, last.text);
		return NULL;
	}
	if (best->format == &format_blkreplay && !best->state.seen_fraction) {
		lines_error(sample, "the lines so far could be blkreplay in whole seconds, or spc that has lost its times; if the first, say --format blkreplay");
		return NULL;
	}
	for (size_t i = 0; i < count; i++) {
		if (!rivals(best, &candidates[i]))
			continue;
		lines_error(sample, "the lines so far read both as %s and as %s; choose with --format",
			    best->format->name, candidates[i].format->name);
		return NULL;
	}
	return best;
}

bool trace_format_known(const char *name)
{
	struct candidate candidates[ARRAY_SIZE(separators)];

	return !strcasecmp(name, "blktrace") || list_candidates(candidates, name);
}

const struct text_format *detect_format(struct lines *lines, const char *name, char *separator)
{
	struct candidate candidates[ARRAY_SIZE(text_formats) * ARRAY_SIZE(separators)];
	size_t count = list_candidates(candidates, name);
	struct lines *sample = lines_sample(lines);
	const struct candidate *best;

	assert(count);
	best = best_candidate(sample, candidates, count, name);
	lines_close(sample);
	if (!best)
		return NULL;
	*separator = best->separator;
	return best->format;
}
