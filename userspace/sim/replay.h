/* SPDX-License-Identifier: GPL-2.0-only */
/* Plays a workload's requests to a target, and times them. */
#ifndef SIM_REPLAY_H
#define SIM_REPLAY_H

#include "block.h"
#include "histogram.h"

#define REPLAY_MAX_DEPTH 4096

/*
 * A request is issued as long after the one before it as the workload says, but
 * only once fewer than @depth are out. So a slow device stretches the run, as it
 * would hold up a program. Latency counts from the issue.
 */
struct replay_config {
	u32 depth;
	u64 max_pause_ns;	/* 0: back to back; U64_MAX: as the workload has them */
	bool durable;		/* each write is made as with O_DSYNC: FUA, and then a flush */
	const char *label;	/* for showing progress; NULL for none */
};

struct replay_result {
	struct histogram all;	/* discards are only here */
	struct histogram reads, writes, flushes;
	u64 elapsed_ns;		/* until the last request ended */
	u64 span_ns;		/* the workload's own time */
};

/*
 * Steps @loop until the last request has ended. @result starts as zeros.
 * Returns 0, or -1 after printing why.
 */
int replay(struct sim_loop *loop, struct block_target *target, struct request_source *source,
	   const struct replay_config *config, struct replay_result *result);

#endif
