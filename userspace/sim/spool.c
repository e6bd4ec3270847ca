// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>
#include "lib/memory.h"
#include "report/progress.h"
#include "scratch.h"
#include "spool.h"

#define BATCH_REQUESTS		16384
#define DEVICE_ALIGN_SECTORS	2048

struct spool_state {
	struct spool spool;
	FILE *file;		/* NULL while one batch holds it all */
	off_t offset;		/* of the next batch */
	size_t filled, taken;
	struct sim_request batch[BATCH_REQUESTS];
	/* Where each device ends while the trace is read, and then where it starts. */
	u64 device_sectors[TRACE_MAX_DEVICES];
};

static struct spool_state *to_state(struct request_source *source)
{
	return container_of(source, struct spool_state, spool.source);
}

static int write_batch(struct spool_state *state)
{
	int fd;

	if (!state->file) {
		fd = scratch_open();
		if (fd < 0)
			return -1;
		state->file = must_have(fdopen(fd, "w"));
	}
	if (fwrite(state->batch, sizeof(*state->batch), state->filled, state->file) <
		    state->filled ||
	    fflush(state->file)) {
		warn("cannot keep the trace in %s, which TMPDIR can change", scratch_directory());
		return -1;
	}
	state->filled = 0;
	return 0;
}

static int add_request(struct spool_state *state, const struct sim_request *request)
{
	u64 *end_sector = &state->device_sectors[request->device];
	struct spool *spool = &state->spool;

	if (state->filled == BATCH_REQUESTS && write_batch(state))
		return -1;
	state->batch[state->filled++] = *request;
	*end_sector = max(*end_sector, request->sector + request->sectors);
	spool->span_ns = request->time_ns;
	spool->barriers += request->op == TIMING_FLUSH ||
			   request->flags & (REQUEST_PREFLUSH | REQUEST_FUA);
	if (request->op == TIMING_READ) {
		spool->reads++;
		spool->read_sectors += request->sectors;
	} else if (request->op == TIMING_WRITE) {
		spool->writes++;
		spool->written_sectors += request->sectors;
	}
	if (++spool->source.count % PROGRESS_STRIDE == 0)
		report_progress("Reading", spool->source.count, 0);
	return 0;
}

static void lay_out_devices(struct spool_state *state, unsigned int devices)
{
	u64 end_sector = 0;

	for (unsigned int i = 0; i < devices; i++) {
		u64 start = round_up(end_sector, DEVICE_ALIGN_SECTORS);

		end_sector = start + state->device_sectors[i];
		state->device_sectors[i] = start;
	}
	state->spool.source.end_sector = end_sector;
	state->spool.device_starts = state->device_sectors;
}

static int spool_next(struct request_source *source, struct sim_request *request)
{
	struct spool_state *state = to_state(source);

	if (state->taken == state->filled && state->file) {
		/* Other processes read the same file, so its own position is of no use. */
		ssize_t bytes = pread(fileno(state->file), state->batch, sizeof(state->batch),
				      state->offset);

		if (bytes < 0) {
			warn("cannot read the trace back from %s", scratch_directory());
			return -1;
		}
		state->filled = bytes / sizeof(*request);
		state->taken = 0;
		state->offset += (off_t)(state->filled * sizeof(*request));
	}
	if (state->taken == state->filled)
		return 0;
	*request = state->batch[state->taken++];
	request->sector += state->device_sectors[request->device];
	return 1;
}

static void spool_rewind(struct request_source *source)
{
	struct spool_state *state = to_state(source);

	state->taken = 0;
	if (state->file) {
		state->filled = 0;
		state->offset = 0;
	}
}

struct spool *spool_trace(struct trace *trace)
{
	struct spool_state *state = must_alloc(1, sizeof(*state));
	struct trace_record record;
	int status;

	state->spool.source = (struct request_source){ spool_next, spool_rewind };
	do {
		status = trace_next(trace, &record);
		if (status > 0 && add_request(state, &record.request))
			status = -1;
	} while (status > 0);
	end_progress();
	if (status || (state->file && write_batch(state))) {
		spool_free(&state->spool);
		return NULL;
	}
	lay_out_devices(state, trace_notes(trace)->devices);
	return &state->spool;
}

void spool_free(struct spool *spool)
{
	struct spool_state *state;

	if (!spool)
		return;
	state = to_state(&spool->source);
	if (state->file)
		fclose(state->file);
	free(state);
}
