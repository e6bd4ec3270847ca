// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include <unistd.h>
#include "command.h"
#include "hybridctl/pair/guard.h"
#include "hybridctl/pair/intent.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/pending.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/stopped.h"
#include "hybridctl/pair/unprivileged.h"
#include "hybridctl/pair/warnings.h"
#include "hybridctl/system/write_cache.h"
#include "lib/json.h"
#include "lib/printable.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "lib/units.h"
#include "status/figures.h"
#include "status/flashes.h"

struct overview {
	struct running_list running;
	struct record_list stopped;
	struct guard_list guarded;
	struct name_list changing;	/* the pairs that have an intent */
	struct flash_list shared;
};

static bool is_interrupted(const char *name)
{
	return intent_exists(name) && !pair_is_locked(name);
}

/* A pair that is nearly detached, or not yet attached, has nothing but its intent. */
static bool has_only_intent(const char *name)
{
	return !record_exists(name) && !is_running(name);
}

static const char *state_for_people(const struct running *hybrid)
{
	if (hybrid->state == HYB_STATE_OK && is_interrupted(hybrid->name))
		return "interrupted";
	return hybrid->state == HYB_STATE_OK && hybrid->stats.draining ?
	       "draining" : hyb_state_name(hybrid->state);
}

static struct members members_of(const struct record *record)
{
	return geteuid() ? members_known_to_udev(record->name) : find_members(record);
}

/* Only root can tell a member that is not there from one that it cannot identify. */
static struct blockdev_text path_or(dev_t device, const char *otherwise)
{
	struct blockdev_text text = { "?" };

	if (device || !geteuid())
		print_to(text.text, "%s", device ? blockdev_path(device).text : otherwise);
	return text;
}

static bool has_warnings(const struct running *hybrid)
{
	struct warnings found = find_warnings(hybrid);
	bool any = false;

	for (enum warning each = 0; each < WARNINGS; each++)
		any |= found.text[each][0] != '\0';
	return any;
}

static void colour_state(struct libscols_line *line, const char *colour)
{
	scols_cell_set_color(scols_line_get_cell(line, 1), colour);
}

/* A disk stands indented under its shared flash, whose line has what they have in common. */
static struct blockdev_text indented(const char *name, const struct shared_flash *flash)
{
	struct blockdev_text text;

	print_to(text.text, "%s%s", flash ? "  " : "", name);
	return text;
}

static void add_running(struct libscols_table *table, const struct running *hybrid,
			const struct shared_flash *flash)
{
	const struct hyb_stats *stats = &hybrid->stats;
	struct libscols_line *line = listing_add(table, (const char *[]){
		indented(hybrid->name, flash).text, state_for_people(hybrid),
		path_or(hybrid->disk, "none").text, path_or(hybrid->flash, "none").text,
		format_size(hybrid->sectors << HYB_SECTOR_SHIFT).text,
		flash ? "-" : format_size(stats->log_bytes).text,
		format_size(stats->dirty_bytes).text,
		stats->dirty_bytes ? format_seconds(stats->dirty_age_s).text : "-",
		format_share(stats->read_hits, stats->reads).text,
		format_share(stats->writes_logged, stats->writes).text,
		flash ? "-" : format_size(stats->flash_lifetime_bytes).text,
		flash ? "-" : format_life(hybrid).text,
	});

	if (!running_is_healthy(hybrid) || is_interrupted(hybrid->name))
		colour_state(line, "red");
	else
		colour_state(line, has_warnings(hybrid) ? "brown" : "green");
}

static void add_stopped(struct libscols_table *table, const char *name, enum stopped_state state,
			const struct members *members, const struct shared_flash *flash)
{
	const struct hyb_disk_info *disk = flash ? find_sharer(&flash->sharers, name) : NULL;

	colour_state(listing_add(table, (const char *[]){
		indented(name, flash).text, stopped_state_names[state],
		path_or(members->disk, "missing").text, path_or(members->flash, "missing").text,
		"-", "-", disk ? format_size(disk->dirty_bytes).text : "-", "-", "-", "-", "-", "-",
	}), "red");
}

static dev_t device_of(const struct shared_flash *flash)
{
	return flash->user ? flash->user->flash : members_of(flash->owner).flash;
}

