// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/bcache_disk.h"
#include "hybridctl/pair/members.h"
#include "lib/json.h"
#include "lib/printable.h"
#include "lib/terminal.h"
#include "lib/units.h"

struct findings {
	struct offline log;
	char log_id[LOG_ID_TEXT_BYTES];
	char name[HYB_NAME_BYTES + 1];	/* in a shared log */
	struct sharer_list sharers;
	bool loaded;
	struct range_list damaged;
	u64 damaged_bytes;
};

static u64 log_bytes(const struct hyb_report *report)
{
	return (u64)report->segments * report->segment_sectors << HYB_SECTOR_SHIFT;
}

static void put_findings(struct json_object *root, const struct findings *found)
{
	const struct hyb_report *report = &found->log.report;
	struct json_object *ranges;
	char start_id[24];

	json_put_text(root, "verdict", hyb_verdict_name(report->verdict));
	json_put_text(root, "explanation", hyb_verdict_text(report->verdict));
	if (found->loaded) {
		/* As text, since many readers of JSON would round it. */
		snprintf(start_id, sizeof(start_id), "%llu", report->last_start_id);
		json_put_text(root, "log_id", found->log_id);
		json_put_text(root, "start_id", start_id);
		json_put_count(root, "version", report->version);
		json_put_flag(root, "shared", report->shared);
		if (found->name[0])
			json_put_text(root, "name", printable(found->name).text);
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
}

static bool has_damage(const struct findings *found)
{
	const struct hyb_report *report = &found->log.report;

	return found->damaged_bytes || report->bad_superblocks || report->bad_metadata ||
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
	if (report->shared && !report->new_disk)
		printf("  shared:    this is disk %u, called %s\n", report->disk_number,
		       printable(found->name).text);
	else if (report->shared)
		puts("  shared:    it holds nothing of this disk");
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

static void examine(struct findings *found, const struct store *disk, const struct store *flash,
		    const struct claim *claim)
{
	const struct hyb_report *report = &found->log.report;

	offline_load(&found->log, disk, flash, claim);
	found->loaded = hyb_verdict_can_be_forced(report->verdict) &&
			report->verdict != HYB_LOG_BLANK;
	found->sharers = offline_sharers(&found->log);
	for (u32 i = 0; claim && i < found->sharers.count; i++)
		if (found->sharers.disks[i].number == report->disk_number && !report->new_disk)
			memcpy(found->name, found->sharers.disks[i].label.text, HYB_NAME_BYTES);
	if (found->loaded)
		format_log_id(report->id, found->log_id);
	if (found->loaded && (claim || !report->shared))
		offline_verify(&found->log, &found->damaged);
	for (size_t i = 0; i < found->damaged.count; i++)
		found->damaged_bytes += found->damaged.ranges[i].sectors << HYB_SECTOR_SHIFT;
	offline_close(&found->log);
}

static bool is_sound(const struct findings *found)
{
	return hyb_verdict_is_good(found->log.report.verdict) && !has_damage(found);
}

/* @disks is NULL to print for people. @whole gets the sum of the damage, and the worst verdict. */
static void check_each_sharer(struct findings *whole, struct json_object *disks)
{
	struct hyb_report *report = &whole->log.report;

	for (u32 i = 0; i < whole->sharers.count; i++) {
		const struct hyb_disk_info *disk = &whole->sharers.disks[i];
		struct claim claim = { disk->label, disk->last_start_id };
		struct findings found = {};

		examine(&found, NULL, whole->log.flash, &claim);
		if (disks)
			put_findings(json_put_object(disks, NULL), &found);
		else
			print_for_people(&found);
		whole->damaged_bytes += found.damaged_bytes;
		report->verdict = max(report->verdict, found.log.report.verdict);
		report->lost_records = max(report->lost_records, found.log.report.lost_records);
		free(found.damaged.ranges);
	}
}

static int check(const struct store *disk, const struct store *flash, bool json)
{
	struct json_object *root = json ? json_object_new_object() : NULL;
	struct findings found = {};
	struct record record;
	struct claim claim;
	bool each;

	if (disk)
		claim = claim_of(find_record_of_disk(disk->device, &record) ? record.name : NULL,
				 disk->device, 0);
	examine(&found, disk, flash, disk ? &claim : NULL);
	each = !disk && found.sharers.count;
	if (each)
		check_each_sharer(&found, json ? json_put_array(root, "disks") : NULL);
	if (json) {
		put_findings(root, &found);
		json_print_and_free(root);
	} else if (!each) {
		print_for_people(&found);
	}
	free(found.damaged.ranges);
	return is_sound(&found) ? EXIT_OK : EXIT_UNHEALTHY;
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
	"Of a shared log it checks the part of DISK, or else that of each disk.\n"
	"\n"
	"Example: hybridctl check /dev/sdb1 /dev/sdd\n",
	.run = run,
};
