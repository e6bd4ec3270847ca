// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include "lib/json.h"
#include "lib/memory.h"
#include "lib/text.h"
#include "lib/units.h"
#include "mtd.h"
#include "report.h"

#define MAX_BINS	16
#define BAR_COLUMNS	40

/* Bin i counts the blocks with least + i * width erases, or up to width - 1 more. */
struct wear_histogram {
	u32 least, most, width, count, tallest;
	double mean;
	u32 bins[MAX_BINS];
};

static void add_block(struct chip_report *chip, bool bad, u32 erases)
{
	if (bad) {
		chip->bad_blocks++;
		return;
	}
	chip->erases = make_room(chip->erases, chip->good_blocks, sizeof(*chip->erases));
	chip->erases[chip->good_blocks++] = erases;
}

static u64 attribute(unsigned int number, const char *name)
{
	char line[32];

	return read_line(line, sizeof(line), "/sys/block/ftl%u/%s", number, name) ?
	       strtoull(line, NULL, 10) : 0;
}

static bool read_erase_counts(struct volume_report *report, unsigned int number)
{
	char *path = must_format("/sys/block/ftl%u/ftl/erase_counts", number), line[32];
	FILE *file = fopen(path, "re");

	free(path);
	if (!file)
		return false;
	for (unsigned int i = 0; i < report->chip_count; i++) {
		struct chip_report *chip = &report->chips[i];
		u64 blocks = mtd_attribute(chip->mtd, "size") /
			     (mtd_attribute(chip->mtd, "erasesize") ?: 1);

		while (blocks-- && fgets(line, sizeof(line), file))
			add_block(chip, strstr(line, "bad"), strtoul(line, NULL, 10));
	}
	fclose(file);
	return true;
}

#define READ_TEXT(text, name) read_line(text, sizeof(text), "/sys/block/ftl%u/ftl/" name, number)
#define READ_STAT(name) report->stats.name = attribute(number, "ftl/" #name);

int volume_report_attached(struct volume_report *report, unsigned int number)
{
	unsigned int numbers[FTL_MAX_CHIPS] = {};
	char chips[32];

	*report = (struct volume_report) {
		.attached = true,
		.bytes = attribute(number, "size") * FTL_SECTOR_BYTES,
		.spare_blocks = attribute(number, "ftl/spare_blocks"),
	};
	FTL_STATS(READ_STAT)
	/* The first release has no such file, and no other layout. */
	if (!READ_TEXT(report->tags, "tags"))
		print_to(report->tags, "spare");
	if (READ_TEXT(chips, "mtd"))
		report->chip_count = mtd_parse_names(chips, numbers);
	for (unsigned int i = 0; i < report->chip_count; i++)
		report->chips[i].mtd = numbers[i];
	if (report->chip_count && READ_TEXT(report->algorithm, "algorithm") &&
	    READ_TEXT(report->state, "state") && read_erase_counts(report, number))
		return 0;
	warnx("cannot read /sys/block/ftl%u/ftl; was the module unloaded?", number);
	return -1;
}

void volume_report_opened(struct volume_report *report, const struct ftl *ftl,
			  const unsigned int *numbers)
{
	struct ftl_info info;

	ftl_get_info(ftl, &info);
	*report = (struct volume_report) {
		.bytes = info.sectors * FTL_SECTOR_BYTES,
		.spare_blocks = info.spare_blocks,
		.chip_count = info.chips,
	};
	print_to(report->algorithm, "%s", info.algorithm);
	print_to(report->tags, "%s", info.tags);
	print_to(report->state, "%s", ftl_state_name(info.worn_out ? FTL_WORN_OUT : FTL_WRITABLE));
	for (u32 i = 0; i < info.chips; i++) {
		u32 blocks = ftl_get_wear(ftl, i, 1).blocks;

		report->chips[i].mtd = numbers[i];
		for (u32 number = 0; number < blocks; number++) {
			struct ftl_block_info block = ftl_get_block(ftl, i, number);

			add_block(&report->chips[i], block.bad, block.erases);
		}
	}
}

void volume_report_free(struct volume_report *report)
{
	for (unsigned int i = 0; i < report->chip_count; i++)
		free(report->chips[i].erases);
}

bool volume_report_is_healthy(const struct volume_report *report)
{
	return strcmp(report->state, ftl_state_name(FTL_WORN_OUT)) != 0 &&
	       strcmp(report->state, ftl_state_name(FTL_FAILED)) != 0 &&
	       !report->stats.uncorrectable_reads;
}

static struct wear_histogram histogram_of(const struct chip_report *chip)
{
	struct wear_histogram wear = { .least = chip->good_blocks ? U32_MAX : 0 };

