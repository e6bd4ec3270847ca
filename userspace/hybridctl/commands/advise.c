// SPDX-License-Identifier: GPL-2.0-only
/* hybridctl advise: says whether flash would help a traced workload, how much, and how set up. */
#include "advise/recording.h"
#include "command.h"
#include "lib/terminal.h"
#include "lib/units.h"
#include "sim/report/advice_report.h"

#define USUAL_RECORDING_NS (3600ULL * NSEC_PER_SEC)

enum { OPTION_RECORD = SCENARIO_OPTIONS_END, OPTION_FOR, OPTION_SAVE };

static int take_option(struct scenario *scenario, struct recording *recording, int option)
{
	switch (option) {
	case OPTION_RECORD:
		return recording_add(recording, optarg) ? EXIT_OK : EXIT_FAILED;
	case OPTION_FOR:
		if (parse_duration(optarg, &recording->duration_ns) || !recording->duration_ns ||
		    recording->duration_ns / NSEC_PER_SEC > TRACE_MAX_DAYS * 86400ULL)
			return wrong_usage("advise", "--for takes a time such as 1h, not '%s'",
					   optarg);
		return EXIT_OK;
	case OPTION_SAVE:
		recording->save_as = optarg;
		return EXIT_OK;
	default:
		return scenario_take(scenario, option) ? EXIT_OK : EXIT_USAGE;
	}
}

static int parse(struct scenario *scenario, struct recording *recording, int argc, char **argv)
{
	static const struct option options[] = {
		SCENARIO_OPTIONS,
		{ "record", required_argument, NULL, OPTION_RECORD },
		{ "for", required_argument, NULL, OPTION_FOR },
		{ "save", required_argument, NULL, OPTION_SAVE },
		{}
	};
	const struct sweep *sweep = &scenario->sweep;
	int option, status;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		status = take_option(scenario, recording, option);
		if (status)
			return status;
	}
	if (!scenario->disk_name || !scenario->flash_name)
		return wrong_usage("advise", "it needs both a disk and flash");
	for (unsigned int i = 0; i < sweep->axis_count; i++)
		if (sweep->axes[i].count > 1 && strcmp(sweep->axes[i].key, FLASH_SIZE_KEY) != 0)
			return wrong_usage("advise", "%s takes one value here; sim sweeps a list",
					   sweep->axes[i].key);
	if (!recording->count && (recording->duration_ns || recording->save_as))
		return wrong_usage("advise", "--for and --save go with --record");
	if (recording->count &&
	    (optind < argc || trace_options_describe(&scenario->arguments.options)))
		return wrong_usage("advise", "--record takes the place of a trace and its format");
	recording->duration_ns = recording->duration_ns ?: USUAL_RECORDING_NS;
	return EXIT_OK;
}

/* All that can be checked is checked first, since a recording takes long. */
static int open_recorded(struct scenario *scenario, const struct recording *recording)
{
	int status = scenario_check(scenario);
	struct input *input;

	if (status)
		return status;
	input = recording_make(recording);
	if (!input)
		return EXIT_FAILED;
	return scenario_read(scenario, trace_open_input(input, &scenario->arguments.options));
}

static int give_advice(const struct scenario *scenario)
{
	struct advice *advice = advise(scenario);
	int status = EXIT_OK;

	if (!advice)
		return EXIT_FAILED;
	if (scenario->arguments.json)
		advice_print_json(scenario, advice);
	else
		advice_print(scenario, advice);
	if (scenario->plot_directory && advice_plot(scenario, advice, scenario->plot_directory))
		status = EXIT_FAILED;
	advice_free(advice);
	return status;
}

static int run_advise(int argc, char **argv)
{
	struct recording recording = {};
	struct scenario scenario;
	int status;

	scenario_init(&scenario);
	scenario.disks = DISKS_EACH_IF_POSSIBLE;
	status = parse(&scenario, &recording, argc, argv);
	if (!status)
		status = recording.count ? open_recorded(&scenario, &recording) :
					   scenario_open(&scenario, argc, argv);
	status = status ?: give_advice(&scenario);
	scenario_close(&scenario);
	return status;
}

const struct command cmd_advise = {
	.name = "advise",
	.summary = "Recommend a flash size and settings for a traced workload",
	.help =
	"Usage: hybridctl advise TRACE [OPTION...]\n"
	"       hybridctl advise --record PATH [--for TIME] [OPTION...]\n"
	"\n"
	"Simulates several sizes and each policy, and prints the expected gain and the\n"
	"attach command. 'hybridctl trace-info --list-formats' lists the formats of TRACE.\n"
	"\n"
	"  --record PATH         first record the device under PATH, with blktrace and as\n"
	"                        root; give it again for each disk that is to share the flash\n"
	"  --for TIME            how long to record (1h)\n"
	"  --save FILE           keep the recording, to try other models on it\n"
	"  --disk MODEL          a built-in model or a model file (desktop)\n"
	"  --flash MODEL         likewise (ssd)\n"
	"  --flash-size SIZE,... the sizes to choose from\n"
	"  --set KEY=VALUE       fix a tunable, or disk.KEY or flash.KEY of a model\n"
	"  --disks one|each      one disk for all the trace's devices, or one for each\n"
	"                        (each, for up to 32, if the settings allow shared=yes)\n"
	REPLAY_OPTIONS_HELP
	"\n"
	"Example:\n"
	"  hybridctl advise sdb.blktrace.0 --disk sdb.model --flash stick\n",
	.run = run_advise,
};
