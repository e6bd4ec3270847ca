/* SPDX-License-Identifier: GPL-2.0-only */
/* One whole simulation: a workload on the hybrid, or on one device alone. */
#ifndef SIM_RUN_H
#define SIM_RUN_H

#include "dm-hybrid/core/hybrid.h"
#include "queue.h"
#include "replay.h"

struct sim_config {
	/* With one of these NULL, the other runs alone, and the rest is ignored but for @replay. */
	const struct device_model *disk, *flash;
	struct replay_config replay;
	struct hyb_settings settings;
	struct hyb_sizes sizes;
	const struct hyb_range *pins;	/* pinned before the first request */
	unsigned int pin_count;
	bool drain;			/* after the last request, and count its cost */
};

/* From the first request on. A device that is left out has zeros. */
struct sim_device_result {
	bool present;
	struct queue_counters commands;
	struct device_usage usage;
	double energy_j;
};

/* About 160 KiB. */
struct sim_result {
	struct replay_result replay;
	struct sim_device_result disk, flash;
	u64 startup_ns;		/* the devices' time to probe, format and start */
	u64 drain_ns;
	struct hyb_stats stats;	/* the core's, at the end */
};

/* The same input gives the same result. Returns 0, or -1 after printing why. */
int sim_run(const struct sim_config *config, struct request_source *source,
	    struct sim_result *result);

/* How long the flash would last at the workload's own pace. NAN if its model does not say. */
double sim_flash_life_s(const struct sim_result *result);

#endif