static void add_flash(struct libscols_table *table, const struct overview *all,
		      const struct shared_flash *flash)
{
	struct blockdev_text path = path_or(device_of(flash), "missing");
	const struct running *user = flash->user;

	listing_add(table, (const char *[]){
		path.text, "shared", "-", path.text, "-",
		user ? format_size(user->stats.log_bytes).text : "-",
		user ? format_size(dirty_bytes_on(flash, &all->running)).text : "-", "-", "-", "-",
		user ? format_size(user->stats.flash_lifetime_bytes).text : "-",
		user ? format_life(user).text : "-",
	});
}

/* Those on this shared flash, or for NULL those on none. */
static void add_pairs(struct libscols_table *table, const struct overview *all,
		      const struct shared_flash *flash)
{
	for (size_t i = 0; i < all->running.count; i++)
		if (flash_with_log(&all->shared, all->running.devices[i].log_id) == flash)
			add_running(table, &all->running.devices[i], flash);
	for (size_t i = 0; i < all->stopped.count; i++) {
		const struct record *record = &all->stopped.records[i];
		struct members members;

		if (flash_with_log(&all->shared, record->log_id) != flash)
			continue;
		members = members_of(record);
		add_stopped(table, record->name, state_of_stopped(record), &members, flash);
	}
}

static void advise_pending(const char *name)
{
	enum change change = pending_change(name);

	if (change != CHANGES)
		printf("%s: it is %sed at the next boot; 'hybridctl cancel %s' takes that back\n",
		       name, change_names[change], name);
}

static void advise_running(const struct running *hybrid)
{
	struct warnings found = find_warnings(hybrid);

	advise_pending(hybrid->name);
	if (!running_is_healthy(hybrid))
		printf("%s: %s\n", hybrid->name, hyb_state_advice(hybrid->state));
	for (enum warning each = 0; each < WARNINGS; each++)
		if (found.text[each][0] && each != WARNING_UNFLUSHED)
			printf("%s: warning: %s\n", hybrid->name, found.text[each]);
	warn_of_unflushed(hybrid->name, hybrid->disk, hybrid->flash);
}

static void advise_stopped(const struct record *record, const struct members *members)
{
	if (!record->detached)
		advise_pending(record->name);
	if (state_of_stopped(record) == STOPPED_BARE)
		printf("%s: its disk is in use without the flash until the next boot\n",
		       record->name);
	else if (geteuid())
		printf("%s: not running; as root, 'hybridctl status' says what it waits for\n",
		       record->name);
	else if (members->disk && members->flash)
		printf("%s: not running; 'hybridctl assemble %s' starts it, or says why not\n",
		       record->name, record->name);
	fflush(stdout);
	if (!record->detached && !geteuid())
		report_missing(record, members);
	warn_of_unflushed(record->name, members->disk, members->flash);
}

static void advise_changing(const char *name)
{
	enum change change = intended_change(name);

	if (change == CHANGES)
		return;
	if (pair_is_locked(name))
		printf("%s: %s is under way\n", name, change_names[change]);
	else
		printf("%s: %s did not end; run it again, or 'hybridctl assemble %s' to finish or undo it\n",
		       name, change_names[change], name);
}

static void print_table(const struct overview *all)
{
	struct libscols_table *table = listing_new((const char *[]){
		"NAME", "STATE", "DISK", "FLASH", ">SIZE", ">LOG", ">DIRTY", ">AGE", ">HITS",
		">LOGGED", ">WORN", ">LIFE", NULL
	});

	add_pairs(table, all, NULL);
	for (size_t i = 0; i < all->guarded.count; i++) {
		const struct guard *guard = &all->guarded.guards[i];

		add_stopped(table, "-", STOPPED_WAITING,
			    &(struct members){ .disk = guard->disk, .flash = guard->flash }, NULL);
	}
	for (size_t i = 0; i < all->shared.count; i++) {
		add_flash(table, all, &all->shared.flashes[i]);
		add_pairs(table, all, &all->shared.flashes[i]);
	}
	listing_print(table);
}

