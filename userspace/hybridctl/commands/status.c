// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include <unistd.h>
#include "command.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/stopped.h"
#include "hybridctl/system/write_cache.h"
#include "lib/json.h"
#include "lib/printable.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "lib/units.h"
#include "status/figures.h"

static struct unit_text flash_life(const struct running *hybrid)
{
	struct unit_text life = { "-" };

	if (hybrid->stats.flash_days_left)
		life = format_seconds(hybrid->stats.flash_days_left * 86400.0);
	else if (hybrid->settings.flash_endurance_gib &&
		 hybrid->stats.flash_lifetime_bytes >> 30 >= hybrid->settings.flash_endurance_gib)
		print_to(life.text, "spent");
	return life;
}

static void colour_state(struct libscols_line *line, const char *colour)
{
	scols_cell_set_color(scols_line_get_cell(line, 1), colour);
}

static void add_running(struct libscols_table *table, const struct running *hybrid)
{
	const struct hyb_stats *stats = &hybrid->stats;
	struct libscols_line *line = listing_add(table, (const char *[]){
		hybrid->name, stats->draining && !hybrid->state ? "draining" :
								  hyb_state_name(hybrid->state),
		blockdev_path(hybrid->disk).text, blockdev_path(hybrid->flash).text,
		format_size(hybrid->sectors << HYB_SECTOR_SHIFT).text,
		format_size(stats->log_bytes).text, format_size(stats->dirty_bytes).text,
		format_share(stats->read_hits, stats->reads).text,
		format_share(stats->writes_logged, stats->writes).text,
		format_size(stats->flash_lifetime_bytes).text, flash_life(hybrid).text,
	});

	colour_state(line, running_is_healthy(hybrid) ? "green" : "red");
}

static void add_stopped(struct libscols_table *table, const struct record *record,
			const struct members *members)
{
	colour_state(listing_add(table, (const char *[]){
		record->name, stopped_state_names[state_of_stopped(record)],
		members->disk ? blockdev_path(members->disk).text : "missing",
		members->flash ? blockdev_path(members->flash).text : "missing",
		"-", "-", "-", "-", "-", "-", "-",
	}), "red");
}

static void advise_running(const struct running *hybrid)
{
	if (!running_is_healthy(hybrid))
		printf("%s: %s\n", hybrid->name, hyb_state_advice(hybrid->state));
	warn_of_unflushed(hybrid->name, hybrid->disk, hybrid->flash);
}

static void advise_stopped(const struct record *record, const struct members *members)
{
	if (state_of_stopped(record) == STOPPED_BARE)
		printf("%s: its disk is in use without the flash until the next boot\n",
		       record->name);
	else if (members->disk && members->flash)
		printf("%s: not running; 'hybridctl assemble %s' starts it, or says why not\n",
		       record->name, record->name);
	fflush(stdout);
	if (!record->detached)
		report_missing(record, members);
	warn_of_unflushed(record->name, members->disk, members->flash);
}

static void print_for_people(const struct running_list *running, const struct record_list *stopped)
{
	struct libscols_table *table;

	if (!running->count && !stopped->count) {
		puts("There is no hybrid device. 'hybridctl attach DISK FLASH' makes one.");
		return;
	}
	table = listing_new((const char *[]){
		"NAME", "STATE", "DISK", "FLASH", ">SIZE", ">LOG", ">DIRTY", ">HITS", ">LOGGED",
		">WORN", ">LIFE", NULL
	});
	for (size_t i = 0; i < running->count; i++)
		add_running(table, &running->devices[i]);
	for (size_t i = 0; i < stopped->count; i++) {
		struct members members = find_members(&stopped->records[i]);

		add_stopped(table, &stopped->records[i], &members);
	}
	listing_print(table);
	for (size_t i = 0; i < running->count; i++)
		advise_running(&running->devices[i]);
	for (size_t i = 0; i < stopped->count; i++) {
		struct members members = find_members(&stopped->records[i]);

		advise_stopped(&stopped->records[i], &members);
	}
}

static void put_path(struct json_object *object, const char *key, dev_t device)
{
	if (device)
		json_put_text(object, key, printable(blockdev_path(device).text).text);
	else
		json_object_object_add(object, key, NULL);
}

