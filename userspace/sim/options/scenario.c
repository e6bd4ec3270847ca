// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>
#include "lib/memory.h"
#include "lib/units.h"
#include "scenario.h"
#include "sim/batch.h"
#include "sim/model_file.h"

#define MAX_JOBS	1024
#define TIMED_DEPTH	32
#define GIB_SECTORS	BIT_ULL(21)

void scenario_init(struct scenario *scenario)
{
	*scenario = (struct scenario){
		.disk_name = "desktop",
		.flash_name = "ssd",
		.replay.max_pause_ns = U64_MAX,
		.jobs = batch_usual_jobs(),
	};
}

static bool refuse(const char *option, const char *expected)
{
	warnx("--%s takes %s, not '%s'", option, expected, optarg);
	return false;
}

static bool take_flash_size(struct scenario *scenario)
{
	char *assignment = must_format(FLASH_SIZE_KEY "=%s", optarg);
	bool taken = sweep_add(&scenario->sweep, assignment);

	free(assignment);
	return taken;
}

bool scenario_take(struct scenario *scenario, int option)
{
	struct replay_config *replay = &scenario->replay;
	u64 count;

	switch (option) {
	case OPTION_DISK:
		scenario->disk_name = strcasecmp(optarg, "none") ? optarg : NULL;
		return true;
	case OPTION_FLASH:
		scenario->flash_name = strcasecmp(optarg, "none") ? optarg : NULL;
		return true;
	case OPTION_FLASH_SIZE:
		return take_flash_size(scenario);
	case OPTION_SET:
		return sweep_add(&scenario->sweep, optarg);
	case OPTION_DURABLE:
		scenario->durable_given = true;
		replay->durable = !strcasecmp(optarg, "yes");
		return replay->durable || !strcasecmp(optarg, "no") || refuse("durable", "yes or no");
	case OPTION_DEPTH:
		if (kstrtou64(optarg, 10, &count) || !count || count > REPLAY_MAX_DEPTH)
			return refuse("depth", "a number from 1 to 4096");
		replay->depth = count;
		return true;
	case OPTION_MAX_PAUSE:
		return !parse_duration(optarg, &replay->max_pause_ns) ||
		       refuse("max-pause", "a time such as 2s");
	case OPTION_BACK_TO_BACK:
		replay->max_pause_ns = 0;
		return true;
	case OPTION_RESTART_EVERY:
		return (!parse_duration(optarg, &scenario->restart_every_ns) &&
			scenario->restart_every_ns >= NSEC_PER_SEC) ||
		       refuse("restart-every", "a time of a second or more, such as 8h");
	case OPTION_WARM_UP:
		return !parse_duration(optarg, &scenario->warm_up_ns) ||
		       refuse("warm-up", "a time such as 10min");
	case OPTION_DISKS:
		scenario->disks = strcasecmp(optarg, "one") ? DISKS_EACH : DISKS_ONE;
		return scenario->disks == DISKS_ONE || !strcasecmp(optarg, "each") ||
		       refuse("disks", "one or each");
	case OPTION_JOBS:
		if (kstrtou64(optarg, 10, &count) || !count || count > MAX_JOBS)
			return refuse("jobs", "a number from 1 to 1024");
		scenario->jobs = count;
		return true;
	case OPTION_PLOT:
		scenario->plot_directory = optarg;
		return true;
	default:
		return trace_arguments_take(&scenario->arguments, option);
	}
}

static int set_tunable(struct hyb_settings *settings, const char *key, const char *value)
{
	const struct hyb_tunable *tunable = hyb_tunable_find(key);

	if (!tunable) {
		warnx("'%s' is not a tunable, nor disk.KEY or flash.KEY; the tunables are:", key);
		for (size_t i = 0; i < HYB_TUNABLE_COUNT; i++)
			fprintf(stderr, "  %-21s%s\n", hyb_tunables[i].name, hyb_tunables[i].help);
		return -1;
	}
	if (!hyb_tunable_parse(tunable, value, settings))
		return 0;
	warnx("'%s' will not do: %s", value, tunable->refusal);
	for (u32 i = 0; tunable->choice && tunable->choice(i); i++)
		fprintf(stderr, "  %s\n", tunable->choice(i));
	return -1;
}

static const char *after_prefix(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) ? NULL : text + strlen(prefix);
}

static int set_key(struct variant *variant, const char *key, const char *value)
{
	const char *disk_key = after_prefix(key, "disk."), *flash_key = after_prefix(key, "flash.");
	struct sim_config *config = &variant->config;

	if ((!flash_key && !config->disk) || (!disk_key && !config->flash)) {
		warnx("%s has no effect without %s", key, config->disk ? "flash" : "a disk");
		return -1;
	}
	if (disk_key)
		return model_set(&variant->disk, disk_key, value);
	if (flash_key)
		return model_set(&variant->flash, flash_key, value);
	return set_tunable(&config->settings, key, value);
}

/* A size that the user did not choose gives way to the trace. */
static void fit_disk(const struct scenario *scenario, struct variant *variant)
{
	u64 sectors = variant->disk.timing.sectors;
	u64 needed = disk_ranges_longest(&scenario->disk_ranges,
					 scenario->spool ? scenario->spool->source.end_sector : 0);

	if (needed > sectors && !sweep_has(&scenario->sweep, "disk.size")) {
		sectors = min(round_up(needed, GIB_SECTORS), MODEL_MAX_SECTORS);
		variant->disk_enlarged = true;
	}
	variant->disk.timing.sectors = scenario->disk.timing.sectors;
	model_resize_disk(&variant->disk, sectors);
}