static void print_for_people(const struct overview *all)
{
	if (all->running.count || all->stopped.count || all->guarded.count)
		print_table(all);
	else if (!all->changing.count)
		puts("There is no hybrid device. 'hybridctl attach DISK FLASH' makes one.");
	for (size_t i = 0; i < all->running.count; i++)
		advise_running(&all->running.devices[i]);
	for (size_t i = 0; i < all->stopped.count; i++) {
		struct members members = members_of(&all->stopped.records[i]);

		advise_stopped(&all->stopped.records[i], &members);
	}
	for (size_t i = 0; i < all->changing.count; i++)
		advise_changing(all->changing.names[i]);
	for (size_t i = 0; i < all->shared.count; i++)
		advise_on_orphans(&all->shared.flashes[i]);
	fflush(stdout);
	for (size_t i = 0; i < all->guarded.count; i++)
		report_guard(&all->guarded.guards[i]);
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

static void put_outlook(struct json_object *object, const struct running *hybrid)
{
	struct json_object *warnings = json_put_array(object, "warnings");
	struct warnings found = find_warnings(hybrid);
	u64 days;

	for (enum warning each = 0; each < WARNINGS; each++) {
		struct json_object *warning;

		if (!found.text[each][0])
			continue;
		warning = json_put_object(warnings, NULL);
		json_put_text(warning, "warning", warning_names[each]);
		json_put_text(warning, "text", printable(found.text[each]).text);
	}
	if (flash_life_left(hybrid, &days))
		json_put_count(object, "life_days", days);
	else
		json_object_object_add(object, "life_days", NULL);
}

static void put_pending(struct json_object *object, const char *name)
{
	enum change change = pending_change(name);

	if (change == CHANGES)
		json_object_object_add(object, "pending", NULL);
	else
		json_put_text(object, "pending", change_names[change]);
}

static void put_running(struct json_object *object, const struct running *hybrid)
{
	struct json_object *settings;
	char start_id[24];
	u64 number;

	print_to(start_id, "%llu", hybrid->start_id);
	json_put_text(object, "name", printable(hybrid->name).text);
	json_put_text(object, "state", hyb_state_name(hybrid->state));
	put_pending(object, hybrid->name);
	put_members(object, hybrid->disk, hybrid->flash);
	json_put_text(object, "log_id", hybrid->log_id);
	json_put_text(object, "start_id", start_id);
	json_put_count(object, "size_bytes", hybrid->sectors << HYB_SECTOR_SHIFT);
	json_put_count(object, "recovery_us", hybrid->recovery_us);
	put_outlook(object, hybrid);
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

static void put_others(struct json_object *root, const struct overview *all)
{
	struct json_object *changes = json_put_array(root, "changes");
	struct json_object *logs = json_put_array(root, "unrecorded");
	struct json_object *flashes = json_put_array(root, "shared_flashes");

	for (size_t i = 0; i < all->changing.count; i++) {
		const char *name = all->changing.names[i];
		enum change change = intended_change(name);
		struct json_object *object;

		if (change == CHANGES)
			continue;
		object = json_put_object(changes, NULL);
		json_put_text(object, "name", printable(name).text);
		json_put_text(object, "command", change_names[change]);
		json_put_flag(object, "interrupted", !pair_is_locked(name));
	}
	for (size_t i = 0; i < all->guarded.count; i++) {
		struct json_object *object = json_put_object(logs, NULL);

		json_put_text(object, "log_id", printable(all->guarded.guards[i].log_id).text);
		put_path(object, "disk", all->guarded.guards[i].disk);
		put_path(object, "flash", all->guarded.guards[i].flash);
	}
	for (size_t i = 0; i < all->shared.count; i++) {
		struct json_object *object = json_put_object(flashes, NULL);

		json_put_text(object, "log_id", printable(all->shared.flashes[i].log_id).text);
		put_path(object, "flash", device_of(&all->shared.flashes[i]));
		put_sharers(object, &all->shared.flashes[i]);
	}
}

static void print_as_json(const struct overview *all)
{
	struct json_object *root = json_object_new_object();
	struct json_object *devices = json_put_array(root, "devices");

	for (size_t i = 0; i < all->running.count; i++)
		put_running(json_put_object(devices, NULL), &all->running.devices[i]);
	for (size_t i = 0; i < all->stopped.count; i++) {
		const struct record *record = &all->stopped.records[i];
		struct json_object *object = json_put_object(devices, NULL);
		struct members members = members_of(record);

		json_put_text(object, "name", record->name);
		json_put_text(object, "state", stopped_state_names[state_of_stopped(record)]);
		put_pending(object, record->name);
		put_members(object, members.disk, members.flash);
		json_put_text(object, "log_id", printable(record->log_id).text);
		json_put_array(object, "warnings");
	}
	put_others(root, all);
	json_print_and_free(root);
}

static void keep_only(struct name_list *list, const char *name)
{
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->names[i], name))
			memmove(list->names[kept++], list->names[i], sizeof(*list->names));
	list->count = kept;
}

