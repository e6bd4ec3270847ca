// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include "figures.h"
#include "nand_report.h"

#define MAX_FIGURES 64

/* Every run has the same figures, in the same order. */
struct figures {
	struct figure items[MAX_FIGURES];
	unsigned int count;
	bool group_pending;
};

static void add(struct figures *figures, const char *key, const char *label, enum figure_unit unit,
		double value)
{
	struct figure *figure = &figures->items[figures->count++];

	assert(figures->count <= MAX_FIGURES);
	*figure = (struct figure){ .unit = unit, .starts_group = figures->group_pending, value };
	snprintf(figure->key, sizeof(figure->key), "%s", key);
	snprintf(figure->label, sizeof(figure->label), "%s", label);
	figures->group_pending = false;
}

static void add_latencies(struct figures *figures, const char *prefix, const char *title,
			  const struct histogram *histogram, bool in_full)
{
	const struct {
		const char *key, *label;
		bool always;
		double ns;
	} rows[] = {
		{ "mean", "mean", true, histogram_mean_ns(histogram) },
		{ "p50", "median", false, histogram_percentile_ns(histogram, 50) },
		{ "p90", "90th percentile", false, histogram_percentile_ns(histogram, 90) },
		{ "p99", "99th percentile", true, histogram_percentile_ns(histogram, 99) },
		{ "p999", "99.9th percentile", false, histogram_percentile_ns(histogram, 99.9) },
		{ "max", "worst", false, histogram_percentile_ns(histogram, 100) },
	};

	figures->group_pending = true;
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		char key[32], label[32] = "";

		snprintf(key, sizeof(key), "%s%s_us", prefix, rows[i].key);
		if (in_full || rows[i].always)
			snprintf(label, sizeof(label), "%s, %s", title, rows[i].label);
		add(figures, key, label, FIGURE_MICROSECONDS, rows[i].ns / NSEC_PER_USEC);
	}
}

static double seconds(u64 ns)
{
	return (double)ns / NSEC_PER_SEC;
}

static double percent(u64 part, u64 whole)
{
	return whole ? 100.0 * (double)part / (double)whole : NAN;
}

static double bytes(u64 sectors)
{
	return (double)sectors * SECTOR_BYTES;
}

/* Voids the figures from @first on, unless they apply. */
static void keep_if(struct figures *figures, unsigned int first, bool apply)
{
	for (unsigned int i = first; !apply && i < figures->count; i++)
		figures->items[i].value = NAN;
}

static void add_disk(struct figures *figures, const struct sim_device_result *disk)
{
	const struct timing_counters *counters = &disk->usage.counters;
	u64 transfers = disk->commands.reads + disk->commands.writes;
	unsigned int first = figures->count;

	figures->group_pending = true;
	add(figures, "disk_requests", "Disk requests", FIGURE_COUNT, transfers);
	add(figures, "disk_sequential_percent", "Disk sequentiality", FIGURE_PERCENT,
	    percent(disk->commands.sequential, transfers));
	add(figures, "disk_seeks", "Disk seeks", FIGURE_COUNT, counters->seeks);
	add(figures, "disk_seek_s", "", FIGURE_SECONDS, seconds(counters->seek_ns));
	add(figures, "disk_flushes", "", FIGURE_COUNT, disk->commands.flushes);
	add(figures, "disk_read_bytes", "", FIGURE_BYTES, bytes(disk->commands.read_sectors));
	add(figures, "disk_written_bytes", "", FIGURE_BYTES, bytes(disk->commands.written_sectors));
	add(figures, "disk_busy_s", "Disk busy", FIGURE_SECONDS, seconds(counters->busy_ns));
	add(figures, "disk_standby_s", "Disk spun down", FIGURE_SECONDS,
	    seconds(counters->standby_ns));
	add(figures, "disk_spin_ups", "Spin-ups", FIGURE_COUNT, counters->spin_ups);
	add(figures, "disk_energy_j", "", FIGURE_JOULES, disk->energy_j);
	keep_if(figures, first, disk->present);
}

static void add_flash(struct figures *figures, const struct sim_result *result)
{
	const struct sim_device_result *flash = &result->flash;
	unsigned int first = figures->count;

	figures->group_pending = true;
	add(figures, "flash_written_bytes", "Written to flash", FIGURE_BYTES,
	    bytes(flash->commands.written_sectors));
	add(figures, "flash_programmed_bytes", "  with its own copying", FIGURE_BYTES,
	    bytes(flash->usage.counters.programmed_sectors));
	add(figures, "flash_read_bytes", "", FIGURE_BYTES, bytes(flash->commands.read_sectors));
	add(figures, "flash_busy_s", "Flash busy", FIGURE_SECONDS,
	    seconds(flash->usage.counters.busy_ns));
	add(figures, "flash_life_days", "Flash life at this pace", FIGURE_DAYS,
	    sim_flash_life_s(result) / DAY_S);
	keep_if(figures, first, flash->present);
}

static bool is_hybrid(const struct sim_result *result)
{
	return result->disk.present && result->flash.present;
}

