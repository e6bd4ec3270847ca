// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include "advice_report.h"
#include "figures.h"
#include "gnuplot.h"
#include "lib/text.h"
#include "scenario_report.h"
#include "trace_notes.h"

/* What is told of each size. */
static const struct size_column {
	const char *heading, *json_key, *figure;
	bool warm;
} size_columns[] = {
	{ "First pass", "mean_us", "mean_us" },
	{ "Warm pass", "warm_mean_us", "mean_us", true },
	{ "Reads' p99", "read_p99_us", "read_p99_us" },
	{ "RAM used", "ram_bytes", "ram_bytes", true },
	{ "RAM limit", "ram_limit_bytes", "ram_limit_bytes" },
	{ "Flash life", "flash_life_days", "flash_life_days" },
};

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
	       DAY_S / sim_flash_life_s(advice->hybrid);
}

static struct unit_text mean_of(const struct sim_result *result)
{
	return figure_format(figure_of(result, "mean_us"));
}

static struct figure size_figure(const struct size_trial *size, const struct size_column *column)
{
	return figure_of(column->warm ? size->warm : size->first, column->figure);
}

static void print_sizes(const struct advice *advice)
{
	printf("\n%-12s", "Flash size");
	for (size_t i = 0; i < ARRAY_SIZE(size_columns); i++)
		printf(" %12s", size_columns[i].heading);
	for (const struct size_trial *size = advice->sizes;
	     size < advice->sizes + advice->size_count; size++) {
		printf("\n%-12s", format_size(size->bytes).text);
		for (size_t i = 0; i < ARRAY_SIZE(size_columns); i++)
			printf(" %12s", figure_format(size_figure(size, &size_columns[i])).text);
	}
	puts("\nThe passes give the mean latency: on blank flash, and when the trace is played again.\n"
	     "The life is that of a device of just that size.");
}

static void print_passes(const struct advice *advice)
{
	printf("\n%-26s %12s %12s\n", "Mean latency, first pass", mean_of(advice->bare).text,
	       mean_of(advice->hybrid).text);
	printf("%-26s %12s %12s\n", "  warm pass", "", mean_of(advice->warm).text);
	printf("%-26s %12s %12s\n", "  the same after a restart", "",
	       mean_of(advice->restarted).text);
}

static void print_doubts(const struct spool *spool, const struct advice *advice)
{
	if (advice->too_brief) {
		fputs("\nThe trace is too short to be sure: ", stdout);
		print_counted(spool->source.count, "request");
		printf(" in %s. Record an hour or more.\n", format_duration(spool->span_ns).text);
	}
	if (advice->still_filling)
		printf("\nThe trace ends before the log has filled. Once it has, expect %s, not %s.\n",
		       mean_of(advice->warm).text, mean_of(advice->hybrid).text);
	if (advice->too_cold)
		printf("\nThe trace is too cold to tell how much the reads gain, since the flash starts blank.\n"
		       "If the same data is read again later, %s of flash brings the mean to as little\n"
		       "as %s. A trace of a day would show that.\n",
		       format_size(advice->warm_size->bytes).text,
		       mean_of(advice->warm_size->warm).text);
}

static void print_recommendation(const struct advice *advice)
{
	const struct sim_config *config = &advice->choice.config;

	printf("\nUse %s of flash. The mean latency falls by %.0f%%, from %s to %s.\n",
	       format_size(flash_bytes(advice)).text, 100 * advice_gain(advice),
	       mean_of(advice->bare).text, mean_of(advice->hybrid).text);
	if (lasting_device_bytes(advice) > (double)flash_bytes(advice))
		printf("To last %s at this pace, it must be part of a device of %s or more;\n"
		       "or set flash_endurance_gib, which gives up speed to save wear.\n",
		       format_seconds(config->settings.flash_life_days * DAY_S).text,
		       format_size((u64)fmin(lasting_device_bytes(advice), 0x1p63)).text);
	if (config->disk_ranges.count > 1)
		printf("That is for all %u disks together. Attach each of them to the same flash:\n",
		       config->disk_ranges.count);
	printf("\n  %s\n", attach_line(&config->settings).text);
}