int scenario_variant(const struct scenario *scenario, unsigned int run, struct variant *variant)
{
	const struct sweep *sweep = &scenario->sweep;
	struct sim_config *config = &variant->config;
	const char *fault;

	*variant = (struct variant){ scenario->disk, scenario->flash };
	config->disk = scenario->disk_name ? &variant->disk : NULL;
	config->flash = scenario->flash_name ? &variant->flash : NULL;
	config->replay = scenario->replay;
	config->drain = scenario->drain;
	config->in_place = scenario->in_place;
	config->disk_ranges = scenario->disk_ranges;
	config->restart_every_ns = scenario->restart_every_ns;
	config->warm_up_ns = scenario->warm_up_ns;
	hyb_settings_default(&config->settings);
	config->settings.shared = disk_count(&config->disk_ranges) > 1;
	for (unsigned int i = 0; i < sweep->axis_count; i++)
		if (set_key(variant, sweep->axes[i].key, sweep_value(sweep, i, run)))
			return -1;
	if (config->disk)
		fit_disk(scenario, variant);
	if ((config->disk && model_complete(&variant->disk)) ||
	    (config->flash && model_complete(&variant->flash)))
		return -1;
	fault = hyb_settings_check(&config->settings);
	if (config->disk && config->flash && variant->flash.timing.sectors < HYB_MIN_FLASH_SECTORS)
		fault = "the flash must hold 32 MiB or more; give its size with a unit, such as 512M";
	if (fault)
		warnx("%s", fault);
	return fault ? -1 : 0;
}

static int load_model(const char *name, bool as_flash, struct device_model *model)
{
	if (!name)
		return 0;
	if (model_load(name, model))
		return -1;
	if (model->kind->is_flash == as_flash)
		return 0;
	warnx("%s is of kind %s, so it goes with --%s", name, model->kind->name,
	      as_flash ? "disk" : "flash");
	return -1;
}

static int check_variants(const struct scenario *scenario)
{
	struct variant variant;

	for (unsigned int run = 0; run < sweep_runs(&scenario->sweep); run++)
		if (scenario_variant(scenario, run, &variant))
			return -1;
	return 0;
}

int scenario_check(struct scenario *scenario)
{
	if (!scenario->disk_name && !scenario->flash_name) {
		warnx("with neither a disk nor flash there is nothing to simulate");
		return EXIT_USAGE;
	}
	if (load_model(scenario->disk_name, false, &scenario->disk) ||
	    load_model(scenario->flash_name, true, &scenario->flash))
		return EXIT_FAILED;
	return check_variants(scenario) ? EXIT_USAGE : EXIT_OK;
}

/* Why the trace's devices cannot each have a disk, or NULL. */
static const char *sharing_fault(const struct scenario *scenario, unsigned int devices)
{
	const char *fault = NULL;
	struct variant variant;

	if (devices > LOOP_MAX_DISKS)
		return "there are too many; pick one with --device";
	if (!scenario->flash_name)
		return NULL;
	if (scenario->in_place)
		return "the cache of --in-place serves only one";
	for (unsigned int run = 0; !fault && run < sweep_runs(&scenario->sweep); run++) {
		struct hyb_settings *settings = &variant.config.settings;

		scenario_variant(scenario, run, &variant);
		if (!settings->shared && sweep_has(&scenario->sweep, "shared"))
			return "that needs shared yes";
		settings->shared = true;
		fault = hyb_settings_check(settings);
	}
	return fault;
}

static int assign_disks(struct scenario *scenario)
{
	unsigned int devices = trace_notes(scenario->trace)->devices;
	const char *fault;

	if (scenario->disks == DISKS_ONE || !scenario->disk_name || devices < 2)
		return 0;
	fault = sharing_fault(scenario, devices);
	if (fault && scenario->disks == DISKS_EACH) {
		warnx("the trace's %u devices cannot each have a disk: %s", devices, fault);
		return -1;
	}
	if (!fault) {
		scenario->disk_ranges.count = devices;
		memcpy(scenario->disk_ranges.starts, scenario->spool->device_starts,
		       devices * sizeof(u64));
	}
	return 0;
}

int scenario_read(struct scenario *scenario, struct trace *trace)
{
	scenario->trace = trace;
	scenario->spool = trace ? spool_trace(trace) : NULL;
	if (!scenario->spool || assign_disks(scenario) || check_variants(scenario))
		return EXIT_FAILED;
	if (scenario->warm_up_ns > scenario->spool->span_ns) {
		warnx("the warm-up leaves nothing to count: the trace spans only %s",
		      format_duration(scenario->spool->span_ns).text);
		return EXIT_FAILED;
	}
	if (!scenario->durable_given)
		scenario->replay.durable = !scenario->spool->barriers;
	if (!scenario->replay.depth)
		scenario->replay.depth =
			scenario->replay.max_pause_ns && scenario->spool->span_ns ? TIMED_DEPTH : 1;
	return EXIT_OK;
}

int scenario_open(struct scenario *scenario, int argc, char **argv)
{
	struct trace_arguments *arguments = &scenario->arguments;

	if (!trace_arguments_finish(arguments, argc, argv))
		return EXIT_USAGE;
	return scenario_check(scenario) ?:
	       scenario_read(scenario, trace_open(arguments->paths, arguments->path_count,
						  &arguments->options));
}

void scenario_close(struct scenario *scenario)
{
	spool_free(scenario->spool);
	trace_close(scenario->trace);
	sweep_free(&scenario->sweep);
}
