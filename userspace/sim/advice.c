// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include "advice.h"
#include "lib/compare.h"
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
/* Policies are tried on this many requests, and only the winners on all of a longer trace. */
#define POLICY_REQUESTS		2000000
#define MAX_POLICIES		16

/* Dirty data is written back within two minutes. A trace should see that several times. */
#define BRIEF_NS		(600ULL * NSEC_PER_SEC)
#define BRIEF_REQUESTS		10000
/* What was not read again within a day is taken not to recur. */
#define WARM_ENOUGH_NS		(86400ULL * NSEC_PER_SEC)
/* Two passes disagree if one takes under this share of the other's time. */
#define DISAGREEMENT		0.75

static const char *const searched_tunables[] = { "routing", "writeback", "placement" };

static double mean_ns(const struct sim_result *result)
{
	return histogram_mean_ns(&result->replay.all);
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
	/* The size is each one's first member. */
	qsort(advice->sizes, advice->size_count, sizeof(advice->sizes[0]), compare_u64);
	if (sweep_has(&scenario->sweep, FLASH_SIZE_KEY))
		return 0;
	advice->sizes[0].bytes = bytes;
	while (bytes < min(2 * moved, LAST_SIZE_BYTES)) {
		bytes *= SIZE_STEP;
		advice->sizes[advice->size_count++].bytes = bytes;
	}
	return 0;
}

static int set_size(struct advice *advice, u64 bytes)
{
	advice->choice.flash.timing.sectors = bytes / SECTOR_BYTES;
	return model_complete(&advice->choice.flash);
}

static const struct sim_result *add_two_passes(struct advice *advice, enum second_pass second)
{
	struct sim_config config = advice->choice.config;

	config.second_pass = second;
	return batch_add(advice->batch, &config);
}

static int try_sizes(struct advice *advice)
{
	struct sim_config bare = advice->choice.config;

	for (struct size_trial *size = advice->sizes; size < advice->sizes + advice->size_count;
	     size++) {
		if (set_size(advice, size->bytes))
			return -1;
		size->first = add_two_passes(advice, PASS_AT_ONCE);
		size->warm = size->first + 1;
	}
	bare.flash = NULL;
	advice->bare = batch_add(advice->batch, &bare);
	return batch_run(advice->batch);
}

static double worse_pass_ns(const struct size_trial *size)
{
	return fmax(mean_ns(size->first), mean_ns(size->warm));
}

static double warm_pass_ns(const struct size_trial *size)
{
	return mean_ns(size->warm);
}

/* The smallest that is nearly as good as the best. */
static const struct size_trial *best_size(const struct advice *advice,
					  double (*cost_ns)(const struct size_trial *size))
{
	const struct size_trial *size = advice->sizes;
	double best_ns = INFINITY;

	for (unsigned int i = 0; i < advice->size_count; i++)
		best_ns = fmin(best_ns, cost_ns(&advice->sizes[i]));
	while (cost_ns(size) * (1 - WORTH_A_CHANGE) > best_ns)
		size++;
	return size;
}

static bool is_better(const struct sim_result *trial, const struct sim_result *best)
{
	return mean_ns(trial) < (1 - WORTH_A_CHANGE) * mean_ns(best) &&
	       !(histogram_percentile_ns(&trial->replay.reads, 99) >
		 (1 + TAIL_TOLERANCE) * histogram_percentile_ns(&best->replay.reads, 99));
}

/* Changes @config, and *@best, its result, if another value of the tunable does better. */
static int choose_policy(struct batch *batch, const struct hyb_tunable *tunable,
			 struct sim_config *config, const struct sim_result **best)
{
	const struct sim_result *trials[MAX_POLICIES] = {};

