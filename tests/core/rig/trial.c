// SPDX-License-Identifier: GPL-2.0-only
/* A trial from blank flash to a drained disk. */
#include "dm-hybrid/core/format/format.h"
#include "trial.h"

#define EVENT_ODDS	24
#define TROUBLE_ODDS	150
#define SECTORS_16_TIB	BIT_ULL(35)

const struct profile profiles[PROFILES] = {
	[PROFILE_PLAIN] = { "plain", 800, 256, 0, 0 },
	[PROFILE_MEMORY] = { "memory", 800, 768, 0, 2, TROUBLE_MEMORY },
	[PROFILE_DISK] = { "disk", 500, 256, 0, 1, TROUBLE_DISK },
	[PROFILE_PULLED_FLASH] = { "pulled-flash", 500, 256, 0, 1, TROUBLE_PULLED_FLASH },
	[PROFILE_ROT] = { "rot", 500, 256, 0, 1, TROUBLE_ROT },
	[PROFILE_PASSING] = { "passing", 200, 256, 0, 1, TROUBLE_RESET | TROUBLE_ABSENT_FLASH },
	[PROFILE_LARGE] = { "large", 6000, 16384, 3, 5, TROUBLE_MEMORY | TROUBLE_DISK },
	[PROFILE_SHARED] = { "shared", 600, 256, 0, 1, TROUBLE_MEMORY, .max_disks = 5 },
	[PROFILE_SHARED_FAULTS] = {
		"shared-faults", 400, 256, 0, 1, TROUBLE_DISK | TROUBLE_ABSENT_FLASH, .max_disks = 4
	},
};

static const struct trial *current;

void trial_print_replay(void)
{
	if (current)
		fprintf(stderr,
			"To repeat: explorer --profile %s --seed %llu --odds %u --cut %llu\n",
			current->profile->name, current->seed, current->cut_odds, current->cuts);
}

static void check_policies(const char *name, u32 used)
{
	const struct hyb_tunable *tunable = hyb_tunable_find(name);

	for (u32 i = 0; tunable->choice(i); i++)
		check(used & BIT(i), "no trial used %s %s", name, tunable->choice(i));
}

void check_coverage(const struct coverage *coverage)
{
	const struct hyb_stats *stats = &coverage->stats;

	check_policies("routing", coverage->routings);
	check_policies("writeback", coverage->writebacks);
	check_policies("placement", coverage->placements);
	check(coverage->ring_turns > coverage->trials, "the ring seldom turned");
	check(!coverage->cuts || coverage->late_warm_cuts, "no cut left copies to load");
	check(stats->read_ram_bytes && stats->read_flash_bytes && stats->read_disk_bytes &&
	      stats->writes_logged && stats->writes_direct && stats->writes_paced &&
	      stats->tombstones && stats->writeback_bytes && stats->copied_bytes &&
	      stats->reappended_bytes, "the trials missed one of the core's main paths");
}

void trial_retire_core(struct trial *trial)
{
	struct hyb_stats stats = host_stats(&trial->host);

	for (u32 i = 0; i < HYB_STAT_COUNT; i++)
		*hyb_stat(&trial->coverage->stats, &hyb_stat_infos[i]) +=
			*hyb_stat(&stats, &hyb_stat_infos[i]);
}

void trial_stop(struct trial *trial)
{
	host_stop(&trial->host);
	if (!trial->trouble)
		model_flush_data(trial->model, model_begin_flush(trial->model));
}

static void start_and_check(struct trial *trial, bool read_only)
{
	const struct model *model = trial->model;

	host_start(&trial->host, read_only);
	check(!host_do(&trial->host, HYB_OP_READ, 0, model->base, model->span, trial->image),
	      "a read fails after recovery");
	model_check_survivors(model, model->base, model->span, trial->image);
}

void trial_take_over(struct trial *trial)
{
	struct model *old = trial->model;
	struct host *host = &trial->host;

	if (one_in(&trial->dice, trial->read_only_odds)) {
		start_and_check(trial, true);
		host_stop(host);
	}
	start_and_check(trial, false);
	trial->formatted = true;
	trial->model = model_succeed(old, trial->image);
	model_adopt_pins(trial->model, host->core);
	model_destroy(old);
}

void trial_recover(struct trial *trial)
{
	check_verdict(trial, host_load(&trial->host));
	if (!trial->trouble)
		model_check_pins(trial->model, trial->host.core);
	trial_take_over(trial);
}

void trial_init(struct trial *trial, const struct hyb_config *config, u64 base, u32 span)
{
	host_init(&trial->host, config, trial->seed);
	trial->host.at_risk = try_cut;
	trial->block_sectors = config->disk.block_bytes / SECTOR;
	trial->was_removable = config->settings.removable;
	trial->model = model_create(&trial->host.disk, base, span);
	trial->image = must_have(malloc(span * SECTOR));
}

