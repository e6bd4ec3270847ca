// SPDX-License-Identifier: GPL-2.0-only
/* The pictures of a comparison: latency distributions, and figures across a sweep. */
#include <math.h>
#include "comparison_report.h"
#include "figures.h"
#include "gnuplot.h"
#include "lib/memory.h"

#define PERCENTILE_STEPS	500

/* Adds a line to the plot command. It is named by the swept values from @first_axis on. */
static void name_line(FILE *script, const struct comparison *comparison, const char *style,
		      bool bare, unsigned int first_axis, unsigned int number)
{
	const struct compared_run *run = &comparison->runs[number];
	char *values = sweep_describe(&comparison->scenario->sweep, first_axis, number), *title;
	bool one_disk = run->bare == comparison->runs[0].bare &&
			run->bare == comparison->runs[comparison->count - 1].bare;
	const char *subject = !bare && run->hybrid ? "hybrid" :
			      run->bare->disk.present ? "bare disk" : "flash alone";

	if (bare && one_disk)
		*values = '\0';
	title = must_format("%s%s%s", subject, *values ? ", " : "", values);
	fprintf(script, "'-' %s %s title ", style, bare ? BARE_STYLE : "lw 2");
	gnuplot_quote(script, title);
	fputs(", ", script);
	free(title);
	free(values);
}

static bool has_own_bare(const struct compared_run *run)
{
	return run->hybrid && !run->shares_bare;
}

static void write_distribution(FILE *script, const struct sim_result *result, bool writes)
{
	const struct histogram *histogram = writes ? &result->replay.writes : &result->replay.reads;

	for (int step = 0; step <= PERCENTILE_STEPS; step++) {
		double percent = 100.0 * step / PERCENTILE_STEPS;

		/* A hit in RAM takes no simulated time, which a logarithmic axis cannot show. */
		fprintf(script, "%g %g\n",
			fmax(histogram_percentile_ns(histogram, percent), NSEC_PER_USEC) /
				NSEC_PER_MSEC,
			percent);
	}
	fputs("e\n", script);
}

static int plot_distribution(const struct comparison *comparison, const char *directory,
			     bool writes)
{
	FILE *script = gnuplot_begin();

	if (!script)
		return -1;
	gnuplot_title(script, trace_name(comparison->scenario->trace),
		      writes ? "write latency" : "read latency");
	fputs("set logscale x\nset format x '%g'\nset xlabel 'Latency (ms)'\nset yrange [0:100]\n"
	      "set ylabel 'Requests that took no longer (%)'\nset xrange [*<0.1:1<*]\nplot ",
	      script);
	for (unsigned int i = 0; i < comparison->count; i++) {
		if (has_own_bare(&comparison->runs[i]))
			name_line(script, comparison, "with lines", true, 0, i);
		name_line(script, comparison, "with lines", false, 0, i);
	}
	fputc('\n', script);
	for (unsigned int i = 0; i < comparison->count; i++) {
		if (has_own_bare(&comparison->runs[i]))
			write_distribution(script, comparison->runs[i].bare, writes);
		write_distribution(script, subject_of(&comparison->runs[i]), writes);
	}
	return gnuplot_finish(script, directory, writes ? "write-latency.svg" : "read-latency.svg");
}

static const struct sweep_plot {
	const char *key, *file, *title, *axis;
	double scale;
} sweep_plots[] = {
	{ "mean_us", "sweep-mean-latency.svg", "mean latency", "Mean latency (ms)", 1e-3 },
	{ "p99_us", "sweep-p99-latency.svg", "tail latency", "99th percentile (ms)", 1e-3 },
	{ "disk_busy_s", "sweep-disk-busy.svg", "the disk's busy time", "Busy (s)", 1 },
	{ "energy_j", "sweep-energy.svg", "energy", "Energy (J)", 1 },
	{ "flash_written_bytes", "sweep-flash-written.svg", "writes to flash", "Written (MiB)",
	  1.0 / (1 << 20) },
};

static void write_series(FILE *script, const struct sweep_plot *plot,
			 const struct compared_run *runs, unsigned int count, bool bare)
{
	for (unsigned int i = 0; i < count; i++)
		fprintf(script, "%u %g\n", i, plot->scale *
			figure_of(bare ? runs[i].bare : subject_of(&runs[i]), plot->key).value);
	fputs("e\n", script);
}

/* The first list runs along the bottom, and each pick from the others is a line. */
static int plot_sweep(const struct comparison *comparison, const char *directory,
		      const struct sweep_plot *plot)
{
	const struct sweep *sweep = &comparison->scenario->sweep;
	const struct compared_run *runs = comparison->runs;
	bool with_bare = !isnan(figure_of(runs->bare, plot->key).value);
	unsigned int axis = 0, points;
	FILE *script = gnuplot_begin();

	if (!script)
		return -1;
	while (sweep->axes[axis].count == 1)
		axis++;
	points = sweep->axes[axis].count;
	gnuplot_title(script, trace_name(comparison->scenario->trace), plot->title);
	gnuplot_steps(script, sweep->axes[axis].key, points, plot->axis);
	for (unsigned int i = 0; i < points; i++)
		gnuplot_name_step(script, i, sweep->axes[axis].values[i]);
	fputs("plot ", script);
	for (unsigned int i = 0; i < comparison->count; i += points) {
		if (with_bare && has_own_bare(&runs[i]))
			name_line(script, comparison, "with lines", true, axis + 1, i);
		name_line(script, comparison, "with linespoints pt 7 ps 0.7", false, axis + 1, i);
	}
	fputc('\n', script);
	for (unsigned int i = 0; i < comparison->count; i += points) {
		if (with_bare && has_own_bare(&runs[i]))
			write_series(script, plot, &runs[i], points, true);
		write_series(script, plot, &runs[i], points, false);
	}
	return gnuplot_finish(script, directory, plot->file);
}

int comparison_plot(const struct comparison *comparison, const char *directory)
{
	const struct sim_result *first = subject_of(comparison->runs);

	if ((first->replay.reads.count && plot_distribution(comparison, directory, false)) ||
	    (first->replay.writes.count && plot_distribution(comparison, directory, true)))
		return -1;
	for (size_t i = 0; comparison->count > 1 && i < ARRAY_SIZE(sweep_plots); i++)
		if (!isnan(figure_of(first, sweep_plots[i].key).value) &&
		    plot_sweep(comparison, directory, &sweep_plots[i]))
			return -1;
	return 0;
}
