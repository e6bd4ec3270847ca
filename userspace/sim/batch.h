/* SPDX-License-Identifier: GPL-2.0-only */
/* Runs simulations of one workload side by side, each in a process of its own. */
#ifndef SIM_BATCH_H
#define SIM_BATCH_H

#include "run.h"

struct batch;

/* @jobs is the most that run at once. @source must keep no position that processes would share. */
struct batch *batch_create(struct request_source *source, unsigned int jobs);
void batch_destroy(struct batch *batch);

/*
 * Copies @config and its models. Returns where the next batch_run() leaves the results of its
 * passes, which last as long as the batch.
 */
const struct sim_result *batch_add(struct batch *batch, const struct sim_config *config);
/* Returns 0, or -1 after printing why. */
int batch_run(struct batch *batch);

/* The processors that this program may use. */
unsigned int batch_usual_jobs(void);

#endif