void trial_exit(struct trial *trial)
{
	host_exit(&trial->host);
	model_destroy(trial->model);
	free(trial->image);
}

void trial_configure(struct trial *trial, const struct hyb_settings *settings)
{
	trace_settings(settings);
	trial->was_removable |= settings->removable;
	host_configure(&trial->host, settings);
}

/* Entries and the index hold 32 bits of a position, and those wrap after 2 TiB. */
static void age_log(struct trial *trial)
{
	u64 block[HYB_PAGE_BYTES / sizeof(u64)], position;
	struct hyb_flash_header *opening = (void *)block;
	struct host *host = &trial->host;
	struct hyb_geometry geometry;

	host->at_risk = NULL;
	check(!host_format(host) && hyb_geometry_choose(&geometry, &host->config), "cannot format");
	host->at_risk = try_cut;
	position = (BIT_ULL(32) / geometry.ring_sectors - below(&trial->dice, 2)) *
		   geometry.ring_sectors;
	device_read(&host->flash, HYB_RING_SECTOR, 1, opening);
	opening->position = cpu_to_le64(position);
	opening->replay = opening->position;
	opening->copies_from = opening->position;
	opening->crc = cpu_to_le32(hyb_header_crc(&geometry, opening));
	device_poke(&host->flash, HYB_RING_SECTOR, 1, opening);
}

static void begin(struct trial *trial)
{
	const struct profile *profile = trial->profile;
	struct dice *dice = &trial->dice;
	struct hyb_config config = random_config(dice, profile->min_shift, profile->max_shift);
	u32 span = round_up(between(dice, profile->max_span / 6, profile->max_span), 8);
	u64 base = one_in(dice, 4) ? SECTORS_16_TIB - round_up(span / 2, 8) : 0;
	struct host *host = &trial->host;

	config.disk.sectors = base + span;
	trial_init(trial, &config, base, span);
	for (u32 kind = 0; kind < IO_KINDS; kind++)
		if (one_in(dice, 4))
			host->delay_ns[kind] = any_size(dice, 50000) * NSEC_PER_USEC;
	host->straggler_odds = one_in(dice, 3) ? 0 : 4 + any_size(dice, 64);
	trace("disk %llu+%u in blocks of %u; %u segments of %u, blocks of %u; RAM %u, nodes %u",
	      base, span, config.disk.block_bytes, config.sizes.segments,
	      config.sizes.segment_sectors,
	      max(config.flash.block_bytes, config.flash.physical_bytes), config.sizes.ram_sectors,
	      config.sizes.index_nodes);
	trace_settings(&config.settings);
	if (one_in(dice, 5))
		age_log(trial);
	traffic_shuffle(trial);
	trial_recover(trial);
}

/* Promise 3. Where writes overlapped in time, the one that reads showed must be the winner. */
void trial_finish(struct trial *trial)
{
	struct model *model = trial->model;
	struct host *host = &trial->host;

	traffic_wait(trial);
	check(!host_do(host, HYB_OP_READ, 0, model->base, model->span, trial->image),
	      "the last read fails");
	hyb_pause(host->core, false, host->now_ns);
	host_drain(host);
	model_check_disk(model, &host->disk, false);
	if (!trial->had_trouble)
		model_check_copy(model, &host->disk, trial->image);
	trial_stop(trial);
	trial_retire_core(trial);
}

static void run_alone(struct trial *trial)
{
	const struct profile *profile = trial->profile;

	begin(trial);
	for (u32 i = 0; i < profile->requests; i++) {
		traffic_step(trial);
		if (one_in(&trial->dice, EVENT_ODDS * profile->requests / 500))
			any_event(trial);
		if (profile->troubles &&
		    one_in(&trial->dice, TROUBLE_ODDS * profile->requests / 500))
			any_trouble(trial);
	}
	trial_finish(trial);
	trial_exit(trial);
}

void trial_run(const struct profile *profile, u64 seed, u32 cut_odds, struct coverage *coverage)
{
	struct trial trial = {
		.profile = profile,
		.seed = seed,
		.coverage = coverage,
		.dice = { scramble(seed) + (profile - profiles) },
		.cut_dice = { seed },
		.cut_odds = cut_odds,
		.change_odds = 16,
		.read_only_odds = 8,
	};

	current = &trial;
	if (profile->max_disks)
		server_run(&trial);
	else
		run_alone(&trial);
	coverage->trials++;
	coverage->cuts += trial.cuts;
	coverage->ring_turns += trial.host.ring_turns;
	current = NULL;
}
