/* SPDX-License-Identifier: GPL-2.0-only */
/* Searches for the flash size and the policies that suit a trace. */
#ifndef SIM_ADVICE_H
#define SIM_ADVICE_H

#include "options/scenario.h"

struct size_trial {
	u64 bytes;
	double mean_ns;
};

struct advice {
	bool helps;
	struct variant choice;		/* the best that was found, even if it does not help */
	struct sim_result bare, hybrid;
	struct size_trial sizes[SWEEP_MAX_RUNS];
	unsigned int size_count;
};

/*
 * Only the flash's size may be a list, of the sizes to try. What the scenario
 * sets stays as it is. Returns NULL after printing why; else the caller frees it.
 */
struct advice *advise(const struct scenario *scenario);

/* The share of the mean latency that the flash saves. */
double advice_gain(const struct advice *advice);

#endif
