// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>
#include "boot.h"
#include "intent.h"
#include "lib/memory.h"
#include "rundir.h"

#define SUFFIX ".intent"
/* Device numbers and unsaved settings mean nothing to a later boot, which lacks this mark. */
#define MARK_THIS_BOOT "changing"

const char *const change_names[CHANGES] = {
	[CHANGE_ATTACH] = "attach",
	[CHANGE_ASSEMBLE] = "assemble",
	[CHANGE_REPLACE_FLASH] = "replace-flash",
	[CHANGE_COMPARE] = "compare",
	[CHANGE_HIBERNATE] = "hibernate",
	[CHANGE_QUIESCE] = "quiesce",
	[CHANGE_DETACH] = "detach",
	[CHANGE_ABANDON_FLASH] = "abandon-flash",
};

static struct path path_of(const char *name, bool durable)
{
	return durable ? record_path(name, SUFFIX) : run_path(name, SUFFIX);
}

static bool is_in(const char *name, bool durable)
{
	return !access(path_of(name, durable).text, F_OK);
}

bool intent_exists(const char *name)
{
	return !strchr(name, '/') && (is_in(name, false) || is_in(name, true));
}

bool intent_is_durable(const char *name)
{
	return is_in(name, true);
}

struct name_list intent_names(void)
{
	struct name_list list = files_ending_in(record_directory(), SUFFIX);
	struct name_list others = files_ending_in(RUN_DIRECTORY, SUFFIX);

	for (size_t i = 0; i < others.count; i++)
		if (!is_in(others.names[i], true))
			name_list_add(&list, others.names[i]);
	free(others.names);
	return list;
}

static void print_device(FILE *file, const char *key, dev_t device)
{
	if (device)
		fprintf(file, "%s %u:%u\n", key, major(device), minor(device));
}

static void print_intent(FILE *file, const struct intent *intent)
{
	fprintf(file, "change %s\n", change_names[intent->change]);
	if (intent->in_initramfs)
		fputs("in_initramfs yes\n", file);
	print_device(file, "disk", intent->disk);
	print_device(file, "old_flash", intent->old_flash);
	print_device(file, "new_flash", intent->new_flash);
	if (intent->old_log_id[0])
		fprintf(file, "old_log_id %s\n", intent->old_log_id);
	if (intent->log_sectors)
		fprintf(file, "log_sectors %llu\n", intent->log_sectors);
	if (intent->live)
		fputs("live yes\n", file);
	for (size_t i = 0; i < HYB_TUNABLE_COUNT; i++)
		fprintf(file, "%s %s\n", hyb_tunables[i].name,
			setting_value(&hyb_tunables[i], &intent->settings).text);
	for (size_t i = 0; i < intent->pins.count; i++)
		fprintf(file, "pin %llu %llu\n", intent->pins.ranges[i].sector,
			intent->pins.ranges[i].sectors);
}

bool intent_write(const struct intent *intent, bool durable)
{
	struct path draft = durable ? record_path(intent->name, DRAFT_SUFFIX) :
				      run_path(intent->name, DRAFT_SUFFIX);
	char *text;
	size_t bytes;
	FILE *file = must_have(open_memstream(&text, &bytes));
	bool written;

	print_intent(file, intent);
	if (fclose(file))
		must_have(NULL);
	/* One that is not durable would be read in place of this. */
	written = mark_pair(intent->name, MARK_THIS_BOOT, true) &&
		  file_replace(path_of(intent->name, durable).text, draft.text, text, bytes) &&
		  (!durable || !is_in(intent->name, false) ||
		   file_remove(path_of(intent->name, false).text));
	free(text);
	return written;
}

static void take_lasting(struct intent *intent, const char *key, const char *value)
{
	struct hyb_range pin;

	for (enum change change = 0; change < CHANGES; change++)
		if (!strcmp(key, "change") && !strcmp(value, change_names[change]))
			intent->change = change;
	if (!strcmp(key, "in_initramfs"))
		intent->in_initramfs = true;
	else if (!strcmp(key, "old_log_id"))
		print_to(intent->old_log_id, "%s", value);
	else if (!strcmp(key, "pin") && sscanf(value, "%llu %llu", &pin.sector, &pin.sectors) == 2)
		range_list_add(&intent->pins, pin.sector, pin.sectors);
}

static void take_for_this_boot(struct intent *intent, const char *key, const char *value)
{
	if (!strcmp(key, "disk"))
		intent->disk = blockdev_parse(value);
	else if (!strcmp(key, "old_flash"))
		intent->old_flash = blockdev_parse(value);
	else if (!strcmp(key, "new_flash"))
		intent->new_flash = blockdev_parse(value);
	else if (!strcmp(key, "log_sectors"))
		intent->log_sectors = strtoull(value, NULL, 10);
	else if (!strcmp(key, "live"))
		intent->live = true;
	else if (hyb_tunable_find(key))
		hyb_tunable_parse(hyb_tunable_find(key), value, &intent->settings);
}

void intent_init(struct intent *intent, const char *name, enum change change)
{
	struct record record;

	*intent = (struct intent){ .change = change };
	print_to(intent->name, "%s", name);
	hyb_settings_default(&intent->settings);
	if (!record_read(name, &record))
		return;
	intent->settings = record.settings.tunables;
	intent->in_initramfs = record.in_initramfs;
}

bool intent_read(const char *name, struct intent *intent)
{
	struct path path = path_of(name, !is_in(name, false));
	bool this_boot = pair_is_marked(name, MARK_THIS_BOOT);
	FILE *file = fopen(path.text, "re");
	char line[256];

	if (!file && errno != ENOENT)
		warn("cannot read %s", path.text);
	if (!file)
		return false;
	/* A file that names no change is taken for the one that only brings things in line. */
	intent_init(intent, name, CHANGE_ATTACH);
	while (fgets(line, sizeof(line), file)) {
		char *value = trim(line);
		const char *key = strsep(&value, " ");

		if (value)
			take_lasting(intent, key, value);
		if (value && this_boot)
			take_for_this_boot(intent, key, value);
	}
	fclose(file);
	return true;
}

enum change intended_change(const char *name)
{
	struct intent intent;

	if (!intent_exists(name) || !intent_read(name, &intent))
		return CHANGES;
	intent_free(&intent);
	return intent.change;
}

bool intent_remove(const char *name)
{
	bool durable = is_in(name, true);

	if ((durable && !file_remove(path_of(name, true).text)) ||
	    (is_in(name, false) && !file_remove(path_of(name, false).text)))
		return false;
	mark_pair(name, MARK_THIS_BOOT, false);
	if (!access(record_directory(), F_OK))
		record_tidy(name);
	return true;
}

bool update_boot_for(struct intent *intent)
{
	intent->boot_is_current = update_boot_support(intent->in_initramfs);
	return intent->boot_is_current;
}

void intent_free(struct intent *intent)
{
	free(intent->pins.ranges);
	intent->pins = (struct range_list){};
}
