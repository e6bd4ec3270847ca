// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include <math.h>
#include "command.h"
#include "hybridctl/pair/stopped.h"
#include "lib/json.h"
#include "lib/memory.h"
#include "lib/printable.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "status/figures.h"

#define BAR_WIDTH	40
#define HEADING_EVERY	20
/* Fixed widths, since rows come one at a time. */
#define RATE_ROW	"%-8s %7s %9s %4s %8s %9s %6s %7s %9s %9s %9s\n"

struct view {
	bool json, prometheus, latency;
	u64 interval_ns, count;
	unsigned int rows;
	struct record_list stopped;
};

static bool take_sample(struct sample *sample)
{
	sample->taken_ns = monotonic_ns();
	return running_refresh(&sample->hybrid) &&
	       running_latencies(&sample->hybrid, &sample->latencies);
}

static void subtract_histogram(struct hyb_histogram *from, const struct hyb_histogram *earlier)
{
	for (int i = 0; i < HYB_LATENCY_BUCKETS; i++)
		from->buckets[i] -= earlier->buckets[i];
	from->total_ns -= earlier->total_ns;
}

/* Gauges stay as they are now. The counters start again whenever a log is loaded. */
static struct sample difference(struct sample now, struct sample earlier)
{
	now.taken_ns -= earlier.taken_ns;
	if (now.hybrid.start_id != earlier.hybrid.start_id)
		return now;
	for (const struct hyb_stat_info *info = hyb_stat_infos;
	     info < hyb_stat_infos + HYB_STAT_COUNT; info++)
		if (info->counter)
			*hyb_stat(&now.hybrid.stats, info) -=
				*hyb_stat(&earlier.hybrid.stats, info);
	subtract_histogram(&now.latencies.read, &earlier.latencies.read);
	subtract_histogram(&now.latencies.write, &earlier.latencies.write);
	subtract_histogram(&now.latencies.flush, &earlier.latencies.flush);
	return now;
}

static void print_histogram(const char *name, const char *kind,
			    const struct hyb_histogram *histogram)
{
	u64 count = histogram_count(histogram), most = 0, so_far = 0;

	if (!count)
		return;
	printf("\n%s: %s %s requests, %s on average\n", name, format_count(count).text, kind,
	       format_duration(histogram->total_ns / count).text);
	for (int i = 0; i < HYB_LATENCY_BUCKETS; i++)
		most = max(most, histogram->buckets[i]);
	for (int i = 0; i < HYB_LATENCY_BUCKETS && so_far < count; i++) {
		bool last = i == HYB_LATENCY_BUCKETS - 1;

		so_far += histogram->buckets[i];
		if (!so_far)
			continue;
		printf("  %s %8s %12s ", last ? ">=" : " <",
		       format_duration(BIT_ULL(i - last) * NSEC_PER_USEC).text,
		       format_count(histogram->buckets[i]).text);
		for (u64 bar = 0; bar * most < histogram->buckets[i] * BAR_WIDTH; bar++)
			putchar('#');
		putchar('\n');
	}
}

static void print_totals(struct sample *sample)
{
	struct libscols_table *table = listing_new((const char *[]){
		sample->hybrid.name, ">VALUE", "MEANING", NULL
	});

	for (const struct hyb_stat_info *info = hyb_stat_infos;
	     info < hyb_stat_infos + HYB_STAT_COUNT; info++) {
		u64 value = *hyb_stat(&sample->hybrid.stats, info);
		struct unit_text text = strstr(info->name, "_bytes") ? format_size(value) :
								       format_count(value);
		char meaning[128];

		print_to(meaning, "%s%s", info->help,
			 sample->hybrid.stats.shared_disks && hyb_stat_is_of_flash(info) ?
			 " (all disks)" : "");
		listing_add(table, (const char *[]){ info->name, text.text, meaning });
	}
	listing_print(table);
}

static void print_rates(struct view *view, const struct sample *change)
{
	const struct hyb_stats *stats = &change->hybrid.stats;
	double per_second = (double)NSEC_PER_SEC / change->taken_ns;

	if (view->rows++ % HEADING_EVERY == 0 || view->latency)
		printf(RATE_ROW, "NAME", "READS/S", "READ", "HITS", "WRITES/S", "WRITTEN", "LOGGED",
		       "FLUSH/S", "TO FLASH", "BACK", "DIRTY");
	printf(RATE_ROW, change->hybrid.name, format_count(llround(stats->reads * per_second)).text,
	       format_rate(stats->read_bytes * per_second).text,
	       format_share(stats->read_hits, stats->reads).text,
	       format_count(llround(stats->writes * per_second)).text,
	       format_rate(stats->write_bytes * per_second).text,
	       format_share(stats->writes_logged, stats->writes).text,
	       format_count(llround(stats->flushes * per_second)).text,
	       format_rate(stats->flash_written_bytes * per_second).text,
	       format_rate(stats->writeback_bytes * per_second).text,
	       format_size(stats->dirty_bytes).text);
}

