// SPDX-License-Identifier: GPL-2.0-only
#include "figures.h"
#include "hybridctl/pair/stopped.h"
#include "hybridctl/pair/warnings.h"
#include "lib/json.h"
#include "lib/printable.h"
#include "lib/text.h"

#define PREFIX "dm_hybrid_"
/* No flash is sold to last longer, however little it is written. */
#define LONGEST_LIFE_YEARS 10

const char *const latency_names[LATENCY_KINDS] = { "read", "write", "flush" };

/* Prometheus wants base units, and keeps "_total" for counters. The last match counts. */
static const struct {
	const char *ending, *replacement;
	double scale;
} base_units[] = {
	{ "_us", "_seconds", 1e-6 },
	{ "_s", "_seconds", 1 },
	{ "_mib_s", "_bytes_per_second", 1 << 20 },
	{ "_days_left", "_life_left_seconds", 86400 },
};

const struct hyb_histogram *latency_of(const struct hyb_latencies *latencies, int kind)
{
	const struct hyb_histogram *all[] = { &latencies->read, &latencies->write,
					      &latencies->flush };

	return all[kind];
}

u64 histogram_count(const struct hyb_histogram *histogram)
{
	u64 count = 0;

	for (int i = 0; i < HYB_LATENCY_BUCKETS; i++)
		count += histogram->buckets[i];
	return count;
}

struct unit_text format_share(u64 part, u64 whole)
{
	struct unit_text share = { "-" };

	if (whole)
		print_to(share.text, "%.0f%%", 100.0 * part / whole);
	return share;
}

struct unit_text format_life(const struct running *hybrid)
{
	struct unit_text life = { "-" };
	u64 days;

	if (!flash_life_left(hybrid, &days))
		return life;
	if (!days)
		print_to(life.text, "%s", flash_is_spent(hybrid) ? "spent" : "<1 day");
	else if (days > LONGEST_LIFE_YEARS * 365ULL)
		print_to(life.text, ">%d years", LONGEST_LIFE_YEARS);
	else
		life = format_seconds((double)days * DAY_SECONDS);
	return life;
}

void put_stats(struct json_object *object, struct hyb_stats stats)
{
	struct json_object *counters = json_put_object(object, "counters");
	struct json_object *gauges = json_put_object(object, "gauges");

	for (const struct hyb_stat_info *info = hyb_stat_infos;
	     info < hyb_stat_infos + HYB_STAT_COUNT; info++)
		json_put_count(info->counter ? counters : gauges, info->name,
			       *hyb_stat(&stats, info));
}

static void begin_family(const char *metric, const char *type, const char *help)
{
	printf("# HELP " PREFIX "%s %s\n# TYPE " PREFIX "%s %s\n", metric, help, metric, type);
}

/* Leaves the braces open for more labels. */
static void begin_line(const char *metric, const char *device)
{
	struct printable name = printable(device);

	printf(PREFIX "%s{name=\"", metric);
	for (const char *next = name.text; *next; next++)
		printf(*next == '"' || *next == '\\' ? "\\%c" : "%c", *next);
	putchar('"');
}

static void print_stat(const struct hyb_stat_info *info, struct sample *samples, size_t count)
{
	size_t length = strlen(info->name);
	char metric[128];
	double scale = 0;

	print_to(metric, "%s%s", info->name, info->counter ? "_total" : "");
	for (size_t i = 0; i < ARRAY_SIZE(base_units); i++) {
		int stem = (int)length - (int)strlen(base_units[i].ending);

		if (stem > 0 && !strcmp(info->name + stem, base_units[i].ending)) {
			print_to(metric, "%.*s%s", stem, info->name, base_units[i].replacement);
			scale = base_units[i].scale;
		}
	}
	begin_family(metric, info->counter ? "counter" : "gauge", info->help);
	for (size_t i = 0; i < count; i++) {
		u64 value = *hyb_stat(&samples[i].hybrid.stats, info);

		/* 0 would read as a flash that is worn out. */
		if (info->offset == offsetof(struct hyb_stats, flash_days_left) &&
		    !flash_life_left(&samples[i].hybrid, &value))
			continue;
		begin_line(metric, samples[i].hybrid.name);
		if (scale)
			printf("} %.15g\n", value * scale);
		else
			printf("} %llu\n", value);
	}
}

static void print_histogram(const struct sample *sample, int kind)
{
	const struct hyb_histogram *histogram = latency_of(&sample->latencies, kind);
	u64 count = 0;

	for (int i = 0; i < HYB_LATENCY_BUCKETS; i++) {
		count += histogram->buckets[i];
		begin_line("latency_seconds_bucket", sample->hybrid.name);
		if (i < HYB_LATENCY_BUCKETS - 1)
			printf(",op=\"%s\",le=\"%.6f\"} %llu\n", latency_names[kind],
			       BIT_ULL(i) / 1e6, count);
		else
			printf(",op=\"%s\",le=\"+Inf\"} %llu\n", latency_names[kind], count);
	}
	begin_line("latency_seconds_sum", sample->hybrid.name);
	printf(",op=\"%s\"} %.9f\n", latency_names[kind], histogram->total_ns / 1e9);
	begin_line("latency_seconds_count", sample->hybrid.name);
	printf(",op=\"%s\"} %llu\n", latency_names[kind], count);
}

static void print_state(const char *device, const char *state, const char *present)
{
	begin_line("state", device);
	printf(",state=\"%s\"} %d\n", state, !strcmp(state, present));
}

static void print_states(const char *device, const char *present)
{
	for (enum hyb_state state = HYB_STATE_OK; state <= HYB_STATE_FAILED; state++)
		print_state(device, hyb_state_name(state), present);
	for (int state = 0; state < STOPPED_STATES; state++)
		print_state(device, stopped_state_names[state], present);
}

static void print_warnings(const struct running *hybrid)
{
	struct warnings found = find_warnings(hybrid);

	for (enum warning each = 0; each < WARNINGS; each++) {
		begin_line("warning", hybrid->name);
		printf(",warning=\"%s\"} %d\n", warning_names[each], !!found.text[each][0]);
	}
}

void print_prometheus(struct sample *samples, size_t count, const struct record_list *stopped)
{
	begin_family("state", "gauge", "1 for the state that the device is in");
	for (size_t i = 0; i < count; i++)
		print_states(samples[i].hybrid.name, hyb_state_name(samples[i].hybrid.state));
	for (size_t i = 0; i < stopped->count; i++)
		print_states(stopped->records[i].name,
			     stopped_state_names[state_of_stopped(&stopped->records[i])]);
	begin_family("warning", "gauge", "1 for each warning that hybridctl status gives");
	for (size_t i = 0; i < count; i++)
		print_warnings(&samples[i].hybrid);
	begin_family("log", "gauge", "1, with the id of the log, which several may share");
	for (size_t i = 0; i < count; i++) {
		begin_line("log", samples[i].hybrid.name);
		printf(",log_id=\"%s\"} 1\n", samples[i].hybrid.log_id);
	}
	for (size_t i = 0; i < HYB_STAT_COUNT; i++)
		print_stat(&hyb_stat_infos[i], samples, count);
	begin_family("latency_seconds", "histogram", "Time from a request's arrival to its end");
	for (size_t i = 0; i < count; i++)
		for (int kind = 0; kind < LATENCY_KINDS; kind++)
			print_histogram(&samples[i], kind);
}
