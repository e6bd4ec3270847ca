/* SPDX-License-Identifier: GPL-2.0-only */
/* Searches for the flash size and the policies that suit a trace. */
#ifndef SIM_ADVICE_H
#define SIM_ADVICE_H

#include "batch.h"
#include "options/scenario.h"

/* With the policies as they were before the search. */
struct size_trial {
	u64 bytes;
	/* The first pass starts on blank flash. The warm one plays the same trace again. */
	const struct sim_result *first, *warm;
};

struct advice {
	bool helps;
	struct variant choice;		/* the best that was found, even if it does not help */
	const struct sim_result *bare, *hybrid, *warm, *restarted;
	struct size_trial sizes[SWEEP_MAX_RUNS];
	unsigned int size_count;
	const struct size_trial *warm_size;	/* the one to take if only the warm pass counted */

	/* Why the trace may mislead. */
	bool too_brief;		/* in time or in requests */
	bool still_filling;	/* the warm pass is much slower, since the log was empty at first */
	bool too_cold;		/* it is much faster, and the trace cannot show which is nearer */

	struct batch *batch;	/* holds the results */
};

/*
 * Only the flash's size may be a list, of the sizes to try. What the scenario
 * sets stays as it is. Returns NULL after printing why.
 */
struct advice *advise(const struct scenario *scenario);
void advice_free(struct advice *advice);

/* The share of the mean latency that the flash saves. */
double advice_gain(const struct advice *advice);

#endif
