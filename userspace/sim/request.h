/* SPDX-License-Identifier: GPL-2.0-only */
/* A request of a workload, as the block layer would hand it to a driver. */
#ifndef SIM_REQUEST_H
#define SIM_REQUEST_H

#include "timing/timing.h"

#define SECTOR_BYTES 512

enum request_flag {
	REQUEST_PREFLUSH = 1 << 0,	/* a write that first flushes all before it */
	REQUEST_FUA = 1 << 1,
	REQUEST_SYNC = 1 << 2,
	REQUEST_META = 1 << 3,
	REQUEST_READ_AHEAD = 1 << 4,
};

struct sim_request {
	u64 time_ns;	/* from the first request; never goes back */
	u64 sector;
	u32 sectors;	/* 0 for a flush, and only then */
	u16 device;	/* which of a trace's devices */
	u8 op;		/* enum timing_op */
	u8 flags;
};

/* Where a run gets its requests. A trace is one (spool.h); a generator can be another. */
struct request_source {
	/* Returns 1, 0 at the end, or -1 after printing why. */
	int (*next)(struct request_source *source, struct sim_request *request);
	/* Called before each run. */
	void (*rewind)(struct request_source *source);
	u64 end_sector;	/* no request goes past it */
	u64 count;	/* how many there are, to show progress; may be 0 */
};

#endif
