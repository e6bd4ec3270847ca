// SPDX-License-Identifier: GPL-2.0-only
#include "lib/units.h"
#include "profile_report.h"
#include "trace_notes.h"

#define HOT_RANGES_SHOWN	10
#define DEVICES_SHOWN		20
#define BAR			"########################################"
/* People get seek distances in steps of 16 times, from 64 KiB. */
#define FIRST_DISTANCE_BUCKET	7
#define DISTANCE_STEP		4

static u64 bucket_bytes(unsigned int bucket)
{
	return (u64)SECTOR_BYTES << bucket;
}

static double share(const struct profile *profile, u64 count)
{
	return (double)count / max(profile->totals.reads + profile->totals.writes, 1);
}

static void print_share(const struct profile *profile, u64 count)
{
	int width = (int)(share(profile, count) * strlen(BAR) + 0.5);

	printf(" %6.1f%%%s%.*s\n", 100 * share(profile, count), width ? " " : "", width, BAR);
}

static void print_total(const char *label, u64 count, u64 bytes)
{
	printf("%-12s%s", label, format_count(count).text);
	if (bytes)
		printf(" (%s, %s each)", format_size(bytes).text, format_size(bytes / count).text);
	putchar('\n');
}

static void print_totals(const struct profile *profile)
{
	printf("%-12s%s\n", "Span", format_duration(profile->span_ns).text);
	print_total("Reads", profile->totals.reads, profile->totals.read_bytes);
	print_total("Writes", profile->totals.writes, profile->totals.write_bytes);
	print_total("Flushes", profile->flushes, 0);
	if (profile->fua_writes)
		print_total("FUA writes", profile->fua_writes, 0);
	if (profile->discards)
		print_total("Discards", profile->discards, profile->discard_bytes);
	printf("%-12sthe first %s\n", "Within",
	       format_size(profile->totals.end_sector * SECTOR_BYTES).text);
	printf("%-12s%.1f%%\n", "Sequential", 100 * share(profile, profile->sequential));
}

static void print_sizes(const struct profile *profile)
{
	printf("\n%-16s %13s %13s\n", "Size, up to", "Reads", "Writes");
	for (unsigned int i = 0; i < PROFILE_BUCKETS; i++) {
		u64 reads = profile->read_sizes[i], writes = profile->write_sizes[i];

		if (!reads && !writes)
			continue;
		printf("%-16s %13s %13s", format_size(bucket_bytes(i)).text,
		       format_count(reads).text, format_count(writes).text);
		print_share(profile, reads + writes);
	}
}

static void print_distances(const struct profile *profile)
{
	u64 count = 0;

	printf("\n%-16s %27s\n", "Seek, up to", "Requests");
	printf("%-16s %27s", "none", format_count(profile->sequential).text);
	print_share(profile, profile->sequential);
	for (unsigned int i = 0; i < PROFILE_BUCKETS; i++) {
		count += profile->distances[i];
		if (!count || i < FIRST_DISTANCE_BUCKET ||
		    (i - FIRST_DISTANCE_BUCKET) % DISTANCE_STEP)
			continue;
		printf("%-16s %27s", format_size(bucket_bytes(i)).text, format_count(count).text);
		print_share(profile, count);
		count = 0;
	}
}

static void print_hot_ranges(const struct profile *profile, const struct trace *trace)
{
	const struct hot_ranges *hot = &profile->hot;

	printf("\nThe hottest of %s ranges of %s\n%-16s %13s %13s\n", format_count(hot->count).text,
	       format_size(hot->range_sectors * SECTOR_BYTES).text, "First sector", "Reads", "Writes");
	for (size_t i = 0; i < min(hot->count, HOT_RANGES_SHOWN); i++) {
		const struct hot_range *range = &hot->slots[i];

		printf("%-16llu %13s %13s %6.1f%%", range->sector, format_count(range->reads).text,
		       format_count(range->writes).text,
		       100 * share(profile, range->reads + range->writes));
		if (trace_notes(trace)->devices > 1)
			printf(" on %s", trace_device_name(trace, range->device));
		putchar('\n');
	}
}

