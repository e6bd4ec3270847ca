// SPDX-License-Identifier: GPL-2.0-only
/* Opens the right reader, and holds what it reads to the limits. */
#include <err.h>
#include <strings.h>
#include "device_names.h"
#include "file_set.h"
#include "lib/memory.h"
#include "lib/printable.h"
#include "lib/units.h"
#include "reader.h"
#include "sim/heap.h"
#include "sim/pool.h"

#define MAX_SPAN_NS		(TRACE_MAX_DAYS * 86400ULL * NSEC_PER_SEC)
/* A longer step back in time is no jitter between CPUs: another capture was joined on. */
#define MAX_JITTER_NS		NSEC_PER_SEC
#define MAX_DISCARD_BYTES	(1ULL << 40)
#define DEVICES_TO_LIST		20

struct trace {
	struct trace_options options;
	struct trace_notes notes;
	struct input **inputs;
	struct event_reader *reader;
	struct device_names names;
	unsigned int picked_device;
	u64 requests;
	struct heap window;	/* of requests that are read, and wait for their turn */
	struct pool waiting;
	bool ended;
	u64 latest_event_ns;	/* in the file's own time */
	u64 now_ns;		/* the same instant, counted from the first request */
};

static bool is_archive(const u8 *head, size_t bytes)
{
	return (bytes >= 4 && !memcmp(head, "PK\3\4", 4)) ||
	       (bytes >= 262 && !memcmp(head + 257, "ustar", 5) && !head[256]);
}

static struct event_reader *open_reader(struct trace *trace)
{
	const char *format = trace->options.format;
	const u8 *head;
	ssize_t bytes = input_peek(trace->inputs[0], 512, &head);
	bool binary;

	if (bytes < 0)
		return NULL;
	if (is_archive(head, bytes)) {
		warnx("%s: a tar or zip archive; unpack the trace from it first",
			      trace_name(trace));
		return NULL;
	}
	/* A CPU that did no I/O leaves an empty file. */
	binary = format ? !strcasecmp(format, "blktrace") :
			  blktrace_magic_at(head, bytes) || (!bytes && trace->notes.files > 1);
	if (binary && (trace->options.columns || units_any(&trace->options.units))) {
		warnx("%s: a binary blktrace has no columns or units to set", trace_name(trace));
		return NULL;
	}
	if (binary)
		return blktrace_reader_open(trace->inputs, trace->notes.files, &trace->notes);
	if (trace->notes.files == 1)
		return text_reader_open(trace->inputs[0], &trace->options, &trace->notes);
	warnx("%s: not a binary blktrace, and only those can be read as a set; give one trace, or join them with cat",
	      trace_name(trace));
	return NULL;
}

static struct trace *new_trace(unsigned int files, const struct trace_options *options)
{
	struct trace *trace = must_alloc(1, sizeof(*trace));

	trace->options = *options;
	trace->notes.files = files;
	trace->waiting.bytes = sizeof(struct trace_record);
	trace->inputs = must_alloc(files, sizeof(struct input *));
	return trace;
}

/* The last input is NULL if any failed to open. */
static struct trace *start_trace(struct trace *trace)
{
	if (trace->inputs[trace->notes.files - 1])
		trace->reader = open_reader(trace);
	if (trace->reader)
		return trace;
	trace_close(trace);
	return NULL;
}

struct trace *trace_open_input(struct input *input, const struct trace_options *options)
{
	struct trace *trace = new_trace(1, options);

	trace->inputs[0] = input;
	return start_trace(trace);
}

struct trace *trace_open(char *const *paths, unsigned int count,
			 const struct trace_options *options)
{
	struct file_set set = {};
	struct trace *trace;

	if (count == 1) {
		set = file_set_find(paths[0]);
		paths = set.paths;
		count = set.count;
	}
	trace = new_trace(count, options);
	for (unsigned int i = 0; i < count && (!i || trace->inputs[i - 1]); i++)
		trace->inputs[i] = input_open(paths[i]);
	file_set_free(&set);
	return start_trace(trace);
}

void trace_close(struct trace *trace)
{
	if (!trace)
		return;
	if (trace->reader)
		trace->reader->close(trace->reader);
	for (unsigned int i = 0; i < trace->notes.files; i++)
		input_close(trace->inputs[i]);
	device_names_free(&trace->names);
	heap_free(&trace->window);
	pool_free(&trace->waiting);
	free(trace->inputs);
	free(trace);
}

static int past_limit(struct trace *trace, const char *what, struct unit_text found,
		      struct unit_text limit)
{
	char cause[240];

	snprintf(cause, sizeof(cause), "%s %s, and the limit is %s; if that is not so, check --format and --units",
		 what, found.text, limit.text);
	trace->reader->blame(trace->reader, cause);
	return -1;
}

