// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/bcache_disk.h"
#include "lib/json.h"
#include "lib/terminal.h"
#include "lib/units.h"

struct findings {
	struct offline log;
	char log_id[LOG_ID_TEXT_BYTES];
	bool loaded;
	struct range_list damaged;
	u64 damaged_bytes;
};

static u64 log_bytes(const struct hyb_report *report)
{
	return (u64)report->segments * report->segment_sectors << HYB_SECTOR_SHIFT;
}

static void print_as_json(const struct findings *found)
{
	const struct hyb_report *report = &found->log.report;
	struct json_object *root = json_object_new_object(), *ranges;
	char start_id[24];

	json_put_text(root, "verdict", hyb_verdict_name(report->verdict));
	json_put_text(root, "explanation", hyb_verdict_text(report->verdict));
	if (found->loaded) {
		/* As text, since many readers of JSON would round it. */
		snprintf(start_id, sizeof(start_id), "%llu", report->last_start_id);
		json_put_text(root, "log_id", found->log_id);
		json_put_text(root, "start_id", start_id);
		json_put_count(root, "version", report->version);
		json_put_count(root, "log_bytes", log_bytes(report));
		json_put_count(root, "disk_bytes", report->disk_sectors << HYB_SECTOR_SHIFT);
		json_put_count(root, "dirty_bytes", report->dirty_bytes);
		json_put_flag(root, "stopped_in_order", report->stopped_in_order);
		json_put_flag(root, "removable", report->removable);
		if (found->log.disk)
			json_put_flag(root, "disk_differs", report->disk_differs);
		json_put_count(root, "bad_superblocks", report->bad_superblocks);
		json_put_count(root, "bad_metadata", report->bad_metadata);
		json_put_count(root, "lost_records", report->lost_records);
		json_put_count(root, "damaged_bytes", found->damaged_bytes);
		ranges = json_put_array(root, "damaged");
		for (size_t i = 0; i < found->damaged.count; i++) {
			struct json_object *range = json_put_object(ranges, NULL);

			json_put_count(range, "sector", found->damaged.ranges[i].sector);
			json_put_count(range, "sectors", found->damaged.ranges[i].sectors);
		}
	}
	json_print_and_free(root);
}

static bool has_damage(const struct findings *found)
{
	const struct hyb_report *report = &found->log.report;

	return found->damaged.count || report->bad_superblocks || report->bad_metadata ||
	       report->lost_records;
}

static void print_damage(const struct findings *found)
{
	const struct hyb_report *report = &found->log.report;

	if (!has_damage(found))
		puts("  damage:    none");
	if (report->bad_superblocks)
		puts("  damage:    a superblock; the next start mends it");
	if (report->bad_metadata)
		printf("  damage:    %u headers or summaries, at no loss of data\n",
		       report->bad_metadata);
	if (report->lost_records)
		printf("  damage:    %u stretches of the dirty log, for unknown places on the disk\n",
		       report->lost_records);
	if (found->damaged.count)
		printf("  damage:    %s of dirty data; 'hybridctl drain --offline --forget-damaged' saves the rest\n",
		       format_size(found->damaged_bytes).text);
	for (size_t i = 0; i < found->damaged.count; i++)
		printf("             %llu sectors from sector %llu\n",
		       found->damaged.ranges[i].sectors, found->damaged.ranges[i].sector);
}

static void print_for_people(const struct findings *found)
{
	const struct hyb_report *report = &found->log.report;

	printf("%s: %s\n", found->log.flash->path, hyb_verdict_text(report->verdict));
	if (!found->loaded)
		return;
	printf("  log id:    %s\n", found->log_id);
	printf("  start id:  %llu\n", report->last_start_id);
	printf("  log:       %s in %u segments, format %u\n", format_size(log_bytes(report)).text,
	       report->segments, report->version);
	if (report->disk_sectors)
		printf("  disk:      %s%s\n",
		       format_size(report->disk_sectors << HYB_SECTOR_SHIFT).text,
		       !found->log.disk	    ? "" :
		       report->disk_differs ? ", and the one given differs" :
					      ", like the one given");
	printf("  dirty:     %s\n", format_size(report->dirty_bytes).text);
	printf("  last stop: %s%s\n", report->stopped_in_order ? "orderly" : "not orderly",
	       report->removable ? ", with removable yes" : "");
	print_damage(found);
}

static int check(const struct store *disk, const struct store *flash, bool json)
{
	struct findings found = {};
	enum hyb_verdict verdict;

	offline_load(&found.log, disk, flash);
	verdict = found.log.report.verdict;
	found.loaded = hyb_verdict_can_be_forced(verdict) && verdict != HYB_LOG_BLANK;
	if (found.loaded) {
		format_log_id(found.log.report.id, found.log_id);
		offline_verify(&found.log, &found.damaged);
	}
	for (size_t i = 0; i < found.damaged.count; i++)
		found.damaged_bytes += found.damaged.ranges[i].sectors << HYB_SECTOR_SHIFT;
	if (json)
		print_as_json(&found);
	else
		print_for_people(&found);
	offline_close(&found.log);
	free(found.damaged.ranges);
	return hyb_verdict_is_good(verdict) && !has_damage(&found) ? EXIT_OK : EXIT_UNHEALTHY;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "json", no_argument, NULL, 'j' }, {} };
	struct store disk, flash;
	bool json = false;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("check", NULL);
		json = true;
	}
	if (argc - optind == 1)
		return store_open(&flash, argv[optind], STORE_READ) ? check(NULL, &flash, json) :
								      EXIT_FAILED;
	if (argc - optind != 2)
		return wrong_usage("check", "check needs a flash, or a disk and a flash");
	if (!store_open_pair(&disk, argv[optind], STORE_READ, &flash, argv[optind + 1], STORE_READ))
		return EXIT_FAILED;
	return log_is_past_header(&disk, &flash) ? EXIT_FAILED : check(&disk, &flash, json);
}

const struct command cmd_check = {
	.name = "check",
	.summary = "Report what a log holds, and what is damaged",
	.help =
	"Usage: hybridctl check [DISK] FLASH [--json]\n"
	"\n"
	"Reads the log and all its dirty data, and writes nothing. With DISK, it also says\n"
	"whether the log belongs to that disk. It needs no module, and takes devices or image\n"
	"files that are not in use. Exits with 3 on damage, or if the log would be refused.\n"
	"\n"
	"Example: hybridctl check /dev/sdb1 /dev/sdd\n",
	.run = run,
};
