// SPDX-License-Identifier: GPL-2.0-only
/* The report's charts. Their colours and fonts come from its style sheet. */
#include <math.h>
#include "compare.h"
#include "lib/memory.h"

#define WIDTH		360
#define HEIGHT		240
#define LEFT		62
#define RIGHT		(WIDTH - 22)
#define TOP		12
#define BOTTOM		(HEIGHT - 26)
#define TICKS		4
#define MAX_DOTS	4000
/* A few requests to a far journal would flatten the rest, so this share may lie off each end. */
#define STRAY_SHARE	0.01

#define BARS_WIDTH	760
#define BAR_LEFT	80
#define BAR_LENGTH	520
#define BAR_HEIGHT	16
#define BAR_GROUP	46

static const char *const side_classes[SIDES] = { "plain", "hybrid" };

struct axis {
	double low, high;
};

static double x_at(struct axis axis, double value)
{
	return LEFT + (RIGHT - LEFT) * (value - axis.low) / (axis.high - axis.low);
}

static double y_at(struct axis axis, double value)
{
	return BOTTOM - (BOTTOM - TOP) * (value - axis.low) / (axis.high - axis.low);
}

static void begin_chart(FILE *html, int width, int height, const char *label)
{
	fprintf(html, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">\n", width, height,
		label);
}

static void x_tick(FILE *html, double x, const char *label)
{
	fprintf(html, "<path class=\"grid\" d=\"M%.1f %dV%d\"/>", x, TOP, BOTTOM);
	fprintf(html, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%s</text>\n", x,
		BOTTOM + 16, label);
}

static void y_tick(FILE *html, double y, const char *label)
{
	fprintf(html, "<path class=\"grid\" d=\"M%d %.1fH%d\"/>", LEFT, y, RIGHT);
	fprintf(html, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%s</text>\n", LEFT - 6, y + 4,
		label);
}

/* Each job has a scale of its own, since a stream and a commit have no common one. */
void plot_throughput(FILE *html, const struct comparison *comparison)
{
	begin_chart(html, BARS_WIDTH, comparison->count * BAR_GROUP, "Throughput of each job");
	for (size_t i = 0; i < comparison->count; i++) {
		const struct job_result *result = &comparison->results[i];
		double best = fmax(result->sides[PLAIN].iops, result->sides[HYBRID].iops);

		fprintf(html, "<text x=\"0\" y=\"%zu\">%s</text>\n", i * BAR_GROUP + BAR_HEIGHT + 5,
			result->job->name);
		for (enum side side = PLAIN; side < SIDES; side++) {
			double length = BAR_LENGTH * result->sides[side].iops / best;
			size_t y = i * BAR_GROUP + side * (BAR_HEIGHT + 2);

			fprintf(html, "<rect class=\"%s\" x=\"%d\" y=\"%zu\" width=\"%.1f\" height=\"%d\"/>",
				side_classes[side], BAR_LEFT, y, length, BAR_HEIGHT);
			fprintf(html, "<text x=\"%.1f\" y=\"%zu\">%s, %s</text>\n",
				BAR_LEFT + length + 6, y + BAR_HEIGHT - 4,
				format_throughput(&result->sides[side]).text, side_names[side]);
		}
	}
	fputs("</svg>\n", html);
}

static double decades(u64 ns)
{
	return log10(max(ns, 1));
}

static void plot_distribution(FILE *html, const struct measurement *measurement, enum side side,
			      struct axis time, struct axis share)
{
	u64 total = 0, so_far = 0;

	for (size_t i = 0; i < measurement->bin_count; i++)
		total += measurement->bins[i].count;
	fprintf(html, "<path class=\"line %s\" d=\"M%d %d", side_classes[side], LEFT, BOTTOM);
	for (size_t i = 0; i < measurement->bin_count; i++) {
		so_far += measurement->bins[i].count;
		fprintf(html, "H%.1fV%.1f", x_at(time, decades(measurement->bins[i].ns)),
			y_at(share, (double)so_far / total));
	}
	fprintf(html, "H%d\"/>\n", RIGHT);
}

