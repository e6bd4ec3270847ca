// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include "command.h"
#include "hybridctl/pair/record.h"
#include "hybridctl/pair/running.h"
#include "lib/terminal.h"

static const char *yes_or_no(bool flag)
{
	return flag ? "yes" : "no";
}

static void list_settings(void)
{
	struct hyb_settings defaults;

	hyb_settings_default(&defaults);
	for (const struct hyb_tunable *each = hyb_tunables;
	     each < hyb_tunables + HYB_TUNABLE_COUNT; each++)
		printf("%s=%s (default %s)\n    %s\n", each->name, setting_range(each).text,
		       setting_value(each, &defaults).text, each->help);
	puts(DRAIN_AT_SHUTDOWN "=no|yes (default no)\n"
	     "    Leave the bare disk complete at each shutdown; only with --save");
}

static void show_all(const struct running *hybrid, const struct record *record)
{
	struct libscols_table *table =
		listing_new((const char *[]){ "SETTING", "VALUE", "SAVED", "MEANING", NULL });
	const char *drains = yes_or_no(record && record->settings.drain_at_shutdown);

	for (const struct hyb_tunable *each = hyb_tunables;
	     each < hyb_tunables + HYB_TUNABLE_COUNT; each++) {
		struct settings_text value = setting_value(each, &hybrid->settings),
				     saved = { "-" };

		if (record)
			saved = setting_value(each, &record->settings.tunables);
		listing_add(table,
			    (const char *[]){ each->name, value.text, saved.text, each->help });
	}
	listing_add(table, (const char *[]){ DRAIN_AT_SHUTDOWN, drains, record ? drains : "-",
					     "Leave the bare disk complete at each shutdown" });
	listing_print(table);
}

static const struct hyb_stat_info *find_stat(const char *key)
{
	for (size_t i = 0; i < HYB_STAT_COUNT; i++)
		if (!strcmp(key, hyb_stat_infos[i].name))
			return &hyb_stat_infos[i];
	return NULL;
}

static bool is_key(const char *word)
{
	return hyb_tunable_find(word) || find_stat(word) || !strcmp(word, "state") ||
	       !strcmp(word, DRAIN_AT_SHUTDOWN);
}

static void show_one(struct running *hybrid, const struct record *record, const char *key)
{
	if (hyb_tunable_find(key))
		puts(setting_value(hyb_tunable_find(key), &hybrid->settings).text);
	else if (find_stat(key))
		printf("%llu\n", *hyb_stat(&hybrid->stats, find_stat(key)));
	else if (!strcmp(key, "state"))
		puts(hyb_state_name(hybrid->state));
	else
		puts(yes_or_no(record && record->settings.drain_at_shutdown));
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "list", no_argument, NULL, 'l' }, {} };
	int option = getopt_long(argc, argv, "", options, NULL);
	struct record storage, *record;
	const char *which = NULL;
	struct running hybrid;

	if (option == '?')
		return wrong_usage("get", NULL);
	if (option == 'l') {
		list_settings();
		return EXIT_OK;
	}
	if (optind < argc && !is_key(argv[optind]))
		which = argv[optind++];
	for (int i = optind; i < argc; i++)
		if (!is_key(argv[i]))
			return wrong_usage("get", "'%s' is neither a setting nor a counter",
					   argv[i]);
	if (!running_find(which, &hybrid))
		return EXIT_FAILED;
	record = record_read(hybrid.name, &storage) ? &storage : NULL;
	if (optind == argc)
		show_all(&hybrid, record);
	for (int i = optind; i < argc; i++)
		show_one(&hybrid, record, argv[i]);
	return EXIT_OK;
}

const struct command cmd_get = {
	.name = "get",
	.summary = "Show settings",
	.help =
	"Usage: hybridctl get [NAME] [KEY...]\n"
	"       hybridctl get --list\n"
	"\n"
	"Without a KEY, shows every setting, and what it will be after a reboot. With keys, prints\n"
	"their bare values, one a line. A KEY may also be a counter, or 'state'.\n"
	"\n"
	"  --list  give each setting's meaning, range and default\n"
	"\n"
	"Example: hybridctl get data writeback dirty_bytes\n",
	.run = run,
};
