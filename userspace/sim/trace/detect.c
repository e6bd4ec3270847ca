// SPDX-License-Identifier: GPL-2.0-only
/* Tells a text trace's format by trying each on its first lines. */
#include <strings.h>
#include "lib/memory.h"
#include "lib/printable.h"
#include "plausibility.h"

/* Enough to tell formats apart; the rest of the sample is not tried. */
#define ENOUGH_REQUESTS		200
/* A larger number that changes from row to row is a position, and no device. */
#define MAX_DEVICE_NUMBER	65535

static const char separators[] = { ' ', ',', ';', '|', '\t' };

struct candidate {
	struct text_parser parser;
	unsigned int records, requests;
	unsigned int sound;	/* requests that a disk could have been given */
	u64 last_device;
	bool in_this_century, has_fraction;
	/* Of the line that came nearest to being read, and yet failed. */
	int nearness;
	u64 line;
	unsigned int failed;
	const char *expected;
	struct printable found;
};

struct contest {
	struct candidate *candidates;
	size_t count;
	struct printable last_line;
};

static enum line_kind parse_copy(struct text_parser *parser, const char *line, char *copy,
				 struct fields *fields, struct trace_event *event)
{
	memcpy(copy, line, strlen(line) + 1);
	fields_split(fields, copy, parser->separator);
	return fields->count ? parser_read(parser, fields, event) : LINE_SUMMARY;
}

static bool is_sound(struct candidate *candidate, const struct trace_event *event)
{
	u64 device = strtoull(event->device ?: "", NULL, 10), last = candidate->last_device;

	candidate->last_device = device;
	if (device > MAX_DEVICE_NUMBER && candidate->requests && device != last)
		return false;
	return event->op == TIMING_FLUSH || event->op == TIMING_DISCARD ||
	       event->flags & REQUEST_PREFLUSH ||
	       (event->bytes && event->bytes <= TRACE_MAX_TRANSFER_BYTES);
}

static void try_line(struct candidate *candidate, const char *line, u64 number)
{
	char copy[MAX_LINE_BYTES + 1];
	struct trace_event event;
	struct fields fields;
	enum line_kind kind = parse_copy(&candidate->parser, line, copy, &fields, &event);
	int nearness = (int)fields.passed - (int)fields.faults;

	if (fields.expected && nearness > candidate->nearness) {
		candidate->nearness = nearness;
		candidate->line = number;
		candidate->failed = fields.failed;
		candidate->expected = fields.expected;
		candidate->found = excerpt(fields.text[fields.failed]);
	}
	if (fields.expected || kind == LINE_SUMMARY)
		return;
	candidate->records++;
	if (kind != LINE_REQUEST)
		return;
	candidate->sound += is_sound(candidate, &event);
	candidate->requests++;
	candidate->in_this_century |= is_unix_time(event.time_ns);
	candidate->has_fraction |= strpbrk(fields.text[0], ".,") != NULL;
}

static bool is_format(const struct candidate *candidate, const char *name)
{
	return !strcasecmp(candidate->parser.format->name, name);
}

/* A last resort needs over twice the requests, since a few may fit another by chance. */
static int weight(const struct candidate *candidate)
{
	return (int)candidate->sound * (candidate->parser.format->last_resort ? 1 : 2);
}

static int date_fit(const struct candidate *candidate)
{
	return !candidate->parser.format->unix_times ? 0 : candidate->in_this_century ? 1 : -1;
}

/* Headings and names may hold blanks, and splitting at those would shift the columns. */
static int separator_fit(const struct candidate *a, const struct candidate *b)
{
	if (a->parser.format != b->parser.format || !a->parser.layout.by_heading || !a->requests)
		return 0;
	return (b->parser.separator == ' ') - (a->parser.separator == ' ');
}

/* Positive if @a reads the lines better than @b, and 0 if nothing tells them apart. */
static int compare(const struct candidate *a, const struct candidate *b)
{
	/* An MSR row whose host is a number also reads as SPC, which allows more fields. */
	return weight(a) - weight(b) ?: (int)a->records - (int)b->records ?:
	       date_fit(a) - date_fit(b) ?:
	       b->parser.layout.open_ended - a->parser.layout.open_ended ?: separator_fit(a, b);
}

static void enter(struct contest *contest, const struct text_format *format,
		  const struct trace_units *given)
{
	struct text_parser parser;

	parser_init(&parser, format, given);
	contest->candidates = must_have(reallocarray(contest->candidates,
						     contest->count + sizeof(separators),
						     sizeof(struct candidate)));
	for (size_t i = 0; i < sizeof(separators); i++) {
		struct candidate *candidate = &contest->candidates[contest->count++];

		*candidate = (struct candidate){ parser };
		candidate->parser.separator = separators[i];
	}
}

/* Returns the best, or NULL after printing why. */
static const struct candidate *hold(struct contest *contest, struct lines *sample)
{
	const struct candidate *best = contest->candidates;
	int status = 0;
	char *line;

	for (u64 number = 1;
	     best->sound < ENOUGH_REQUESTS && (status = lines_next(sample, &line)) > 0; number++) {
		if (*line)
			contest->last_line = printable_within(line, 85);
		best = contest->candidates;
		for (size_t i = 0; i < contest->count; i++) {
			try_line(&contest->candidates[i], line, number);
			if (compare(&contest->candidates[i], best) > 0)
				best = &contest->candidates[i];
		}
	}
	return status < 0 ? NULL : best;
}

