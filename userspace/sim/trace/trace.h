/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads a block trace of any known format, in memory that does not grow with its length. */
#ifndef SIM_TRACE_H
#define SIM_TRACE_H

#include "quantity.h"
#include "sim/request.h"
#include "sim/text/input.h"

#define TRACE_MAX_TRANSFER_BYTES	(1ULL << 30)
#define TRACE_MAX_END_SECTOR		(1ULL << 39)	/* 256 TiB */
#define TRACE_MAX_DAYS			366
#define TRACE_MAX_DEVICES		4096
#define TRACE_MAX_DOUBTS		4

struct trace_options {
	const char *format;	/* NULL: tell by the content */
	const char *columns;	/* in place of a format, as layout.h describes them */
	struct trace_units units;	/* those that overrule the format's */
	const char *device;	/* NULL: all of them */
	bool skip_bad_lines;
};

/* Whether they say anything of the format. */
static inline bool trace_options_describe(const struct trace_options *options)
{
	return options->format || options->columns || units_any(&options->units);
}

struct trace_record {
	struct sim_request request;
	u64 bytes;		/* as written, which need not be whole sectors */
	u64 service_ns;		/* as measured, in the one format that gives it */
};

/* What the reader has met so far. The units and the event are known at the end. */
struct trace_notes {
	const char *format;
	struct trace_units units;	/* none, if the format leaves no choice */
	const char *event;	/* the letter of the events that count, in blktrace's formats */
	char doubts[TRACE_MAX_DOUBTS][320];	/* about the units; they went to stderr too */
	unsigned int doubt_count;
	unsigned int files;
	u64 skipped_lines;	/* titles, headers, comments, summaries and bad lines; not blanks */
	u64 bad_lines;
	u64 other_events;	/* sound records that are no request, or a request of no length */
	u64 backward_times;	/* requests dated before the one ahead of them */
	unsigned int devices;	/* those that trace_next() has given a request of */
};

struct trace;

/* Whether @name will do for trace_options.format. */
bool trace_format_known(const char *name);
/* Whether @description will do for trace_options.columns. If not, it prints why. */
bool trace_columns_valid(const char *description);
/* Prints each format's name and columns. */
void trace_list_formats(void);

/*
 * Opens one file ("-" is standard input), or the files of a per-CPU blktrace
 * set. One file of a set, or the set's name, stands for all of it, as it does
 * for blkparse. Every failure here is reported on stderr.
 */
struct trace *trace_open(char *const *paths, unsigned int count,
			 const struct trace_options *options);
/* Takes over @input, even if it fails. */
struct trace *trace_open_input(struct input *input, const struct trace_options *options);
void trace_close(struct trace *trace);

/* Returns 1, 0 at the end, or -1. A trace that ends with no request is a failure. */
int trace_next(struct trace *trace, struct trace_record *record);

const struct trace_notes *trace_notes(const struct trace *trace);
/* These are safe to print. A format with no devices has one, named "0". */
const char *trace_name(const struct trace *trace);
const char *trace_device_name(const struct trace *trace, unsigned int device);

#endif