	for (u32 i = 0; i < chip->good_blocks; i++) {
		wear.least = min(wear.least, chip->erases[i]);
		wear.most = max(wear.most, chip->erases[i]);
		wear.mean += (double)chip->erases[i] / chip->good_blocks;
	}
	wear.width = (wear.most - wear.least) / MAX_BINS + 1;
	for (u32 i = 0; i < chip->good_blocks; i++) {
		u32 bin = (chip->erases[i] - wear.least) / wear.width;

		wear.tallest = max(wear.tallest, ++wear.bins[bin]);
		wear.count = max(wear.count, bin + 1);
	}
	return wear;
}

static double amplification(const struct ftl_stats *stats)
{
	return stats->host_bytes_written ?
	       (double)stats->nand_bytes_written / (double)stats->host_bytes_written : NAN;
}

static void print_chip(const struct chip_report *chip)
{
	struct wear_histogram wear = histogram_of(chip);

	printf("\n  mtd%u: %u good blocks and %u bad, erased %.1f times on average\n", chip->mtd,
	       chip->good_blocks, chip->bad_blocks, wear.mean);
	printf("  %15s %7s\n", "Erases", "Blocks");
	for (u32 i = 0; i < wear.count; i++) {
		u32 from = wear.least + i * wear.width;
		u32 bar = DIV_ROUND_UP((u64)wear.bins[i] * BAR_COLUMNS, wear.tallest);
		char range[32];

		print_to(range, "%u", from);
		if (wear.width > 1)
			append_to(range, "-%u", from + wear.width - 1);
		printf("  %15s %7u%s", range, wear.bins[i], bar ? " " : "");
		while (bar--)
			putchar('#');
		putchar('\n');
	}
}

void volume_report_print(const struct volume_report *report)
{
	const struct ftl_stats *stats = &report->stats;

	printf(report->attached ? "/dev/ftl%u\n" : "mtd%u, not attached\n", report->chips[0].mtd);
	printf("  State         %s\n", report->state);
	printf("  Algorithm     %s\n", report->algorithm);
	printf("  Tags          %s\n", report->tags);
	printf("  Size          %s\n", format_size(report->bytes).text);
	printf("  Spare blocks  %llu\n", report->spare_blocks);
	if (stats->host_bytes_written)
		printf("  Written       %s since attaching, amplified %.2f times\n",
		       format_size(stats->host_bytes_written).text, amplification(stats));
	if (report->attached)
		printf("  Read errors   %llu corrected, %llu uncorrectable\n",
		       stats->corrected_reads, stats->uncorrectable_reads);
	for (unsigned int i = 0; i < report->chip_count; i++)
		print_chip(&report->chips[i]);
}

static void put_chip(struct json_object *object, const struct chip_report *chip)
{
	struct wear_histogram wear = histogram_of(chip);
	struct json_object *bins;

	json_put_count(object, "mtd", chip->mtd);
	json_put_count(object, "good_blocks", chip->good_blocks);
	json_put_count(object, "bad_blocks", chip->bad_blocks);
	json_put_count(object, "min_erase_count", wear.least);
	json_put_count(object, "max_erase_count", wear.most);
	json_put_number(object, "mean_erase_count", wear.mean);
	bins = json_put_array(object, "histogram");
	for (u32 i = 0; i < wear.count; i++) {
		struct json_object *bin = json_put_object(bins, NULL);

		json_put_count(bin, "from", wear.least + i * wear.width);
		json_put_count(bin, "to", wear.least + (i + 1) * wear.width - 1);
		json_put_count(bin, "blocks", wear.bins[i]);
	}
}

#define PUT_STAT(name) json_put_count(object, #name, report->stats.name);

struct json_object *volume_report_json(const struct volume_report *report)
{
	struct json_object *object = must_have(json_object_new_object()), *chips;
	char device[32];

	print_to(device, "/dev/ftl%u", report->chips[0].mtd);
	json_put_text(object, "device", device);
	json_put_flag(object, "attached", report->attached);
	json_put_text(object, "state", report->state);
	json_put_text(object, "algorithm", report->algorithm);
	json_put_text(object, "tags", report->tags);
	json_put_count(object, "bytes", report->bytes);
	json_put_count(object, "spare_blocks", report->spare_blocks);
	if (report->attached) {
		json_put_number(object, "write_amplification", amplification(&report->stats));
		FTL_STATS(PUT_STAT)
	}
	chips = json_put_array(object, "chips");
	for (unsigned int i = 0; i < report->chip_count; i++)
		put_chip(json_put_object(chips, NULL), &report->chips[i]);
	return object;
}
