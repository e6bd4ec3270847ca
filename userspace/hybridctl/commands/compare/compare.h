/* SPDX-License-Identifier: GPL-2.0-only */
/* What `hybridctl compare` measures, and the parts that measure and report it. */
#ifndef HYBRIDCTL_COMPARE_H
#define HYBRIDCTL_COMPARE_H

#include "hybridctl/pair/running.h"
#include "lib/printable.h"
#include "lib/units.h"

enum side { PLAIN, HYBRID, SIDES };

struct fio_job {
	const char *name;
	const char *text;
};

struct latency_bin {
	u64 ns;
	u64 count;
};

/* A request that reached the disk. */
struct head_move {
	double seconds;		/* from the job's start */
	u64 sector;
	u32 sectors;
	bool write;
};

struct measurement {
	u64 requests;
	double iops, bytes_per_s;
	struct latency_bin *bins;	/* in rising order */
	size_t bin_count;
	struct head_move *moves;	/* in order of time */
	size_t move_count;
	bool traced;
	double job_seconds, drain_seconds;
	u64 dirty_bytes;		/* when the job ended */
};

struct job_result {
	const struct fio_job *job;
	struct measurement sides[SIDES];
};

struct comparison {
	const char *directory;
	struct running hybrid;
	struct hyb_settings settings;	/* the user's, whatever is in force at the moment */
	u64 file_bytes, runtime_ns;
	struct job_result *results;
	size_t count;
};

/* fio.c. The files of scripts/fio/, up to one without a name. */
extern const struct fio_job fio_jobs[];
struct printable fio_job_description(const struct fio_job *job);
/* Runs it on the open file @scratch. Says why it fails. */
bool fio_run(const struct comparison *comparison, const struct fio_job *job, int scratch,
	     struct measurement *measurement);
bool fio_parse_output(const char *text, struct measurement *measurement);
/* The latency that @fraction of the requests stayed within. */
u64 latency_quantile(const struct measurement *measurement, double fraction);

/* head_trace.c */
struct head_trace {
	pid_t blktrace;
	FILE *events;
};

bool head_trace_start(struct head_trace *trace, dev_t disk);
void head_trace_stop(struct head_trace *trace, u64 started_ns, struct measurement *measurement);
void head_trace_parse(FILE *events, u64 started_ns, struct measurement *measurement);

/* Requests that did not start where the last one ended, and how far off they were in all. */
struct seeks {
	u64 count, sectors;
};

struct seeks count_seeks(const struct measurement *measurement);

/* plots.c: each writes one SVG element. */
void plot_throughput(FILE *html, const struct comparison *comparison);
void plot_latency(FILE *html, const struct job_result *result);
void plot_head(FILE *html, const struct job_result *result, enum side side);

/* report.c */
extern const char *const side_names[SIDES];
struct unit_text format_throughput(const struct measurement *measurement);
void print_comparison(const struct comparison *comparison);
void write_report(FILE *html, const struct comparison *comparison);

#endif
