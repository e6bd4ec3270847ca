// SPDX-License-Identifier: GPL-2.0-only
/* Any bytes as a trace: whatever is accepted must keep to the stated limits. */
#include "fuzz.h"
#include "sim/trace/trace.h"

/* A few compressed bytes can hold a very long trace. */
#define ENOUGH_REQUESTS 10000

int LLVMFuzzerTestOneInput(const u8 *data, size_t bytes)
{
	static const char *const columns[8] = {
		"text,time=ms,device?,op=read1,offset=4k?,length=bytes,...",
		"time=s@a|b,op=scsi@c,offset=bytes@d,length=1k@e,device@f?",
	};
	struct trace_options options = {
		.skip_bad_lines = bytes % 2, .columns = columns[bytes / 2 % ARRAY_SIZE(columns)]
	};
	struct input *input = input_open_memory("fuzz", data, bytes);
	struct trace *trace = input ? trace_open_input(input, &options) : NULL;
	struct trace_record record;
	u64 last_ns = 0;

	for (int i = 0; trace && i < ENOUGH_REQUESTS && trace_next(trace, &record) > 0; i++) {
		const struct sim_request *request = &record.request;

		assert(request->time_ns >= last_ns);
		assert(request->time_ns <= TRACE_MAX_DAYS * 86400ULL * NSEC_PER_SEC);
		assert(request->sector + request->sectors <= TRACE_MAX_END_SECTOR);
		assert(!request->sectors == (request->op == TIMING_FLUSH));
		assert(request->device < trace_notes(trace)->devices);
		last_ns = request->time_ns;
	}
	trace_close(trace);
	return 0;
}
