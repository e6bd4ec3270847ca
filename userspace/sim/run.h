/* SPDX-License-Identifier: GPL-2.0-only */
/* One whole simulation: a workload on the hybrid, or on one device alone. */
#ifndef SIM_RUN_H
#define SIM_RUN_H

#include "disk_ranges.h"
#include "dm-hybrid/core/hybrid.h"
#include "queue.h"
#include "replay.h"

/* Whether the workload is played again, on the flash as its first pass left it. */
enum second_pass { PASS_NONE, PASS_AT_ONCE, PASS_AFTER_RESTART };

struct sim_config {
	/* With one of these NULL, the other runs alone, and the rest is ignored but for @replay. */
	const struct device_model *disk, *flash;
	struct replay_config replay;
	struct hyb_settings settings;
	struct hyb_sizes sizes;
	const struct hyb_range *pins;	/* on the first disk, before the first request */
	unsigned int pin_count;
	bool drain;			/* after the last request, and count its cost */
	bool in_place;			/* in_place_cache.h runs, on a single disk */
	struct disk_ranges disk_ranges;	/* each is a @disk; several need shared yes */
	enum second_pass second_pass;
	/* Zero for none. The times are the workload's. */
	u64 restart_every_ns;
	u64 warm_up_ns;			/* what comes before it is played, but not counted */
	u64 most_requests;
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
	u64 startup_ns;		/* the devices' time for the latest start */
	u64 drain_ns;
	struct hyb_stats stats;	/* counters over the pass, and gauges at its end */
	bool has_core;
	u64 ram_limit_bytes;	/* what the window and the index may grow to */
};

/*
 * Gives a result for each pass. The same input gives the same results.
 * Returns 0, or -1 after printing why.
 */
int sim_run(const struct sim_config *config, struct request_source *source,
	    struct sim_result *results);

/* How long the flash would last at the workload's own pace. NAN if its model does not say. */
double sim_flash_life_s(const struct sim_result *result);

#endif
