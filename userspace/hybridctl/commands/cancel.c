// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/pending.h"
#include "lib/terminal.h"

/* The log has never run, so this is a detach with nothing to drain. */
static bool cancel_attach(const char *name)
{
	struct intent intent;
	bool done = change_prepare(&intent, name, CHANGE_DETACH, NULL);

	intent.disk_is_complete = true;
	done = done && change_begin(&intent, true) && change_end(&intent);
	intent_free(&intent);
	if (done)
		printf("%s will not be attached.\n", name);
	return done;
}

/* change_end() gives a linear device its log, and ends the bypass once the next boot knows. */
static bool attach_again(struct record *record, const struct running *hybrid, dev_t flash)
{
	struct intent intent;
	bool done = change_prepare(&intent, record->name, CHANGE_ATTACH, hybrid);

	intent.settings = record->settings.tunables;
	intent.new_flash = hybrid->flash ? 0 : flash;
	if (done && change_begin(&intent, true)) {
		record->detached = false;
		intent.boot_is_current = false;
		done = !hybrid->flash || record_write(record);
		done &= change_end(&intent);
	}
	intent_free(&intent);
	return done && pending_change(record->name) == CHANGES;
}

static bool cancel_detach(const char *name)
{
	struct running hybrid;
	struct record record;
	dev_t flash;

	if (!record_read(name, &record))
		return false;
	if (!is_running(name)) {
		warnx("%s has ended already; attach it again", name);
		return false;
	}
	if (!running_find(name, &hybrid))
		return false;
	flash = hybrid.flash ?: find_members(&record).flash;
	if (!flash || (hybrid.flash && !running_is_healthy(&hybrid))) {
		warnx("%s has no flash to go back to; 'hybridctl replace-flash' gives it one",
		      name);
		return false;
	}
	if (!attach_again(&record, &hybrid, flash))
		return false;
	printf("%s stays attached, with its saved settings.\n", name);
	return true;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { {} };
	struct running hybrid;
	const char *name;

	if (getopt_long(argc, argv, "", options, NULL) != -1)
		return wrong_usage("cancel", NULL);
	if (argc - optind != 1)
		return wrong_usage("cancel", "cancel needs the name of one pair");
	name = argv[optind];
	if (!record_exists(name) && !intent_exists(name)) {
		if (!running_find(name, &hybrid))
			return EXIT_FAILED;
		name = hybrid.name;
	}
	if (!change_lock(name, false))
		return EXIT_FAILED;
	switch (pending_change(name)) {
	case CHANGE_ATTACH:
		return cancel_attach(name) ? EXIT_OK : EXIT_FAILED;
	case CHANGE_DETACH:
		return cancel_detach(name) ? EXIT_OK : EXIT_FAILED;
	default:
		printf("Nothing is pending for %s.\n", name);
		return EXIT_OK;
	}
}

const struct command cmd_cancel = {
	.name = "cancel",
	.summary = "Take back an attach or a detach that waits for the next boot",
	.help =
	"Usage: hybridctl cancel NAME\n"
	"\n"
	"After 'attach --next-boot', forgets the pair. After 'detach --next-boot', keeps it, and\n"
	"uses the flash again with the saved settings. 'hybridctl status' shows what is pending.\n"
	"\n"
	"Example: hybridctl cancel data\n",
	.run = run,
};
