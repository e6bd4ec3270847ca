/* SPDX-License-Identifier: GPL-2.0-only */
/* Every run of a scenario, each beside its bare device. */
#ifndef SIM_COMPARISON_H
#define SIM_COMPARISON_H

#include "batch.h"
#include "options/scenario.h"

struct compared_run {
	struct variant variant;
	const struct sim_result *bare;	/* the disk alone or, if there is none, the flash */
	const struct sim_result *hybrid;	/* NULL unless there are both */
	bool shares_bare;			/* with an earlier run */
};

struct comparison {
	const struct scenario *scenario;
	struct batch *batch;	/* holds the results */
	unsigned int count;
	struct compared_run runs[];
};

/* Returns NULL after printing why. */
struct comparison *compare_all(const struct scenario *scenario);
void comparison_free(struct comparison *comparison);

/* The result that a sweep is about. */
static inline const struct sim_result *subject_of(const struct compared_run *run)
{
	return run->hybrid ?: run->bare;
}

#endif