static void add_hybrid(struct figures *figures, const struct sim_result *result)
{
	const struct hyb_stats *stats = &result->stats;
	unsigned int first = figures->count;

	add(figures, "read_hit_percent", "Reads spared the disk", FIGURE_PERCENT,
	    percent(stats->read_hits, stats->reads));
	add(figures, "logged_percent", "Writes logged", FIGURE_PERCENT,
	    percent(stats->writes_logged, stats->writes));
	add(figures, "dirty_bytes", "Dirty at the end", FIGURE_BYTES, stats->dirty_bytes);
	add(figures, "ram_bytes", "RAM at the end", FIGURE_BYTES,
	    result->has_core ? (double)(stats->ram_bytes + stats->index_bytes) : NAN);
	add(figures, "ram_limit_bytes", "", FIGURE_BYTES,
	    result->has_core ? (double)result->ram_limit_bytes : NAN);
	add(figures, "drain_s", "Drain", FIGURE_SECONDS,
	    result->drain_ns ? seconds(result->drain_ns) : NAN);
	add(figures, "startup_s", "", FIGURE_SECONDS, seconds(result->startup_ns));
	keep_if(figures, first, is_hybrid(result));
}

static void figures_collect(const struct sim_result *result, struct figures *figures)
{
	const struct replay_result *replay = &result->replay;

	figures->count = 0;
	add_latencies(figures, "", "Latency", &replay->all, false);
	add(figures, "requests", "", FIGURE_COUNT, replay->all.count);
	add(figures, "elapsed_s", "Whole run", FIGURE_SECONDS, seconds(replay->elapsed_ns));
	add(figures, "energy_j", "Energy", FIGURE_JOULES,
	    result->disk.energy_j + result->flash.energy_j);
	add_latencies(figures, "read_", "Reads", &replay->reads, true);
	add_latencies(figures, "write_", "Writes", &replay->writes, true);
	add_latencies(figures, "flush_", "Flushes", &replay->flushes, false);
	add_disk(figures, &result->disk);
	add_flash(figures, result);
	add_hybrid(figures, result);
}

struct figure figure_of(const struct sim_result *result, const char *key)
{
	struct figures figures;

	figures_collect(result, &figures);
	for (unsigned int i = 0; i < figures.count; i++)
		if (!strcmp(figures.items[i].key, key))
			return figures.items[i];
	abort();
}

struct unit_text figure_format(struct figure figure)
{
	if (isnan(figure.value))
		return (struct unit_text){ "-" };
	switch (figure.unit) {
	case FIGURE_COUNT:
		return format_count((u64)figure.value);
	case FIGURE_BYTES:
		return format_size((u64)figure.value);
	case FIGURE_MICROSECONDS:
		return format_seconds(figure.value / 1e6);
	case FIGURE_SECONDS:
		return format_seconds(figure.value);
	case FIGURE_DAYS:
		return format_seconds(figure.value * DAY_S);
	case FIGURE_JOULES:
		return format_energy(figure.value);
	default:
		return format_percent(figure.value);
	}
}

static void put_percentiles(struct json_object *object, const struct histogram *histogram)
{
	struct json_object *array = json_put_array(object, "percentiles_us");

	for (int percent = 0; percent <= 100; percent++)
		json_put_number(array, NULL,
				histogram_percentile_ns(histogram, percent) / NSEC_PER_USEC);
}

void figure_put(struct json_object *object, const char *key, struct figure figure)
{
	if (figure.unit <= FIGURE_BYTES && !isnan(figure.value))
		json_put_count(object, key, (u64)figure.value);
	else
		json_put_number(object, key, figure.value);
}

void figures_put(struct json_object *object, const struct sim_result *result)
{
	struct hyb_stats stats = result->stats;
	struct figures figures;

	figures_collect(result, &figures);
	for (unsigned int i = 0; i < figures.count; i++)
		figure_put(object, figures.items[i].key, figures.items[i]);
	put_percentiles(object, &result->replay.all);
	nand_wear_put(object, result->flash.usage.nand);
	if (!result->has_core)
		return;
	object = json_put_object(object, "core");
	for (size_t i = 0; i < HYB_STAT_COUNT; i++)
		json_put_count(object, hyb_stat_infos[i].name,
			       *hyb_stat(&stats, &hyb_stat_infos[i]));
}

static void print_change(const struct figure *bare, const struct figure *hybrid)
{
	if (bare->unit != FIGURE_PERCENT && bare->value > 0 && !isnan(hybrid->value))
		printf(" %+8ld%%", lround(100 * (hybrid->value / bare->value - 1)));
}

void figures_print(const struct sim_result *bare, const struct sim_result *hybrid)
{
	struct figures left, right;
	bool gap = false, any = false;

	figures_collect(bare, &left);
	figures_collect(hybrid ?: bare, &right);
	printf("\n%-26s %12s", "", bare->disk.present ? "Bare disk" : "Flash alone");
	if (hybrid)
		printf(" %12s %9s", "Hybrid", "Change");
	putchar('\n');
	for (unsigned int i = 0; i < left.count; i++) {
		const struct figure *one = &left.items[i], *other = &right.items[i];

		gap |= one->starts_group;
		if (!*one->label || (isnan(one->value) && isnan(other->value)))
			continue;
		printf("%s%-26s %12s", gap && any ? "\n" : "", one->label,
		       figure_format(*one).text);
		if (hybrid) {
			printf(" %12s", figure_format(*other).text);
			print_change(one, other);
		}
		putchar('\n');
		gap = false;
		any = true;
	}
	nand_wear_print((hybrid ?: bare)->flash.usage.nand);
}
