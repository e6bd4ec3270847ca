// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/pair.h"
#include "hybridctl/pair/stopped.h"
#include "hybridctl/system/hold.h"
#include "lib/terminal.h"
#include "lib/units.h"

/* Nothing is written, so a pair on record keeps its record and its disk stays hidden. */
static int stop_read_only(const struct running *hybrid, const struct record *record)
{
	if (!pair_stop(hybrid)) {
		pair_map_partitions(hybrid);
		return EXIT_FAILED;
	}
	if (hybrid->stats.dirty_bytes)
		warnx("%s was read-only, so %s of dirty data stays on the flash", hybrid->name,
		      format_size(hybrid->stats.dirty_bytes).text);
	if (!record)
		return EXIT_OK;
	hold_disk(record->name, hybrid->disk);
	warnx("%s is stopped, but still on record; detach it again to write that back",
	      hybrid->name);
	return EXIT_FAILED;
}

static int detach_at_next_boot(const struct running *hybrid, struct intent *intent,
			       struct record *record)
{
	if (record) {
		record->detached = true;
		record_write(record);
		intent->boot_is_current = false;
	} else {
		intent->settings = hybrid->settings;
	}
	/* A write that reported a failure may have taken place, so the record is read again. */
	if (!change_end(intent) ||
	    (record && !(record_read(hybrid->name, record) && record->detached)))
		return EXIT_FAILED;
	printf("%s is complete, and %s passes everything to it until the next boot.\n",
	       blockdev_path(hybrid->disk).text, hybrid->name);
	return EXIT_OK;
}

static int drain_and_stop(struct running *hybrid, struct intent *intent, struct record *record,
			  bool next_boot)
{
	/* In bypass, a write between the drain and the removal leaves nothing on the flash. */
	enum drain_outcome outcome = change_begin(intent, record) ? enter_bypass(hybrid) :
								    DRAIN_FAILED;

	if (outcome == DRAIN_DONE && next_boot)
		return detach_at_next_boot(hybrid, intent, record);
	if (outcome != DRAIN_DONE || !pair_stop(hybrid)) {
		change_end(intent);
		warnx("%s is still attached", hybrid->name);
		return drain_exit_code(outcome) ?: EXIT_FAILED;
	}
	intent->disk_is_complete = true;
	if (!change_end(intent))
		return EXIT_FAILED;
	printf("%s is complete, and an ordinary disk again.\n", blockdev_path(hybrid->disk).text);
	return EXIT_OK;
}

static int detach_running(const char *name, struct record *record, bool next_boot)
{
	int result = EXIT_FAILED;
	struct running hybrid;
	struct intent intent;

	if (!running_find(name, &hybrid) || (!next_boot && !pair_is_unused(&hybrid)))
		return EXIT_FAILED;
	if (hybrid.read_only && !next_boot && (!record || hybrid.stats.dirty_bytes))
		return stop_read_only(&hybrid, record);
	if (change_prepare(&intent, name, CHANGE_DETACH, &hybrid))
		result = drain_and_stop(&hybrid, &intent, record, next_boot);
	intent_free(&intent);
	return result;
}

/* A drain that is cut short changes nothing about the pair, so the intent comes after it. */
static int detach_stopped(const struct record *record)
{
	struct members members = find_members(record);
	enum drain_outcome outcome = DRAIN_DONE;
	bool bare = state_of_stopped(record) == STOPPED_BARE, done;
	struct intent intent;

	if (!bare && (!members.disk || !members.flash)) {
		report_missing(record, &members);
		return EXIT_FAILED;
	}
	if (!bare && !(record->reformatting &&
		       inspect_log(0, members.flash).verdict == HYB_LOG_BLANK))
		outcome = offline_drain(blockdev_path(members.disk).text,
					blockdev_path(members.flash).text, 0, false);
	if (outcome != DRAIN_DONE)
		return drain_exit_code(outcome);
	done = change_prepare(&intent, record->name, CHANGE_DETACH, NULL);
	intent.disk_is_complete = true;
	done = done && change_begin(&intent, true) && change_end(&intent);
	intent_free(&intent);
	if (done)
		printf("%s is detached.\n", record->name);
	return done ? EXIT_OK : EXIT_FAILED;
}

static int detach(const char *name, bool next_boot)
{
	struct record storage, *record;

	if (!change_lock(name, false))
		return EXIT_FAILED;
	record = record_read(name, &storage) ? &storage : NULL;
	if (is_running(name))
		return detach_running(name, record, next_boot);
	if (record)
		return detach_stopped(record);
	/* An earlier command that was interrupted has just been finished, or undone. */
	printf("%s is detached.\n", name);
	return EXIT_OK;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "next-boot", no_argument, NULL, 'b' }, {} };
	bool next_boot = false;
	struct running hybrid;
	struct record record;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("detach", NULL);
		next_boot = true;
	}
	if (argc - optind != 1)
		return wrong_usage("detach", "detach needs the name of one hybrid device");
	if (record_read(argv[optind], &record) || intent_exists(argv[optind]))
		return detach(argv[optind], next_boot);
	return running_find(argv[optind], &hybrid) ? detach(hybrid.name, next_boot) : EXIT_FAILED;
}

const struct command cmd_detach = {
	.name = "detach",
	.summary = "Write everything back, and make the disk an ordinary disk again",
	.help =
	"Usage: hybridctl detach NAME [--next-boot]\n"
	"\n"
	"Drains the device, removes it and forgets the pair. It is safe to interrupt.\n"
	"\n"
	"  --next-boot  for a device in use, such as the root: drain it, pass everything to\n"
	"               the disk from now on, and forget the pair at the next boot\n"
	"\n"
	"Example: hybridctl detach data\n",
	.run = run,
};
