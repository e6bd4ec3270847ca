// SPDX-License-Identifier: GPL-2.0-only
#include "lib/memory.h"
#include "profile.h"
#include "sim/report/progress.h"

static unsigned int bucket(u64 sectors)
{
	return fls64(sectors - 1);
}

static void add_to_totals(struct profile_totals *totals, const struct trace_record *record)
{
	const struct sim_request *request = &record->request;

	if (request->op == TIMING_READ) {
		totals->reads++;
		totals->read_bytes += record->bytes;
	} else {
		totals->writes++;
		totals->write_bytes += record->bytes;
	}
	totals->end_sector = max(totals->end_sector, request->sector + request->sectors);
}

static void add_transfer(struct profile *profile, const struct trace_record *record)
{
	const struct sim_request *request = &record->request;
	struct profile_device *device = &profile->devices[request->device];
	u64 *sizes = request->op == TIMING_READ ? profile->read_sizes : profile->write_sizes;
	u64 distance = llabs((s64)(request->sector - device->head_sector));

	if (device->head_sector && distance)
		profile->distances[bucket(distance)]++;
	profile->sequential += device->head_sector && !distance;
	device->head_sector = request->sector + request->sectors;
	sizes[bucket(request->sectors)]++;
	add_to_totals(&profile->totals, record);
	add_to_totals(&device->totals, record);
	hot_ranges_add(&profile->hot, request);
}

static void add_record(struct profile *profile, const struct trace_record *record)
{
	const struct sim_request *request = &record->request;

	profile->span_ns = request->time_ns;
	profile->flushes += request->op == TIMING_FLUSH || request->flags & REQUEST_PREFLUSH;
	profile->fua_writes += request->op == TIMING_WRITE && request->flags & REQUEST_FUA;
	if (request->op == TIMING_DISCARD) {
		profile->discards++;
		profile->discard_bytes += record->bytes;
	} else if (request->op != TIMING_FLUSH) {
		add_transfer(profile, record);
	}
}

struct profile *profile_trace(struct trace *trace)
{
	struct profile *profile = must_alloc(1, sizeof(*profile));
	struct trace_record record;
	int status;

	hot_ranges_init(&profile->hot);
	for (u64 count = 1; (status = trace_next(trace, &record)) > 0; count++) {
		add_record(profile, &record);
		if (count % PROGRESS_STRIDE == 0)
			report_progress("Reading", count, 0);
	}
	end_progress();
	if (status) {
		profile_free(profile);
		return NULL;
	}
	hot_ranges_sort(&profile->hot);
	return profile;
}

void profile_free(struct profile *profile)
{
	hot_ranges_free(&profile->hot);
	free(profile);
}