static void put_sample(struct json_object *object, const struct sample *sample, bool interval)
{
	struct json_object *latencies;

	json_put_text(object, "name", printable(sample->hybrid.name).text);
	json_put_text(object, "state", hyb_state_name(sample->hybrid.state));
	if (interval)
		json_put_count(object, "interval_ns", sample->taken_ns);
	put_stats(object, sample->hybrid.stats);
	latencies = json_put_object(object, "latency");
	for (int kind = 0; kind < LATENCY_KINDS; kind++) {
		const struct hyb_histogram *histogram = latency_of(&sample->latencies, kind);
		struct json_object *entry = json_put_object(latencies, latency_names[kind]);
		struct json_object *buckets = json_put_array(entry, "buckets");

		for (int i = 0; i < HYB_LATENCY_BUCKETS; i++)
			json_put_count(buckets, NULL, histogram->buckets[i]);
		json_put_count(entry, "count", histogram_count(histogram));
		json_put_count(entry, "total_ns", histogram->total_ns);
	}
}

static void print_samples(struct view *view, struct sample *samples, size_t count)
{
	if (view->prometheus) {
		print_prometheus(samples, count, &view->stopped);
	} else if (view->json) {
		struct json_object *root = json_object_new_object();
		struct json_object *devices = json_put_array(root, "devices");

		for (size_t i = 0; i < count; i++)
			put_sample(json_put_object(devices, NULL), &samples[i], view->interval_ns);
		puts(json_object_to_json_string_ext(root, JSON_C_TO_STRING_PLAIN));
		json_object_put(root);
	}
	for (size_t i = 0; !view->prometheus && !view->json && i < count; i++) {
		if (view->interval_ns)
			print_rates(view, &samples[i]);
		else if (!view->latency)
			print_totals(&samples[i]);
		for (int kind = 0; view->latency && kind < LATENCY_KINDS; kind++)
			print_histogram(samples[i].hybrid.name, latency_names[kind],
					latency_of(&samples[i].latencies, kind));
	}
	fflush(stdout);
}

static bool watch(struct view *view, const struct running_list *list)
{
	struct sample *samples = must_alloc(list->count, sizeof(*samples));
	struct sample *changes = must_alloc(list->count, sizeof(*changes));
	bool sampled = true;

	for (size_t i = 0; sampled && i < list->count; i++) {
		samples[i].hybrid = list->devices[i];
		sampled = take_sample(&samples[i]);
	}
	if (sampled && !view->interval_ns)
		print_samples(view, samples, list->count);
	for (u64 round = 0; sampled && view->interval_ns && round < view->count; round++) {
		pause_ns(view->interval_ns);
		for (size_t i = 0; sampled && i < list->count; i++) {
			struct sample earlier = samples[i];

			sampled = take_sample(&samples[i]);
			changes[i] = difference(samples[i], earlier);
		}
		if (sampled)
			print_samples(view, changes, list->count);
	}
	free(changes);
	free(samples);
	return sampled;
}

/* A bare number is seconds, as for iostat. */
static bool parse_interval(const char *text, u64 *ns)
{
	char seconds[64];

	print_to(seconds, "%ss", text);
	return (!parse_duration(text, ns) || !parse_duration(seconds, ns)) && *ns;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "latency", no_argument, NULL, 'l' },
		{ "json", no_argument, NULL, 'j' },
		{ "prometheus", no_argument, NULL, 'p' },
		{}
	};
	struct view view = { .count = U64_MAX };
	struct running_list list;
	int option, names, next;
	bool watched = false;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("stats", NULL);
		view.latency |= option == 'l';
		view.json |= option == 'j';
		view.prometheus |= option == 'p';
	}
	for (next = optind; next < argc && !parse_interval(argv[next], &view.interval_ns);)
		next++;
	names = next - optind;
	if (argc - next > 2 || (argc - next == 2 && kstrtou64(argv[next + 1], 10, &view.count)))
		return wrong_usage("stats", "only a count may follow the interval");
	if (view.prometheus && (view.json || view.interval_ns))
		return wrong_usage("stats", "--prometheus takes neither --json nor an interval");
	if (!running_find_all(names, argv + optind, &list))
		return EXIT_FAILED;
	if (view.prometheus && !names)
		view.stopped = find_stopped(NULL);
	if (list.count || view.prometheus || (view.json && !view.interval_ns))
		watched = watch(&view, &list);
	else
		warnx("there is no hybrid device; 'hybridctl attach' makes one");
	free(view.stopped.records);
	free(list.devices);
	return watched ? EXIT_OK : EXIT_FAILED;
}

const struct command cmd_stats = {
	.name = "stats",
	.summary = "Show counters, rates and latencies",
	.help =
	"Usage: hybridctl stats [NAME...] [INTERVAL [COUNT]] [OPTION...]\n"
	"\n"
	"Without an INTERVAL, shows every counter since the log was loaded. With one, such as 2 or\n"
	"500ms, shows the rates in each interval. BACK is write-back to the disk.\n"
	"\n"
	"  --latency     show histograms of the time that requests took\n"
	"  --json        one object a line; with an INTERVAL, the counters are its own\n"
	"  --prometheus  the text format, as for node_exporter's textfile collector\n"
	"\n"
	"Example: hybridctl stats data 1 3\n",
	.run = run,
};
