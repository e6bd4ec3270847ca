// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/boot.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/pair.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/system/hold.h"
#include "lib/terminal.h"
#include "lib/units.h"

/* Nothing is written, so a pair on record keeps its record and its disk stays hidden. */
static int stop_read_only(const struct running *hybrid, const struct record *record)
{
	if (!pair_stop(hybrid))
		return EXIT_FAILED;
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

static int detach_running(struct running *hybrid, bool next_boot)
{
	struct record storage, *record;
	struct hyb_settings before;
	enum drain_outcome outcome;
	bool forgotten;

	if (!lock_pair(hybrid->name, false) || !running_refresh(hybrid) ||
	    (!next_boot && !pair_is_unused(hybrid)))
		return EXIT_FAILED;
	before = hybrid->settings;
	record = record_read(hybrid->name, &storage) ? &storage : NULL;
	if (hybrid->read_only && !next_boot && (!record || hybrid->stats.dirty_bytes))
		return stop_read_only(hybrid, record);
	/* In bypass, a write between the drain and the removal leaves nothing on the flash. */
	outcome = enter_bypass(hybrid);
	if (outcome != DRAIN_DONE) {
		warnx("%s is still attached", hybrid->name);
		return drain_exit_code(outcome);
	}
	if (next_boot) {
		if (record && !end_pair_at_boot(record))
			return EXIT_FAILED;
		printf("%s is complete, and %s passes everything to it until the next boot.\n",
		       blockdev_path(hybrid->disk).text, hybrid->name);
		return EXIT_OK;
	}
	if (!pair_stop(hybrid)) {
		running_configure(hybrid, &before);
		return EXIT_FAILED;
	}
	forgotten = !record || forget_pair(record);
	pair_expose_disk(hybrid->name, hybrid->disk);
	printf("%s is complete, and an ordinary disk again.\n", blockdev_path(hybrid->disk).text);
	return forgotten ? EXIT_OK : EXIT_FAILED;
}

static int detach_stopped(struct record *record)
{
	struct members members = find_members(record);
	bool bare = record->detached || pair_is_marked(record->name, MARK_BARE);
	enum drain_outcome outcome = DRAIN_DONE;

	if (!bare && (!members.disk || !members.flash)) {
		report_missing(record, &members);
		return EXIT_FAILED;
	}
	if (!bare)
		outcome = offline_drain(blockdev_path(members.disk).text,
					blockdev_path(members.flash).text, 0, false);
	if (outcome != DRAIN_DONE)
		return drain_exit_code(outcome);
	if (!forget_pair(record))
		return EXIT_FAILED;
	mark_pair(record->name, MARK_BARE, false);
	pair_expose_disk(record->name, members.disk);
	printf("%s is detached.\n", record->name);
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
	if (record_read(argv[optind], &record)) {
		if (!lock_pair(record.name, false))
			return EXIT_FAILED;
		if (!is_running(record.name))
			return detach_stopped(&record);
	}
	if (!running_find(argv[optind], &hybrid))
		return EXIT_FAILED;
	return detach_running(&hybrid, next_boot);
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