static const struct candidate *nearest(const struct contest *contest)
{
	const struct candidate *found = contest->candidates;

	for (size_t i = 0; i < contest->count; i++)
		if (contest->candidates[i].nearness > found->nearness)
			found = &contest->candidates[i];
	return found;
}

static void report_nearest(const struct candidate *near)
{
	if (!near->expected)
		return;
	fprintf(stderr, "  the nearest is %s, but in line %llu ", near->parser.format->name,
		near->line);
	if (near->failed == NO_FIELD)
		fprintf(stderr, "no column is headed '%s'\n", near->expected);
	else if (*near->found.text)
		fprintf(stderr, "field %u is '%s', and should be %s\n", near->failed + 1,
			near->found.text, near->expected);
	else
		fprintf(stderr, "field %u is missing, and should be %s\n", near->failed + 1,
			near->expected);
}

/* Whether @best is the format beyond doubt. If not, it prints why. */
static bool is_clear(const struct contest *contest, const struct candidate *best,
		     const struct lines *sample)
{
	if (!*contest->last_line.text)
		return !lines_error(sample, "the trace is empty");
	if (!best->records) {
		lines_error(sample, "no line so far is a request in a known format, such as '%s'; 'hybridctl trace-info --list-formats' lists the formats, and --columns describes another",
			    contest->last_line.text);
		report_nearest(nearest(contest));
		return false;
	}
	if (is_format(best, "blkreplay") && !best->has_fraction)
		return !lines_error(sample, "the lines so far could be blkreplay in whole seconds, or spc that has lost its times; if the first, say --format blkreplay");
	for (size_t i = 0; i < contest->count; i++) {
		const struct candidate *other = &contest->candidates[i];

		if (!compare(best, other) && !is_format(other, best->parser.format->name))
			return !lines_error(sample, "the lines so far read both as %s and as %s; choose with --format",
					    best->parser.format->name, other->parser.format->name);
	}
	return true;
}

/* Returns false after printing why. */
static bool collect(struct text_parser *parser, struct lines *lines, struct specimen *specimen)
{
	struct lines *sample = lines_sample(lines);
	char copy[MAX_LINE_BYTES + 1], *line;
	int status = 0;

	specimen->count = 0;
	parser_rewind(parser);
	while (specimen->count < SPECIMEN_REQUESTS && (status = lines_next(sample, &line)) > 0) {
		struct trace_event *event = &specimen->requests[specimen->count];
		struct fields fields;

		if (parse_copy(parser, line, copy, &fields, event) == LINE_REQUEST &&
		    !fields.expected && event->bytes && event->op <= TIMING_WRITE)
			specimen->count++;
	}
	parser_rewind(parser);
	lines_close(sample);
	return status >= 0;
}

/* Whether the reading may stand. It prints its doubts either way. */
static bool judge_units(struct text_parser *parser, struct lines *lines, bool named,
			struct trace_notes *notes)
{
	struct specimen *specimen = must_alloc(1, sizeof(*specimen));
	bool stands;

	/* The first reading teaches the parser which events count, and the decimal mark. */
	for (int pass = 0; pass < 2; pass++) {
		if (!collect(parser, lines, specimen)) {
			free(specimen);
			return false;
		}
	}
	stands = is_plausible(parser, specimen, notes) || named;
	free(specimen);
	if (!stands)
		warnx("%s: it has the form of %s, but hardly its units:", lines_name(lines),
		      parser->format->name);
	for (unsigned int i = 0; i < notes->doubt_count; i++) {
		if (stands)
			warnx("%s: %s", lines_name(lines), notes->doubts[i]);
		else
			fprintf(stderr, "  %s\n", notes->doubts[i]);
	}
	return stands;
}

static bool takes_units(const struct text_parser *parser, const struct lines *lines)
{
	for (enum quantity quantity = 0; quantity < QUANTITIES; quantity++) {
		if (parser->given.of[quantity] && !parser_unit(parser, quantity)) {
			warnx("%s: the %s format has no unit of %s to set", lines_name(lines),
			      parser->format->name, quantity_names[quantity]);
			return false;
		}
	}
	return true;
}

/* Five numbers always fit DiskSim's columns, whatever they mean. */
static bool makes_sense(const struct contest *contest, const struct candidate *best,
			const struct lines *lines)
{
	if (!best->parser.format->borrowed || 2 * best->sound >= best->requests)
		return true;
	warnx("%s: it has the form of %s, but most requests would be empty, too long, or on a device of their own; describe it with --columns, or insist with --format",
	      lines_name(lines), best->parser.format->name);
	report_nearest(nearest(contest));
	return false;
}

bool detect_format(struct lines *lines, const struct trace_options *options,
		   struct text_format *own_format, struct text_parser *parser,
		   struct trace_notes *notes)
{
	bool named = options->format || options->columns, found = false;
	struct lines *sample = lines_sample(lines);
	const struct candidate *best;
	struct contest contest = {};

	if (options->columns) {
		*own_format = (struct text_format){ "described", options->columns };
		enter(&contest, own_format, &options->units);
	}
	for (const struct text_format *format = text_formats; format->name; format++)
		if (!options->columns && (!named || !strcasecmp(options->format, format->name)))
			enter(&contest, format, &options->units);
	env_assert(contest.count);
	best = hold(&contest, sample);
	if (best && (named || is_clear(&contest, best, sample))) {
		/* If no line was read, the nearest separator gives the most useful message. */
		*parser = (best->records ? best : nearest(&contest))->parser;
		found = takes_units(parser, lines) && judge_units(parser, lines, named, notes) &&
			(named || makes_sense(&contest, best, lines));
	}
	lines_close(sample);
	free(contest.candidates);
	return found;
}