void advice_print(const struct scenario *scenario, const struct advice *advice)
{
	scenario_print(scenario, &advice->choice);
	print_sizes(advice);
	figures_print(advice->bare, advice->hybrid);
	print_passes(advice);
	print_doubts(scenario->spool, advice);
	if (advice->helps)
		print_recommendation(advice);
	else
		printf("\nThis flash would not help%s. The mean latency is %s without it, and %s at best with it.\n",
		       advice->too_cold ? " the first pass" : "", mean_of(advice->bare).text,
		       mean_of(advice->hybrid).text);
}

static void put_sizes(struct json_object *list, const struct advice *advice)
{
	for (const struct size_trial *size = advice->sizes;
	     size < advice->sizes + advice->size_count; size++) {
		struct json_object *entry = json_put_object(list, NULL);

		json_put_count(entry, "bytes", size->bytes);
		for (size_t i = 0; i < ARRAY_SIZE(size_columns); i++)
			figure_put(entry, size_columns[i].json_key,
				   size_figure(size, &size_columns[i]));
	}
}

void advice_print_json(const struct scenario *scenario, const struct advice *advice)
{
	struct json_object *root = json_object_new_object();

	json_put_flag(root, "helps", advice->helps);
	json_put_number(root, "gain_percent", 100 * advice_gain(advice));
	if (advice->helps) {
		json_put_text(root, "attach", attach_line(&advice->choice.config.settings).text);
		json_put_number(root, "lasting_device_bytes", ceil(lasting_device_bytes(advice)));
	}
	json_put_flag(root, "too_short", advice->too_brief || advice->still_filling);
	json_put_flag(root, "too_cold", advice->too_cold);
	json_put_count(root, "warm_flash_bytes", advice->warm_size->bytes);
	scenario_put(root, scenario);
	variant_put(root, &advice->choice);
	put_sizes(json_put_array(root, "sizes"), advice);
	figures_put(json_put_object(root, "bare"), advice->bare);
	figures_put(json_put_object(root, "hybrid"), advice->hybrid);
	figures_put(json_put_object(root, "warm"), advice->warm);
	figures_put(json_put_object(root, "restarted"), advice->restarted);
	json_print_and_free(root);
}

static const struct size_plot {
	const char *file, *title, *axis, *figure;
	double scale;
	bool with_bare;
} size_plots[] = {
	{ "size-latency.svg", "mean latency", "Mean latency (ms)", "mean_us", 1e-3, true },
	{ "size-ram.svg", "the target's RAM", "RAM (MiB)", "ram_bytes", 1.0 / (1 << 20) },
	{ "size-life.svg", "the life of a flash of that size", "Life (years)", "flash_life_days",
	  1 / 365.25 },
};

enum plot_line { LINE_FIRST, LINE_WARM, LINE_BARE };

static int plot_sizes(const struct scenario *scenario, const struct advice *advice,
		      const struct size_plot *plot, const char *directory)
{
	FILE *script = gnuplot_begin();

	if (!script)
		return -1;
	gnuplot_title(script, trace_name(scenario->trace), plot->title);
	gnuplot_steps(script, "Flash size", advice->size_count, plot->axis);
	for (unsigned int i = 0; i < advice->size_count; i++)
		gnuplot_name_step(script, i, format_size(advice->sizes[i].bytes).text);
	fprintf(script, "plot '-' with linespoints pt 7 lw 2 title 'first pass', '-' with linespoints pt 7 lw 2 title 'warm pass'%s\n",
		plot->with_bare ? ", '-' with linespoints pt 6 " BARE_STYLE " title 'bare disk'" : "");
	for (enum plot_line line = 0; line <= (plot->with_bare ? LINE_BARE : LINE_WARM); line++) {
		for (unsigned int i = 0; i < advice->size_count; i++) {
			const struct sim_result *results[] = {
				advice->sizes[i].first, advice->sizes[i].warm, advice->bare
			};

			fprintf(script, "%u %g\n", i,
				plot->scale * figure_of(results[line], plot->figure).value);
		}
		fputs("e\n", script);
	}
	return gnuplot_finish(script, directory, plot->file);
}

int advice_plot(const struct scenario *scenario, const struct advice *advice,
		const char *directory)
{
	for (const struct size_plot *plot = size_plots; plot < size_plots + ARRAY_SIZE(size_plots);
	     plot++)
		if (!isnan(figure_of(advice->sizes[0].first, plot->figure).value) &&
		    plot_sizes(scenario, advice, plot, directory))
			return -1;
	return 0;
}
