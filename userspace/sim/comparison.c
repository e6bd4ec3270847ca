// SPDX-License-Identifier: GPL-2.0-only
#include "comparison.h"
#include "lib/memory.h"

static bool same_disk(const struct sweep *sweep, unsigned int run, unsigned int other)
{
	for (unsigned int i = 0; i < sweep->axis_count; i++)
		if (!strncmp(sweep->axes[i].key, "disk.", strlen("disk.")) &&
		    sweep_pick(sweep, i, run) != sweep_pick(sweep, i, other))
			return false;
	return true;
}

static int add_run(struct comparison *comparison, unsigned int number)
{
	const struct scenario *scenario = comparison->scenario;
	struct compared_run *run = &comparison->runs[number];
	struct sim_config *config = &run->variant.config, bare;

	if (scenario_variant(scenario, number, &run->variant))
		return -1;
	if (!config->disk || !config->flash) {
		run->bare = batch_add(comparison->batch, config);
		return 0;
	}
	for (unsigned int i = 0; i < number && !run->bare; i++)
		if (same_disk(&scenario->sweep, number, i))
			run->bare = comparison->runs[i].bare;
	run->shares_bare = run->bare;
	bare = *config;
	bare.flash = NULL;
	run->bare = run->bare ?: batch_add(comparison->batch, &bare);
	run->hybrid = batch_add(comparison->batch, config);
	return 0;
}

struct comparison *compare_all(const struct scenario *scenario)
{
	unsigned int count = sweep_runs(&scenario->sweep);
	struct comparison *comparison =
		must_alloc(1, sizeof(*comparison) + count * sizeof(comparison->runs[0]));
	int status = 0;

	comparison->scenario = scenario;
	comparison->count = count;
	comparison->batch = batch_create(&scenario->spool->source, scenario->jobs);
	for (unsigned int i = 0; i < count && !status; i++)
		status = add_run(comparison, i);
	if (!status && !batch_run(comparison->batch))
		return comparison;
	comparison_free(comparison);
	return NULL;
}

void comparison_free(struct comparison *comparison)
{
	batch_destroy(comparison->batch);
	free(comparison);
}
