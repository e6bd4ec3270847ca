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

static int simulate(const struct comparison *comparison, unsigned int number, const char *what,
		    struct sim_config config, struct sim_result **result)
{
	char label[64];

	snprintf(label, sizeof(label), "Run %u of %u, %s", number + 1, comparison->count, what);
	config.replay.label = label;
	*result = must_alloc(1, sizeof(**result));
	return sim_run(&config, &comparison->scenario->spool->source, *result);
}

static int compare(struct comparison *comparison, unsigned int number)
{
	const struct scenario *scenario = comparison->scenario;
	struct compared_run *run = &comparison->runs[number];
	struct sim_config *config = &run->variant.config, bare;

	if (scenario_variant(scenario, number, &run->variant))
		return -1;
	if (!config->disk || !config->flash)
		return simulate(comparison, number, "bare", *config, &run->bare);
	for (unsigned int i = 0; i < number && !run->bare; i++)
		if (same_disk(&scenario->sweep, number, i))
			run->bare = comparison->runs[i].bare;
	run->shares_bare = run->bare;
	bare = *config;
	bare.flash = NULL;
	if (!run->bare && simulate(comparison, number, "bare", bare, &run->bare))
		return -1;
	return simulate(comparison, number, "hybrid", *config, &run->hybrid);
}

struct comparison *compare_all(const struct scenario *scenario)
{
	unsigned int count = sweep_runs(&scenario->sweep);
	struct comparison *comparison =
		must_alloc(1, sizeof(*comparison) + count * sizeof(comparison->runs[0]));

	comparison->scenario = scenario;
	comparison->count = count;
	for (unsigned int i = 0; i < count; i++) {
		if (compare(comparison, i)) {
			comparison_free(comparison);
			return NULL;
		}
	}
	return comparison;
}

void comparison_free(struct comparison *comparison)
{
	for (unsigned int i = 0; i < comparison->count; i++) {
		if (!comparison->runs[i].shares_bare)
			free(comparison->runs[i].bare);
		free(comparison->runs[i].hybrid);
	}
	free(comparison);
}
