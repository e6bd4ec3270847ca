// SPDX-License-Identifier: GPL-2.0-only
#include "reading.h"

struct reading got;

void read_bytes(const void *data, size_t bytes, struct trace_options options)
{
	struct trace_record record;
	struct trace *trace;
	struct input *input;
	FILE *list;

	memset(&got, 0, sizeof(got));
	list = fmemopen(got.requests, sizeof(got.requests) - 1, "w");
	capture();
	input = input_open_memory("t", data, bytes);
	trace = input ? trace_open_input(input, &options) : NULL;
	got.status = -1;
	while (trace && (got.status = trace_next(trace, &record)) > 0) {
		const struct sim_request *request = &record.request;

		fprintf(list, "%llu %s%c%s %llu %u;", request->time_ns / NSEC_PER_USEC,
			request->flags & REQUEST_PREFLUSH ? "F" : "", "RWFD"[request->op],
			request->flags & REQUEST_FUA ? "F" : "", request->sector, request->sectors);
	}
	if (trace)
		got.notes = *trace_notes(trace);
	trace_close(trace);
	got.message = captured();
	fclose(list);
}

void read_text(const char *text)
{
	read_bytes(text, strlen(text), (struct trace_options){});
}

void expect_requests(const char *requests)
{
	assert_string_equal(got.message, "");
	assert_int_equal(got.status, 0);
	assert_string_equal(got.requests, requests);
}