	for (u32 i = 0; tunable->choice(i); i++) {
		struct sim_config trial = *config;

		assert(i < MAX_POLICIES);
		if (i != tunable->initial &&
		    !hyb_tunable_parse(tunable, tunable->choice(i), &trial.settings))
			trials[i] = batch_add(batch, &trial);
	}
	if (batch_run(batch))
		return -1;
	for (u32 i = 0; i < MAX_POLICIES; i++) {
		if (trials[i] && is_better(trials[i], *best)) {
			hyb_tunable_parse(tunable, tunable->choice(i), &config->settings);
			*best = trials[i];
		}
	}
	return 0;
}

static int choose_policies(const struct scenario *scenario, struct advice *advice)
{
	const struct sim_result *defaults = advice->hybrid, *best;
	struct sim_config config = advice->choice.config;

	if (scenario->spool->source.count > POLICY_REQUESTS && !config.warm_up_ns) {
		config.most_requests = POLICY_REQUESTS;
		defaults = batch_add(advice->batch, &config);
	}
	best = defaults;
	for (size_t i = 0; i < ARRAY_SIZE(searched_tunables); i++)
		if (!sweep_has(&scenario->sweep, searched_tunables[i]) &&
		    choose_policy(advice->batch, hyb_tunable_find(searched_tunables[i]), &config,
				  &best))
			return -1;
	if (best == defaults)
		return 0;
	config.most_requests = 0;
	config.second_pass = PASS_AT_ONCE;
	best = batch_add(advice->batch, &config);
	if (batch_run(advice->batch))
		return -1;
	/* A policy that only puts work off wins the first pass, and pays in the second. */
	if (is_better(best, advice->hybrid) &&
	    mean_ns(best + 1) < fmax(mean_ns(advice->hybrid), mean_ns(advice->warm))) {
		advice->choice.config.settings = config.settings;
		advice->hybrid = best;
		advice->warm = best + 1;
	}
	return 0;
}

static bool is_much_faster(const struct sim_result *a, const struct sim_result *b)
{
	return mean_ns(a) < DISAGREEMENT * mean_ns(b) && mean_ns(b) - mean_ns(a) >= WORTH_FLASH_NS;
}

static void judge(const struct spool *spool, struct advice *advice)
{
	advice->helps = advice_gain(advice) >= WORTH_FLASH &&
			mean_ns(advice->bare) - mean_ns(advice->hybrid) >= WORTH_FLASH_NS;
	advice->too_brief = spool->source.count < BRIEF_REQUESTS ||
			    (spool->span_ns && spool->span_ns < BRIEF_NS);
	advice->still_filling = is_much_faster(advice->hybrid, advice->warm);
	advice->too_cold = spool->span_ns < WARM_ENOUGH_NS &&
			   is_much_faster(advice->warm_size->warm, advice->hybrid);
}

static int search(const struct scenario *scenario, struct advice *advice)
{
	const struct size_trial *size;

	if (list_sizes(scenario, advice) || try_sizes(advice))
		return -1;
	size = best_size(advice, worse_pass_ns);
	advice->warm_size = best_size(advice, warm_pass_ns);
	advice->hybrid = size->first;
	advice->warm = size->warm;
	if (set_size(advice, size->bytes) || choose_policies(scenario, advice))
		return -1;
	advice->restarted = add_two_passes(advice, PASS_AFTER_RESTART) + 1;
	judge(scenario->spool, advice);
	return batch_run(advice->batch);
}

struct advice *advise(const struct scenario *scenario)
{
	struct advice *advice = must_alloc(1, sizeof(*advice));

	advice->batch = batch_create(&scenario->spool->source, scenario->jobs);
	if (!search(scenario, advice))
		return advice;
	advice_free(advice);
	return NULL;
}

void advice_free(struct advice *advice)
{
	batch_destroy(advice->batch);
	free(advice);
}

double advice_gain(const struct advice *advice)
{
	double bare_ns = mean_ns(advice->bare);

	return bare_ns > 0 ? 1 - mean_ns(advice->hybrid) / bare_ns : 0;
}
