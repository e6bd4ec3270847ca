// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include "advice.h"
#include "lib/memory.h"
#include "model_file.h"

#define FIRST_SIZE_BYTES	(64ULL << 20)
#define LAST_SIZE_BYTES		(256ULL << 30)
#define SIZE_STEP		4
/* More flash, or a change from a default, must lower the mean latency by this much. */
#define WORTH_A_CHANGE		0.05
/* And a change may not raise the reads' 99th percentile by more than this. */
#define TAIL_TOLERANCE		0.1
/* Flash is worth having if it saves both this share of the mean latency and this time. */
#define WORTH_FLASH		0.1
#define WORTH_FLASH_NS		(100 * NSEC_PER_USEC)

static const char *const searched_tunables[] = { "routing", "writeback", "placement" };

struct search {
	const struct scenario *scenario;
	struct advice *advice;
	struct sim_result trial;
	unsigned int runs;
};

static double mean_ns(const struct sim_result *result)
{
	return histogram_mean_ns(&result->replay.all);
}

static int simulate(struct search *search, struct sim_config config, struct sim_result *result)
{
	char label[32];

	snprintf(label, sizeof(label), "Trial %u", ++search->runs);
	config.replay.label = label;
	return sim_run(&config, &search->scenario->spool->source, result);
}

static int by_size(const void *a, const void *b)
{
	const struct size_trial *left = a, *right = b;

	return (left->bytes > right->bytes) - (left->bytes < right->bytes);
}

/* The user's sizes, or else up to the first that holds twice all that the trace moves. */
static int list_sizes(const struct scenario *scenario, struct advice *advice)
{
	u64 moved =
		(scenario->spool->read_sectors + scenario->spool->written_sectors) * SECTOR_BYTES;
	u64 bytes = FIRST_SIZE_BYTES;

	for (unsigned int run = 0; run < sweep_runs(&scenario->sweep); run++) {
		if (scenario_variant(scenario, run, &advice->choice))
			return -1;
		advice->sizes[advice->size_count++].bytes =
			advice->choice.flash.timing.sectors * SECTOR_BYTES;
	}
	qsort(advice->sizes, advice->size_count, sizeof(advice->sizes[0]), by_size);
	if (sweep_has(&scenario->sweep, FLASH_SIZE_KEY))
		return 0;
	advice->sizes[0].bytes = bytes;
	while (bytes < min(2 * moved, LAST_SIZE_BYTES)) {
		bytes *= SIZE_STEP;
		advice->sizes[advice->size_count++].bytes = bytes;
	}
	return 0;
}

static int try_size(struct search *search, u64 bytes, struct sim_result *result)
{
	struct variant *choice = &search->advice->choice;

	choice->flash.timing.sectors = bytes / SECTOR_BYTES;
	return model_complete(&choice->flash) ?: simulate(search, choice->config, result);
}

/* The smallest that is nearly as good as the best. */
static int choose_size(struct search *search)
{
	struct advice *advice = search->advice;
	struct size_trial *size;
	double best_ns = INFINITY;

	for (size = advice->sizes; size < advice->sizes + advice->size_count; size++) {
		if (try_size(search, size->bytes, &search->trial))
			return -1;
		size->mean_ns = mean_ns(&search->trial);
		best_ns = fmin(best_ns, size->mean_ns);
	}
	size = advice->sizes;
	while (size->mean_ns * (1 - WORTH_A_CHANGE) > best_ns)
		size++;
	return try_size(search, size->bytes, &advice->hybrid);
}

static bool is_better(const struct sim_result *trial, const struct sim_result *best)
{
	return mean_ns(trial) < (1 - WORTH_A_CHANGE) * mean_ns(best) &&
	       !(histogram_percentile_ns(&trial->replay.reads, 99) >
		 (1 + TAIL_TOLERANCE) * histogram_percentile_ns(&best->replay.reads, 99));
}

static int choose_policy(struct search *search, const struct hyb_tunable *tunable)
{
	struct advice *advice = search->advice;

	for (u32 i = 0; tunable->choice(i); i++) {
		struct sim_config config = advice->choice.config;

		if (i == tunable->initial ||
		    hyb_tunable_parse(tunable, tunable->choice(i), &config.settings))
			continue;
		if (simulate(search, config, &search->trial))
			return -1;
		if (is_better(&search->trial, &advice->hybrid)) {
			advice->choice.config = config;
			advice->hybrid = search->trial;
		}
	}
	return 0;
}

static int search_all(struct search *search)
{
	struct advice *advice = search->advice;
	struct sim_config bare;

	if (list_sizes(search->scenario, advice))
		return -1;
	bare = advice->choice.config;
	bare.flash = NULL;
	if (simulate(search, bare, &advice->bare) || choose_size(search))
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(searched_tunables); i++)
		if (!sweep_has(&search->scenario->sweep, searched_tunables[i]) &&
		    choose_policy(search, hyb_tunable_find(searched_tunables[i])))
			return -1;
	advice->helps = advice_gain(advice) >= WORTH_FLASH &&
			mean_ns(&advice->bare) - mean_ns(&advice->hybrid) >= WORTH_FLASH_NS;
	return 0;
}

struct advice *advise(const struct scenario *scenario)
{
	struct search *search = must_alloc(1, sizeof(*search));
	struct advice *advice = must_alloc(1, sizeof(*advice));

	search->scenario = scenario;
	search->advice = advice;
	if (search_all(search)) {
		free(advice);
		advice = NULL;
	}
	free(search);
	return advice;
}

double advice_gain(const struct advice *advice)
{
	double bare_ns = mean_ns(&advice->bare);

	return bare_ns > 0 ? 1 - mean_ns(&advice->hybrid) / bare_ns : 0;
}
