/* SPDX-License-Identifier: GPL-2.0-only */
/* The devices of one simulation, what runs over them, and a tally of all that they have done. */
#ifndef SIM_MACHINE_H
#define SIM_MACHINE_H

#include "host.h"
#include "run.h"

struct machine {
	struct block_target *target;	/* what the workload is played to; a restart changes it */
	struct sim_loop loop;
	const struct sim_config *config;
	struct queue *disks[LOOP_MAX_DISKS];
	unsigned int disk_count;
	struct disk_router router;
	struct queue *flash;
	struct sim_host *host;
	struct host_contents *contents;
	struct block_target *in_place;
	u64 startup_ns;

	/* The tally: the figures when it began, and the core's counts since, across restarts. */
	u64 since_ns;
	struct sim_device_result disk_before, flash_before;
	struct hyb_stats counted, last_read;
};

/* These three return 0, or -1 after printing why. Call machine_free() in either case. */
int machine_start(struct machine *machine, const struct sim_config *config);
/* Stops every hybrid in order, and loads the log again. No request may be out. */
int machine_restart(struct machine *machine);
int machine_drain(struct machine *machine);
void machine_free(struct machine *machine);

void machine_begin_tally(struct machine *machine);
/* Fills in all of @result but its replay and drain. */
void machine_read_tally(struct machine *machine, struct sim_result *result);

#endif