static void put_members(struct json_object *object, dev_t disk, dev_t flash)
{
	struct unflushed found = find_unflushed(disk, flash);
	struct json_object *unflushed;

	put_path(object, "disk", disk);
	put_path(object, "flash", flash);
	unflushed = json_put_array(object, "unflushed");
	for (size_t i = 0; i < found.drives.count; i++) {
		struct json_object *drive = json_put_object(unflushed, NULL);

		put_path(drive, "drive", found.drives.devices[i]);
		json_put_text(drive, "remedy", printable(found.remedy).text);
	}
	free(found.drives.devices);
}

static void put_running(struct json_object *object, const struct running *hybrid)
{
	struct json_object *settings;
	char start_id[24];
	u64 number;

	print_to(start_id, "%llu", hybrid->start_id);
	json_put_text(object, "name", printable(hybrid->name).text);
	json_put_text(object, "state", hyb_state_name(hybrid->state));
	put_members(object, hybrid->disk, hybrid->flash);
	json_put_text(object, "log_id", hybrid->log_id);
	json_put_text(object, "start_id", start_id);
	json_put_count(object, "size_bytes", hybrid->sectors << HYB_SECTOR_SHIFT);
	json_put_count(object, "recovery_us", hybrid->recovery_us);
	settings = json_put_object(object, "settings");
	for (const struct hyb_tunable *each = hyb_tunables;
	     each < hyb_tunables + HYB_TUNABLE_COUNT; each++) {
		struct settings_text value = setting_value(each, &hybrid->settings);

		if (kstrtou64(value.text, 10, &number))
			json_put_text(settings, each->name, value.text);
		else
			json_put_count(settings, each->name, number);
	}
	put_stats(object, hybrid->stats);
}

static void print_as_json(const struct running_list *running, const struct record_list *stopped)
{
	struct json_object *root = json_object_new_object();
	struct json_object *devices = json_put_array(root, "devices");

	for (size_t i = 0; i < running->count; i++)
		put_running(json_put_object(devices, NULL), &running->devices[i]);
	for (size_t i = 0; i < stopped->count; i++) {
		const struct record *record = &stopped->records[i];
		struct json_object *object = json_put_object(devices, NULL);
		struct members members = find_members(record);

		json_put_text(object, "name", record->name);
		json_put_text(object, "state", stopped_state_names[state_of_stopped(record)]);
		put_members(object, members.disk, members.flash);
		json_put_text(object, "log_id", printable(record->log_id).text);
	}
	json_print_and_free(root);
}

static int status(char *which, bool json)
{
	struct record_list stopped = find_stopped(which);
	bool healthy = !stopped.count && (which || !stopped.incomplete);
	struct running_list running = {};

	/* To anyone else, every device would seem to be missing. */
	if (stopped.count && geteuid()) {
		warnx("only root may look at the pairs");
		free(stopped.records);
		return EXIT_FAILED;
	}
	if (!(which && stopped.count) && !running_find_all(!!which, &which, &running)) {
		free(stopped.records);
		return EXIT_FAILED;
	}
	for (size_t i = 0; i < running.count; i++)
		healthy &= running_is_healthy(&running.devices[i]);
	if (json)
		print_as_json(&running, &stopped);
	else
		print_for_people(&running, &stopped);
	free(running.devices);
	free(stopped.records);
	return healthy ? EXIT_OK : EXIT_UNHEALTHY;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "json", no_argument, NULL, 'j' }, {} };
	bool json = false;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("status", NULL);
		json = true;
	}
	if (argc - optind > 1)
		return wrong_usage("status", "status takes at most one name");
	return status(argv[optind], json);
}

const struct command cmd_status = {
	.name = "status",
	.summary = "Show every hybrid device at a glance (the default)",
	.help =
	"Usage: hybridctl [status [NAME] [--json]]\n"
	"\n"
	"DIRTY is what the disk lacks. HITS is the share of reads that spared the disk, and LOGGED\n"
	"the share of writes that went to the flash. WORN is what the flash has been written since\n"
	"it was formatted. LIFE is what it has left, once flash_endurance_gib is set.\n"
	"Exits with 3 if a device has a fault or is not running. The table may change; scripts\n"
	"should use --json, which also has every setting and counter.\n"
	"\n"
	"Example: hybridctl status data --json\n",
	.run = run,
};
