/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads a trace from memory, for the tests of the readers. */
#ifndef TESTS_SIM_READING_H
#define TESTS_SIM_READING_H

#include "sim/trace/trace.h"
#include "support.h"

/* What every sample holds, as "MICROSECONDS OP SECTOR SECTORS;" for each request. */
#define SAMPLE_REQUESTS "0 R 2048 8;1500 W 4096 16;4000 W 4112 1;"

/* The outcome of the last reading. */
extern struct reading {
	char requests[1024];
	struct trace_notes notes;
	const char *message;
	int status;
} got;

void read_bytes(const void *data, size_t bytes, struct trace_options options);
void read_text(const char *text);
/* The trace must have been read to its end, without a word. */
void expect_requests(const char *requests);

#endif