static int check_extent(struct trace *trace, const struct trace_event *event)
{
	u64 max_bytes = event->op == TIMING_DISCARD ? MAX_DISCARD_BYTES : TRACE_MAX_TRANSFER_BYTES;
	u64 max_end = TRACE_MAX_END_SECTOR * SECTOR_BYTES;

	if (event->bytes > max_bytes)
		return past_limit(trace, "the request's length is", format_size(event->bytes),
				  format_size(max_bytes));
	if (event->offset_bytes > max_end - event->bytes)
		return past_limit(trace, "the request lies at", format_size(event->offset_bytes),
				  format_size(max_end));
	return 0;
}

/* Turns the request's time from the file's into the trace's. */
static int advance_clock(struct trace *trace, struct sim_request *request)
{
	u64 step_ns = trace->requests++ ? request->time_ns - trace->latest_event_ns : 0;
	bool backward = (s64)step_ns < 0;

	trace->notes.backward_times += backward;
	if (!backward || -step_ns > MAX_JITTER_NS)
		trace->latest_event_ns = request->time_ns;
	if (!backward)
		trace->now_ns += step_ns;
	request->time_ns = trace->now_ns;
	if (trace->now_ns > MAX_SPAN_NS)
		return past_limit(trace, "by here the trace spans", format_duration(trace->now_ns),
				  format_duration(MAX_SPAN_NS));
	return 0;
}

/* Returns 1 if the event is a request of a wanted device, 0 if not, or -1. */
static int take_event(struct trace *trace, struct trace_event *event, struct trace_record *record)
{
	int device;

	if (event->op == TIMING_FLUSH || (!event->bytes && event->flags & REQUEST_PREFLUSH)) {
		event->op = TIMING_FLUSH;
		event->offset_bytes = 0;
		event->bytes = 0;
		event->flags = 0;
	} else if (!event->bytes) {
		trace->notes.other_events++;
		return 0;
	}
	device = device_names_number(&trace->names, event);
	if (device < 0)
		return past_limit(trace, "the count of devices reaches",
				  format_count(TRACE_MAX_DEVICES + 1),
				  format_count(TRACE_MAX_DEVICES));
	if (trace->options.device) {
		if (!device_names_match(&trace->names, device, trace->options.device))
			return 0;
		trace->picked_device = device;
		device = 0;
	}
	if (check_extent(trace, event))
		return -1;
	trace->notes.devices = max_t(unsigned int, trace->notes.devices, device + 1);
	record->bytes = event->bytes;
	record->service_ns = event->service_ns;
	record->request = (struct sim_request){
		.time_ns = event->time_ns,
		.sector = event->offset_bytes / SECTOR_BYTES,
		.sectors = DIV_ROUND_UP(event->offset_bytes % SECTOR_BYTES + event->bytes,
					SECTOR_BYTES),
		.device = device,
		.op = event->op,
		.flags = event->flags,
	};
	return 1;
}

static int report_no_requests(const struct trace *trace)
{
	if (!trace->names.count) {
		warnx("%s: the %s trace holds no requests%s", trace_name(trace),
		      trace->notes.format, strstr("blktrace blkparse", trace->notes.format) ?
		      "; record the queue (Q) events, or else D or C" : "");
		return -1;
	}
	warnx("%s: no device is named '%s'; the trace has:", trace_name(trace),
	      printable(trace->options.device).text);
	for (unsigned int i = 0; i < min(trace->names.count, DEVICES_TO_LIST); i++)
		fprintf(stderr, "  %s\n", device_names_text(&trace->names, i));
	if (trace->names.count > DEVICES_TO_LIST)
		fputs("  and more, which 'hybridctl trace-info --json' lists\n", stderr);
	return -1;
}

static int next_in_file(struct trace *trace, struct trace_record *record)
{
	struct trace_event event;
	int status;

	while ((status = trace->reader->next(trace->reader, &event)) > 0) {
		status = take_event(trace, &event, record);
		if (status)
			break;
	}
	return status;
}

static int next_in_time(struct trace *trace, struct trace_record *record)
{
	struct trace_record *waiting;

	while (!trace->ended && trace->window.count < trace->reader->sort_window) {
		int status = next_in_file(trace, record);

		if (status < 0)
			return -1;
		trace->ended = !status;
		if (trace->ended)
			break;
		waiting = pool_take(&trace->waiting);
		*waiting = *record;
		heap_push(&trace->window, record->request.time_ns, waiting);
	}
	if (!trace->window.count)
		return 0;
	waiting = heap_pop(&trace->window);
	*record = *waiting;
	pool_give(&trace->waiting, waiting);
	return 1;
}

int trace_next(struct trace *trace, struct trace_record *record)
{
	int status = trace->reader->sort_window ? next_in_time(trace, record) :
						  next_in_file(trace, record);

	if (status > 0)
		return advance_clock(trace, &record->request) ?: 1;
	return status || trace->requests ? status : report_no_requests(trace);
}

const struct trace_notes *trace_notes(const struct trace *trace)
{
	return &trace->notes;
}

const char *trace_name(const struct trace *trace)
{
	return input_name(trace->inputs[0]);
}

const char *trace_device_name(const struct trace *trace, unsigned int device)
{
	return device_names_text(&trace->names,
				 trace->options.device ? trace->picked_device : device);
}
