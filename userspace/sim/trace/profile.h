/* SPDX-License-Identifier: GPL-2.0-only */
/* What a trace asks of its devices, in totals and distributions. */
#ifndef SIM_TRACE_PROFILE_H
#define SIM_TRACE_PROFILE_H

#include "hot_ranges.h"
#include "trace.h"

/* Bucket n holds what is over half of 2^n sectors, and at most 2^n. */
#define PROFILE_BUCKETS 41

struct profile_totals {
	u64 reads, writes, read_bytes, write_bytes;
	u64 end_sector;
};

struct profile_device {
	struct profile_totals totals;
	u64 head_sector;	/* where its last read or write ended */
};

struct profile {
	struct profile_totals totals;
	u64 flushes, fua_writes, discards, discard_bytes;
	u64 span_ns;
	/* Reads and writes that start where the last one on their device ended. */
	u64 sequential;
	u64 read_sizes[PROFILE_BUCKETS], write_sizes[PROFILE_BUCKETS];
	u64 distances[PROFILE_BUCKETS];	/* of the rest, but for each device's first */
	struct hot_ranges hot;
	struct profile_device devices[TRACE_MAX_DEVICES];
};

/* Reads all of @trace. Returns NULL after printing why. */
struct profile *profile_trace(struct trace *trace);
void profile_free(struct profile *profile);

#endif
