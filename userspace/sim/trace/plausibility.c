// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include "lib/compare.h"
#include "lib/units.h"
#include "plausibility.h"

/* With fewer requests, a pattern could be chance. */
#define ENOUGH_REQUESTS		8
/* 4 KiB, the commonest length, if its bytes are taken for sectors. Linux splits before that. */
#define HUGE_BYTES		(4096ULL * SECTOR_BYTES)
/* Real requests come in bursts, so even an idle disk's median gap is far below these. */
#define SLOW_GAP_NS		(250 * NSEC_PER_MSEC)
#define ABSURD_GAP_NS		(10ULL * NSEC_PER_SEC)
/* And no disk keeps up a mean below this. */
#define FAST_GAP_NS		(20 * NSEC_PER_USEC)

/* What the specimen shows, in the units that it was read in. */
struct evidence {
	unsigned int count;
	u64 median_gap_ns;	/* of those that are not zero */
	u64 span_ns, first_ns;
	bool whole_ms;
	u64 median_bytes;
	/* How many are a whole number of sectors, and of 512 sectors. */
	unsigned int lengths_in_sectors, offsets_in_sectors, round_lengths, round_offsets;
	/* How many begin where the last ended: as read, or were it 512 times shorter, or longer. */
	unsigned int follow, follow_if_shorter, follow_if_longer;
};

struct judge {
	const struct text_parser *parser;
	struct evidence seen;
	struct trace_notes *notes;
	bool plausible;
};

static u64 median(u64 *values, unsigned int count)
{
	qsort(values, count, sizeof(*values), compare_u64);
	return count ? values[count / 2] : 0;
}

static struct evidence gather(const struct specimen *specimen)
{
	struct evidence seen = {
		specimen->count, .first_ns = specimen->requests[0].time_ns, .whole_ms = true
	};
	u64 gaps[SPECIMEN_REQUESTS], lengths[SPECIMEN_REQUESTS];
	unsigned int gap_count = 0;

	for (unsigned int i = 0; i < specimen->count; i++) {
		const struct trace_event *request = &specimen->requests[i], *last;
		u64 step;

		lengths[i] = request->bytes;
		seen.whole_ms &= request->time_ns % NSEC_PER_MSEC == 0;
		seen.lengths_in_sectors += request->bytes % SECTOR_BYTES == 0;
		seen.offsets_in_sectors += request->offset_bytes % SECTOR_BYTES == 0;
		seen.round_lengths += request->bytes % (512ULL * SECTOR_BYTES) == 0;
		seen.round_offsets += request->offset_bytes % (512ULL * SECTOR_BYTES) == 0;
		if (!i)
			continue;
		last = request - 1;
		step = request->offset_bytes - last->offset_bytes;
		seen.follow += step == last->bytes;
		seen.follow_if_shorter += step && step == last->bytes / SECTOR_BYTES;
		seen.follow_if_longer += step == last->bytes * SECTOR_BYTES;
		if (request->time_ns > last->time_ns) {
			gaps[gap_count++] = request->time_ns - last->time_ns;
			seen.span_ns += request->time_ns - last->time_ns;
		}
	}
	seen.median_gap_ns = median(gaps, gap_count);
	seen.median_bytes = median(lengths, specimen->count);
	return seen;
}

static bool is_borrowed(const struct judge *judge, enum quantity quantity)
{
	return judge->parser->format->borrowed & BIT(quantity);
}

/* The unit, if it is the format's and not the user's. */
static const struct trace_unit *assumed(const struct judge *judge, enum quantity quantity)
{
	return judge->parser->given.of[quantity] ? NULL : parser_unit(judge->parser, quantity);
}

static bool assumed_bytes(const struct judge *judge, enum quantity quantity, u32 unit_bytes)
{
	return assumed(judge, quantity) && assumed(judge, quantity)->value == unit_bytes;
}

static __printf(3, 4) void doubt(struct judge *judge, bool refuses, const char *format, ...)
{
	struct trace_notes *notes = judge->notes;
	va_list arguments;

	env_assert(notes->doubt_count < TRACE_MAX_DOUBTS);
	va_start(arguments, format);
	vsnprintf(notes->doubts[notes->doubt_count++], sizeof(notes->doubts[0]), format, arguments);
	va_end(arguments);
	judge->plausible &= !refuses;
}

static void judge_unix_times(struct judge *judge, const struct trace_unit *unit)
{
	u64 ns = judge->seen.first_ns;

	for (u32 exponent = unit->value + 3; exponent <= SECONDS; exponent += 3) {
		const char *name = exponent == SECONDS ? "s" : "ms";

		if (__builtin_mul_overflow(ns, 1000, &ns))
			return;
		if (is_unix_time(ns))
			doubt(judge, false, "the times were taken for %s, but look like Unix times in %s; say --units time=%s or time=%s",
			      unit->words, unit_find(QUANTITY_TIME, name)->words, name, unit->name);
	}
}

