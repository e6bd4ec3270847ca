// SPDX-License-Identifier: GPL-2.0-only
/* hybridctl advise: says whether flash would help a traced workload, how much, and how set up. */
#include <math.h>
#include "command.h"
#include "lib/memory.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "sim/advice.h"
#include "sim/report/figures.h"
#include "sim/report/scenario_report.h"

struct attach_line {
	char text[64 + HYB_TUNABLE_COUNT * 64];
};

static struct attach_line attach_line(const struct hyb_settings *settings)
{
	struct attach_line line = { "hybridctl attach DISK FLASH" };
	char value[HYB_VALUE_BYTES];

	for (size_t i = 0; i < HYB_TUNABLE_COUNT; i++) {
		hyb_tunable_format(&hyb_tunables[i], settings, value);
		if (!hyb_tunable_is_default(&hyb_tunables[i], settings))
			append_to(line.text, " %s=%s", hyb_tunables[i].name, value);
	}
	return line;
}

static u64 flash_bytes(const struct advice *advice)
{
	return advice->choice.flash.timing.sectors * SECTOR_BYTES;
}

/* A device spreads its wear over all of itself, however little of it is used. */
static double lasting_device_bytes(const struct advice *advice)
{
	return (double)flash_bytes(advice) * advice->choice.config.settings.flash_life_days *
	       DAY_S / sim_flash_life_s(&advice->hybrid);
}

static void print_recommendation(const struct advice *advice)
{
	const struct hyb_settings *settings = &advice->choice.config.settings;

	printf("\nUse %s of flash. The mean latency falls by %.0f%%, from %s to %s.\n",
	       format_size(flash_bytes(advice)).text, 100 * advice_gain(advice),
	       figure_format(figure_of(&advice->bare, "mean_us")).text,
	       figure_format(figure_of(&advice->hybrid, "mean_us")).text);
	if (lasting_device_bytes(advice) > (double)flash_bytes(advice))
		printf("To last %s at this pace, it must be part of a device of %s or more;\n"
		       "or set flash_endurance_gib, which gives up speed to save wear.\n",
		       format_seconds(settings->flash_life_days * DAY_S).text,
		       format_size((u64)fmin(lasting_device_bytes(advice), 0x1p63)).text);
	printf("\n  %s\n", attach_line(settings).text);
}

static void print_advice(const struct scenario *scenario, const struct advice *advice)
{
	scenario_print(scenario, &advice->choice);
	printf("\n%-26s %12s\n", "Flash size", "Mean latency");
	for (unsigned int i = 0; i < advice->size_count; i++)
		printf("%-26s %12s\n", format_size(advice->sizes[i].bytes).text,
		       format_duration(llround(advice->sizes[i].mean_ns)).text);
	figures_print(&advice->bare, &advice->hybrid);
	if (advice->helps)
		print_recommendation(advice);
	else
		printf("\nThis flash would not help. The mean latency is %s without it, and %s at best with it.\n",
		       figure_format(figure_of(&advice->bare, "mean_us")).text,
		       figure_format(figure_of(&advice->hybrid, "mean_us")).text);
}

static void print_advice_json(const struct scenario *scenario, const struct advice *advice)
{
	struct json_object *root = json_object_new_object(), *sizes;

	json_put_flag(root, "helps", advice->helps);
	json_put_number(root, "gain_percent", 100 * advice_gain(advice));
	if (advice->helps) {
		json_put_text(root, "attach", attach_line(&advice->choice.config.settings).text);
		json_put_number(root, "lasting_device_bytes", ceil(lasting_device_bytes(advice)));
	}
	scenario_put(root, scenario);
	variant_put(root, &advice->choice);
	sizes = json_put_array(root, "sizes");
	for (unsigned int i = 0; i < advice->size_count; i++) {
		struct json_object *size = json_put_object(sizes, NULL);

		json_put_count(size, "bytes", advice->sizes[i].bytes);
		json_put_number(size, "mean_us", advice->sizes[i].mean_ns / NSEC_PER_USEC);
	}
	figures_put(json_put_object(root, "bare"), &advice->bare);
	figures_put(json_put_object(root, "hybrid"), &advice->hybrid);
	json_print_and_free(root);
}

static int parse(struct scenario *scenario, int argc, char **argv)
{
	static const struct option options[] = { SCENARIO_OPTIONS, {} };
	const struct sweep *sweep = &scenario->sweep;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1)
		if (!scenario_take(scenario, option))
			return EXIT_USAGE;
	if (!scenario->disk_name || !scenario->flash_name)
		return wrong_usage("advise", "it needs both a disk and flash");
	for (unsigned int i = 0; i < sweep->axis_count; i++)
		if (sweep->axes[i].count > 1 && strcmp(sweep->axes[i].key, FLASH_SIZE_KEY) != 0)
			return wrong_usage("advise", "%s takes one value here; sim sweeps a list",
					   sweep->axes[i].key);
	return scenario_open(scenario, argc, argv);
}

static int run_advise(int argc, char **argv)
{
	struct advice *advice = NULL;
	struct scenario scenario;
	int status;

	scenario_init(&scenario);
	status = parse(&scenario, argc, argv);
	if (status == EXIT_OK) {
		advice = advise(&scenario);
		if (!advice)
			status = EXIT_FAILED;
		else if (scenario.arguments.json)
			print_advice_json(&scenario, advice);
		else
			print_advice(&scenario, advice);
	}
	free(advice);
	scenario_close(&scenario);
	return status;
}

const struct command cmd_advise = {
	.name = "advise",
	.summary = "Recommend a flash size and settings for a traced workload",
	.help =
	"Usage: hybridctl advise TRACE [OPTION...]\n"
	"\n"
	"Simulates several sizes and each policy, and prints the expected gain and the\n"
	"attach command. 'hybridctl trace-info --help' lists the formats of TRACE.\n"
	"\n"
	"  --disk MODEL          a built-in model or a model file (desktop)\n"
	"  --flash MODEL         likewise (ssd)\n"
	"  --flash-size SIZE,... the sizes to choose from\n"
	"  --set KEY=VALUE       fix a tunable, or disk.KEY or flash.KEY of a model\n"
	REPLAY_OPTIONS_HELP
	"\n"
	"Example:\n"
	"  hybridctl advise sdb.blktrace.0 --disk sdb.model --flash stick\n",
	.run = run_advise,
};