static void print_devices(const struct profile *profile, const struct trace *trace)
{
	unsigned int count = trace_notes(trace)->devices;

	printf("\n%-16s %13s %13s\n", "Device", "Reads", "Writes");
	for (unsigned int i = 0; i < min(count, DEVICES_SHOWN); i++) {
		const struct profile_totals *totals = &profile->devices[i].totals;

		printf("%-16s %13s %13s", trace_device_name(trace, i),
		       format_count(totals->reads).text, format_count(totals->writes).text);
		print_share(profile, totals->reads + totals->writes);
	}
	if (count > DEVICES_SHOWN)
		printf("and %u more, which --json lists\n", count - DEVICES_SHOWN);
}

void profile_print(const struct profile *profile, const struct trace *trace)
{
	trace_notes_print(trace);
	print_totals(profile);
	if (!profile->hot.count)
		return;
	print_sizes(profile);
	print_distances(profile);
	print_hot_ranges(profile, trace);
	if (trace_notes(trace)->devices > 1)
		print_devices(profile, trace);
}

static void put_totals(struct json_object *parent, const struct profile_totals *totals)
{
	json_put_count(parent, "reads", totals->reads);
	json_put_count(parent, "writes", totals->writes);
	json_put_count(parent, "read_bytes", totals->read_bytes);
	json_put_count(parent, "write_bytes", totals->write_bytes);
	json_put_count(parent, "end_sector", totals->end_sector);
}

static void put_buckets(struct json_object *list, const u64 *counts)
{
	for (unsigned int i = 0; i < PROFILE_BUCKETS; i++) {
		struct json_object *entry;

		if (!counts[i])
			continue;
		entry = json_put_object(list, NULL);
		json_put_count(entry, "up_to_bytes", bucket_bytes(i));
		json_put_count(entry, "requests", counts[i]);
	}
}

static void put_hot_ranges(struct json_object *list, const struct hot_ranges *hot,
			   const struct trace *trace)
{
	for (size_t i = 0; i < min(hot->count, HOT_RANGES_SHOWN); i++) {
		struct json_object *entry = json_put_object(list, NULL);

		json_put_text(entry, "device", trace_device_name(trace, hot->slots[i].device));
		json_put_count(entry, "sector", hot->slots[i].sector);
		json_put_count(entry, "sectors", hot->range_sectors);
		json_put_count(entry, "reads", hot->slots[i].reads);
		json_put_count(entry, "writes", hot->slots[i].writes);
	}
}

void profile_print_json(const struct profile *profile, const struct trace *trace)
{
	struct json_object *root = json_object_new_object(), *devices;

	trace_notes_put(root, trace);
	put_totals(root, &profile->totals);
	json_put_count(root, "flushes", profile->flushes);
	json_put_count(root, "fua_writes", profile->fua_writes);
	json_put_count(root, "discards", profile->discards);
	json_put_count(root, "discard_bytes", profile->discard_bytes);
	json_put_number(root, "span_s", (double)profile->span_ns / NSEC_PER_SEC);
	json_put_number(root, "sequential_percent", 100 * share(profile, profile->sequential));
	put_buckets(json_put_array(root, "read_sizes"), profile->read_sizes);
	put_buckets(json_put_array(root, "write_sizes"), profile->write_sizes);
	put_buckets(json_put_array(root, "seek_distances"), profile->distances);
	put_hot_ranges(json_put_array(root, "hot_ranges"), &profile->hot, trace);
	devices = json_put_array(root, "devices");
	for (unsigned int i = 0; i < trace_notes(trace)->devices; i++) {
		struct json_object *entry = json_put_object(devices, NULL);

		json_put_text(entry, "name", trace_device_name(trace, i));
		put_totals(entry, &profile->devices[i].totals);
	}
	json_print_and_free(root);
}
