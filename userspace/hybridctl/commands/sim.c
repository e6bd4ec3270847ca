// SPDX-License-Identifier: GPL-2.0-only
/* hybridctl sim: replays a trace on modelled devices, with and without the target. */
#include <err.h>
#include "command.h"
#include "lib/units.h"
#include "sim/model_file.h"
#include "sim/report/comparison_report.h"

enum {
	OPTION_DRAIN = SCENARIO_OPTIONS_END,
	OPTION_IN_PLACE,
	OPTION_LIST_MODELS,
	OPTION_SHOW_MODEL,
};

static int list_models(void)
{
	struct device_model model;

	for (unsigned int i = 0; model_builtin_name(i); i++) {
		if (model_load(model_builtin_name(i), &model))
			return EXIT_FAILED;
		printf("%-12s %-8s %9s  %s\n", model_builtin_name(i),
		       model.kind->is_flash ? "--flash" : "--disk",
		       format_size(model.timing.sectors * SECTOR_BYTES).text, model.name);
	}
	return EXIT_OK;
}

static int show_model(const char *name)
{
	const char *text = model_builtin_text(name);

	if (!text) {
		warnx("no model is named '%s'; --list-models lists them", name);
		return EXIT_USAGE;
	}
	fputs(text, stdout);
	return EXIT_OK;
}

static int simulate(const struct scenario *scenario)
{
	struct comparison *comparison = compare_all(scenario);
	int status = EXIT_OK;

	if (!comparison)
		return EXIT_FAILED;
	if (scenario->arguments.json)
		comparison_print_json(comparison);
	else
		comparison_print(comparison);
	if (scenario->plot_directory && comparison_plot(comparison, scenario->plot_directory))
		status = EXIT_FAILED;
	comparison_free(comparison);
	return status;
}

static int parse_and_simulate(struct scenario *scenario, int argc, char **argv)
{
	static const struct option options[] = {
		SCENARIO_OPTIONS,
		{ "in-place", no_argument, NULL, OPTION_IN_PLACE },
		{ "drain", no_argument, NULL, OPTION_DRAIN },
		{ "list-models", no_argument, NULL, OPTION_LIST_MODELS },
		{ "show-model", required_argument, NULL, OPTION_SHOW_MODEL },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == OPTION_LIST_MODELS)
			return list_models();
		if (option == OPTION_SHOW_MODEL)
			return show_model(optarg);
		if (option == OPTION_IN_PLACE)
			scenario->in_place = true;
		else if (option == OPTION_DRAIN)
			scenario->drain = true;
		else if (!scenario_take(scenario, option))
			return EXIT_USAGE;
	}
	return scenario_open(scenario, argc, argv) ?: simulate(scenario);
}

static int run_sim(int argc, char **argv)
{
	struct scenario scenario;
	int status;

	scenario_init(&scenario);
	status = parse_and_simulate(&scenario, argc, argv);
	scenario_close(&scenario);
	return status;
}

const struct command cmd_sim = {
	.name = "sim",
	.summary = "Replay a trace on a modelled disk, with and without flash",
	.help =
	"Usage: hybridctl sim TRACE [OPTION...]\n"
	"       hybridctl sim --list-models | --show-model NAME\n"
	"\n"
	"Runs the driver's own code on modelled devices. It needs no root and no module.\n"
	"'hybridctl trace-info --list-formats' lists the formats of TRACE.\n"
	"\n"
	"  --disk MODEL          a built-in model, a model file, or none (desktop)\n"
	"  --flash MODEL         likewise (ssd)\n"
	"  --flash-size SIZE     in place of the model's, such as 512M\n"
	"  --set KEY=VALUE       a tunable, or disk.KEY or flash.KEY of a model\n"
	"  --drain               write everything back at the end, and count that too\n"
	"  --disks one|each      one disk for all the trace's devices, or one for each (one)\n"
	"  --in-place            run Konanki's cache, which writes in place, for the driver\n"
	REPLAY_OPTIONS_HELP
	"\n"
	"A list with commas, for SIZE or VALUE, gives a run for each.\n"
	"\n"
	"Example:\n"
	"  hybridctl sim sdb.blktrace.0 --flash stick --flash-size 256M,1G,4G --plot out\n",
	.run = run_sim,
};
