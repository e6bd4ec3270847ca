// SPDX-License-Identifier: GPL-2.0-only
#include "comparison_report.h"
#include "figures.h"
#include "scenario_report.h"

#define BARE_LABEL "bare disk"

static const struct {
	const char *key, *heading;
} columns[] = {
	{ "mean_us", "Mean" },
	{ "read_mean_us", "Read mean" },
	{ "read_p99_us", "Read p99" },
	{ "write_mean_us", "Write mean" },
	{ "write_p99_us", "Write p99" },
	{ "disk_busy_s", "Disk busy" },
	{ "energy_j", "Energy" },
	{ "disk_spin_ups", "Spin-ups" },
	{ "flash_written_bytes", "To flash" },
	{ "flash_life_days", "Flash life" },
};

static void print_row(int width, const char *label, const struct sim_result *result)
{
	printf("%-*s", width, label);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		printf(" %10s", result ? figure_format(figure_of(result, columns[i].key)).text :
					 columns[i].heading);
	putchar('\n');
}

/* A row for the bare disk stands above the runs that have that disk. */
static void print_sweep(const struct comparison *comparison)
{
	char *labels[SWEEP_MAX_RUNS];
	size_t width = strlen(BARE_LABEL);

	for (unsigned int i = 0; i < comparison->count; i++) {
		labels[i] = sweep_describe(&comparison->scenario->sweep, 0, i);
		width = max(width, strlen(labels[i]));
	}
	putchar('\n');
	print_row(width, "", NULL);
	for (unsigned int i = 0; i < comparison->count; i++) {
		const struct compared_run *run = &comparison->runs[i];

		if (run->hybrid && (!i || run->bare != run[-1].bare))
			print_row(width, BARE_LABEL, run->bare);
		print_row(width, labels[i], subject_of(run));
		free(labels[i]);
	}
}

void comparison_print(const struct comparison *comparison)
{
	const struct compared_run *first = comparison->runs;

	scenario_print(comparison->scenario, &first->variant);
	if (comparison->count > 1)
		print_sweep(comparison);
	else
		figures_print(first->bare, first->hybrid);
}

void comparison_print_json(const struct comparison *comparison)
{
	const struct sweep *sweep = &comparison->scenario->sweep;
	struct json_object *root = json_object_new_object(), *runs;

	scenario_put(root, comparison->scenario);
	runs = json_put_array(root, "runs");
	for (unsigned int i = 0; i < comparison->count; i++) {
		const struct compared_run *run = &comparison->runs[i];
		struct json_object *object = json_put_object(runs, NULL);
		struct json_object *set = json_put_object(object, "set");

		for (unsigned int axis = 0; axis < sweep->axis_count; axis++)
			json_put_text(set, sweep->axes[axis].key, sweep_value(sweep, axis, i));
		variant_put(object, &run->variant);
		figures_put(json_put_object(object, "bare"), run->bare);
		if (run->hybrid)
			figures_put(json_put_object(object, "hybrid"), run->hybrid);
	}
	json_print_and_free(root);
}