static void judge_times(struct judge *judge, const struct trace_unit *unit)
{
	const struct evidence *seen = &judge->seen;
	bool borrowed = is_borrowed(judge, QUANTITY_TIME), enough = seen->count >= ENOUGH_REQUESTS;
	bool absurd = seen->median_gap_ns >= ABSURD_GAP_NS;

	if (judge->parser->format->unix_times)
		judge_unix_times(judge, unit);
	else if (!borrowed && absurd && enough && unit->value != NANOSECONDS)
		doubt(judge, false, "with times in %s, the requests are typically %s apart; say --units time=%s if that is so, or else name a finer unit",
		      unit->words, format_duration(seen->median_gap_ns).text, unit->name);
	if (!borrowed || !seen->span_ns)
		return;
	/* DiskSim itself writes fractions of a millisecond. */
	if (absurd || (enough && (seen->whole_ms || seen->median_gap_ns >= SLOW_GAP_NS)))
		doubt(judge, absurd && seen->whole_ms, "the times may be nanoseconds or microseconds: as milliseconds they are %s%s apart, and as nanoseconds %s; say --units time=ns, time=us or time=ms",
		      seen->whole_ms ? "whole numbers, typically " : "typically ",
		      format_duration(seen->median_gap_ns).text,
		      format_duration(seen->median_gap_ns / NSEC_PER_MSEC).text);
	else if (enough && seen->span_ns / seen->count < FAST_GAP_NS)
		doubt(judge, false, "the times may be seconds: as milliseconds they are only %s apart; say --units time=s or time=ms",
		      format_duration(seen->span_ns / seen->count).text);
}

static void judge_sectors(struct judge *judge)
{
	const struct evidence *seen = &judge->seen;
	bool lengths = assumed_bytes(judge, QUANTITY_LENGTH, SECTOR_BYTES) &&
		       seen->round_lengths == seen->count;
	bool offsets = assumed_bytes(judge, QUANTITY_OFFSET, SECTOR_BYTES) &&
		       seen->round_offsets == seen->count;
	bool huge = seen->median_bytes >= HUGE_BYTES;
	bool unexplained = !seen->follow && seen->count >= ENOUGH_REQUESTS;
	bool likely;

	if (lengths && offsets) {
		if (huge || (is_borrowed(judge, QUANTITY_OFFSET) && seen->count >= ENOUGH_REQUESTS))
			doubt(judge, huge && is_borrowed(judge, QUANTITY_OFFSET), "the offsets and lengths may be bytes: all are multiples of 512, and as sectors a typical request is %s; say --units offset=bytes,length=bytes or offset=sectors,length=sectors",
			      format_size(seen->median_bytes).text);
	} else if (lengths) {
		likely = seen->follow_if_shorter > seen->follow || (huge && !seen->follow);
		if (likely || unexplained)
			doubt(judge, likely && is_borrowed(judge, QUANTITY_LENGTH), "the lengths may be bytes: all are multiples of 512, and as sectors a typical request is %s; say --units length=bytes or length=sectors",
			      format_size(seen->median_bytes).text);
	} else if (offsets) {
		likely = seen->follow_if_longer > seen->follow;
		if (likely || (unexplained && is_borrowed(judge, QUANTITY_OFFSET)))
			doubt(judge, likely && is_borrowed(judge, QUANTITY_OFFSET), "the offsets may be bytes: all are multiples of 512, and as sectors they leave gaps between the requests; say --units offset=bytes or offset=sectors");
	}
}

static void judge_bytes(struct judge *judge, enum quantity quantity, unsigned int in_sectors)
{
	const char *name = quantity_names[quantity];

	if (assumed_bytes(judge, quantity, 1) && 2 * in_sectors < judge->seen.count)
		doubt(judge, false, "the %ss may be sectors: as bytes, most are no multiple of 512; say --units %s=sectors or %s=bytes",
		      name, name, name);
}

/* No content shows which flag reads. But a file with other units is not the format's own. */
static void judge_read_flag(struct judge *judge)
{
	bool foreign = !judge->plausible;

	for (enum quantity quantity = 0; quantity < QUANTITY_OP; quantity++)
		foreign |= parser_unit(judge->parser, quantity) !=
			   judge->parser->layout.units.of[quantity];
	if (foreign)
		doubt(judge, false, "a flag of 1 is taken for a read, but some programs that borrow this format mean a write; say --units op=read1 or op=read0");
}

bool is_plausible(const struct text_parser *parser, const struct specimen *specimen,
		  struct trace_notes *notes)
{
	struct judge judge = { parser, gather(specimen), notes, true };

	if (!specimen->count)
		return true;
	if (assumed(&judge, QUANTITY_TIME))
		judge_times(&judge, assumed(&judge, QUANTITY_TIME));
	judge_sectors(&judge);
	judge_bytes(&judge, QUANTITY_OFFSET, judge.seen.offsets_in_sectors);
	judge_bytes(&judge, QUANTITY_LENGTH, judge.seen.lengths_in_sectors);
	if (assumed(&judge, QUANTITY_OP) && is_borrowed(&judge, QUANTITY_OP))
		judge_read_flag(&judge);
	return judge.plausible;
}