void plot_latency(FILE *html, const struct job_result *result)
{
	struct axis time = { INFINITY, 0 }, share = { 0, 1 };
	char label[16];

	for (enum side side = PLAIN; side < SIDES; side++) {
		time.low =
			fmin(time.low, floor(decades(latency_quantile(&result->sides[side], 0))));
		time.high = fmax(time.high,
				 floor(decades(latency_quantile(&result->sides[side], 1))) + 1);
	}
	begin_chart(html, WIDTH, HEIGHT, "Share of requests done within a time");
	for (int decade = time.low; decade <= time.high; decade++)
		x_tick(html, x_at(time, decade), format_duration(llround(pow(10, decade))).text);
	for (int tick = 0; tick <= TICKS; tick++) {
		snprintf(label, sizeof(label), "%d%%", 100 * tick / TICKS);
		y_tick(html, y_at(share, (double)tick / TICKS), label);
	}
	for (enum side side = PLAIN; side < SIDES; side++)
		plot_distribution(html, &result->sides[side], side, time, share);
	fputs("</svg>\n", html);
}

static void plot_dots(FILE *html, const struct measurement *measurement, bool writes,
		      struct axis time, struct axis place)
{
	size_t stride = measurement->move_count / MAX_DOTS + 1;

	fprintf(html, "<path class=\"dots %s\" d=\"", writes ? "write" : "read");
	for (size_t i = 0; i < measurement->move_count; i += stride) {
		const struct head_move *move = &measurement->moves[i];

		if (move->write == writes)
			fprintf(html, "M%.1f %.1fh0", x_at(time, move->seconds),
				y_at(place, fmin(fmax(move->sector, place.low), place.high)));
	}
	fputs("\"/>\n", html);
}

static int compare_sectors(const void *one, const void *other)
{
	const u64 *a = one, *b = other;

	return (*a > *b) - (*a < *b);
}

static void span_places(const struct measurement *measurement, struct axis *place)
{
	size_t count = measurement->move_count, strays = count * STRAY_SHARE;
	u64 *sectors;

	if (!count)
		return;
	sectors = must_alloc(count, sizeof(*sectors));
	for (size_t i = 0; i < count; i++)
		sectors[i] = measurement->moves[i].sector;
	qsort(sectors, count, sizeof(*sectors), compare_sectors);
	place->low = fmin(place->low, sectors[strays]);
	place->high = fmax(place->high, sectors[count - 1 - strays] + TICKS);
	free(sectors);
}

/* Both sides share their axes, which end where the ticks are round numbers. */
static void span_moves(const struct job_result *result, struct axis *time, struct axis *place)
{
	double unit;

	*time = (struct axis){};
	*place = (struct axis){ INFINITY, 0 };
	for (const struct measurement *each = result->sides; each < result->sides + SIDES; each++) {
		time->high = fmax(time->high, each->job_seconds + each->drain_seconds);
		if (each->move_count)
			time->high = fmax(time->high, each->moves[each->move_count - 1].seconds);
		span_places(each, place);
	}
	if (!place->high)
		*place = (struct axis){ 0, TICKS };
	unit = TICKS * pow(10, floor(log10(fmax(time->high, 1e-3) / TICKS)));
	time->high = ceil(time->high / unit) * unit;
	unit = exp2(floor(log2(place->high - place->low)));
	place->high = place->low + ceil((place->high - place->low) / unit * 2) * unit / 2;
}

void plot_head(FILE *html, const struct job_result *result, enum side side)
{
	const struct measurement *measurement = &result->sides[side];
	struct axis time, place;

	span_moves(result, &time, &place);
	begin_chart(html, WIDTH, HEIGHT, "Place on the disk of each request, over time");
	if (measurement->dirty_bytes)
		fprintf(html, "<path class=\"drain\" d=\"M%.1f %dV%dH%.1fV%dz\"/>\n",
			x_at(time, measurement->job_seconds), TOP, BOTTOM,
			x_at(time, measurement->job_seconds + measurement->drain_seconds), TOP);
	for (int tick = 0; tick <= TICKS; tick++) {
		double seconds = time.high * tick / TICKS;
		double sector = place.low + (place.high - place.low) * tick / TICKS;

		x_tick(html, x_at(time, seconds), format_seconds(seconds).text);
		y_tick(html, y_at(place, sector),
		       format_size((sector - place.low) * HYB_SECTOR_BYTES).text);
	}
	plot_dots(html, measurement, true, time, place);
	plot_dots(html, measurement, false, time, place);
	fputs("</svg>\n", html);
}