static bool is_part_of(dev_t device, dev_t disk, dev_t flash)
{
	return blockdev_rests_on(disk, device) || blockdev_rests_on(flash, device);
}

/* Finds the pairs that keep data on @device. There may be several, or none. */
static bool survey_member(struct overview *all, dev_t device)
{
	size_t running = 0, stopped = 0;
	struct name_list changing = {};

	if (!running_find_all(0, NULL, &all->running))
		return false;
	for (size_t i = 0; i < all->running.count; i++) {
		const struct running *hybrid = &all->running.devices[i];

		if (!blockdev_rests_on(hybrid->device, device))
			continue;
		if (intent_exists(hybrid->name))
			name_list_add(&changing, hybrid->name);
		all->running.devices[running++] = *hybrid;
	}
	all->stopped = find_stopped(NULL);
	for (size_t i = 0; i < all->stopped.count; i++) {
		const struct record *record = &all->stopped.records[i];
		struct members members = members_of(record);

		if (!is_part_of(device, members.disk, members.flash))
			continue;
		if (intent_exists(record->name))
			name_list_add(&changing, record->name);
		all->stopped.records[stopped++] = *record;
	}
	all->running.count = running;
	all->stopped.count = stopped;
	all->changing = changing;
	if (!running && !stopped)
		warnx("%s is not a hybrid device, nor on one, nor a member of one; 'hybridctl status' lists them",
		      blockdev_path(device).text);
	return running || stopped;
}

static bool survey(struct overview *all, char *which)
{
	dev_t device = which && strchr(which, '/') ? blockdev_at(which) : 0;

	if (device && !rests_on_hybrid(device))
		return survey_member(all, device);
	all->stopped = find_stopped(which);
	all->changing = intent_names();
	if (!which) {
		all->guarded = list_guards();
		return running_find_all(0, NULL, &all->running);
	}
	if (!all->stopped.count && !(intent_exists(which) && has_only_intent(which)) &&
	    !running_find_all(1, &which, &all->running))
		return false;
	keep_only(&all->changing, all->running.count ? all->running.devices[0].name : which);
	return true;
}

static bool is_healthy(const struct overview *all, bool named, bool strict)
{
	bool healthy = !all->stopped.count && !all->guarded.count &&
		       (named || !all->stopped.incomplete);

	for (size_t i = 0; i < all->running.count; i++)
		healthy &= running_is_healthy(&all->running.devices[i]) &&
			   !(strict && has_warnings(&all->running.devices[i]));
	for (size_t i = 0; i < all->changing.count; i++)
		healthy &= !is_interrupted(all->changing.names[i]);
	return healthy;
}

static int status(char *which, bool json, bool strict)
{
	struct overview all = {};
	int result = EXIT_FAILED;

	if (survey(&all, which)) {
		all.shared = find_shared_flashes(&all.running, &all.stopped);
		if (json)
			print_as_json(&all);
		else
			print_for_people(&all);
		result = is_healthy(&all, which, strict) ? EXIT_OK : EXIT_UNHEALTHY;
	}
	free(all.running.devices);
	free(all.stopped.records);
	free(all.guarded.guards);
	free(all.changing.names);
	free(all.shared.flashes);
	return result;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "strict", no_argument, NULL, 's' },
		{}
	};
	bool json = false, strict = false;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("status", NULL);
		json |= option == 'j';
		strict |= option == 's';
	}
	if (argc - optind > 1)
		return wrong_usage("status", "status takes at most one name");
	return status(argv[optind], json, strict);
}

const struct command cmd_status = {
	.name = "status",
	.summary = "Show every hybrid device at a glance (the default)",
	.help =
	"Usage: hybridctl [status [NAME] [--json] [--strict]]\n"
	"\n"
	"It needs no root. NAME may also be the path of a disk or a flash.\n"
	"DIRTY is what the disk lacks, and none of that is older than AGE. HITS is the share of\n"
	"reads that spared the disk, and LOGGED the share of writes that went to the flash. WORN is\n"
	"what the flash has been written since it was formatted. LIFE is what it has left, once\n"
	"flash_endurance_gib is set and it has served for a day. Pairs that share a flash stand\n"
	"under a line for that flash.\n"
	"Exits with 3 if a device has a fault or is not running, or a command was interrupted.\n"
	"With --strict, so does any warning.\n"
	"The table may change; scripts should use --json, which has every setting and counter.\n"
	"\n"
	"Example: hybridctl status data --json\n",
	.run = run,
};
