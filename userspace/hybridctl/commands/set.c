// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/drain.h"
#include "lib/terminal.h"
#include "lib/text.h"

/* The next boot will use the bare disk, so the bypass that keeps it whole must stay. */
static bool is_detached(const struct running *hybrid)
{
	struct record record;

	if ((hybrid->state != HYB_STATE_OK && !is_in_bypass(&hybrid->settings)) ||
	    !record_read(hybrid->name, &record) || !record.detached ||
	    strcmp(record.log_id, hybrid->log_id) != 0)
		return false;
	warnx("%s is detached, and keeps its settings until the next boot; attach it again then, or run replace-flash",
	      hybrid->name);
	return true;
}

static int set(const char *which, int count, char **words, bool save)
{
	struct settings live = {};
	struct running hybrid = {};
	struct record saved = {}, record;
	bool stopped = save && which && record_exists(which) && !is_running(which);

	if (!stopped && !running_find(which, &hybrid))
		return EXIT_FAILED;
	which = stopped ? which : hybrid.name;
	if (!change_lock(which, false) ||
	    (!stopped && (!running_refresh(&hybrid) || is_detached(&hybrid))))
		return EXIT_FAILED;
	if (save && !record_read(which, &saved)) {
		if (!record_exists(which))
			warnx("%s is not on record, so nothing can be saved; 'hybridctl attach' records a pair",
			      which);
		return EXIT_FAILED;
	}
	record = saved;
	live.tunables = hybrid.settings;
	if ((save && !settings_apply(&record.settings, count, words)) ||
	    (!stopped && !settings_apply(&live, count, words)))
		return EXIT_USAGE;
	/* The record is the more likely to fail, so it goes first. */
	if (save && !record_write(&record))
		return EXIT_FAILED;
	if (stopped || running_configure(&hybrid, &live.tunables))
		return EXIT_OK;
	if (save)
		record_write(&saved);
	return EXIT_FAILED;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "save", no_argument, NULL, 's' }, {} };
	const char *which = NULL;
	bool save = false;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("set", NULL);
		save = true;
	}
	if (optind < argc && !strchr(argv[optind], '='))
		which = argv[optind++];
	if (optind == argc)
		return wrong_usage("set", "set needs at least one KEY=VALUE");
	for (int i = optind; i < argc; i++) {
		if (!strchr(argv[i], '='))
			return wrong_usage("set", "'%s' is not of the form KEY=VALUE", argv[i]);
		if (!save && starts_with(argv[i], DRAIN_AT_SHUTDOWN "="))
			return wrong_usage("set", DRAIN_AT_SHUTDOWN " needs --save");
	}
	return set(which, argc - optind, argv + optind, save);
}

const struct command cmd_set = {
	.name = "set",
	.summary = "Change settings",
	.help =
	"Usage: hybridctl set [NAME] KEY=VALUE... [--save]\n"
	"\n"
	"Changes all of the settings at once, or none. A size or a time may carry a unit, as in\n"
	"ram_mib=1G or flash_life_days=3y. 'hybridctl get --list' explains the settings.\n"
	"\n"
	"  --save  also keep them across reboots\n"
	"\n"
	"Example: hybridctl set data writeback=quiet --save\n",
	.run = run,
};
