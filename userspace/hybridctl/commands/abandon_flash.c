// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/boot.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/pair.h"
#include "hybridctl/pair/rundir.h"
#include "lib/terminal.h"
#include "lib/units.h"

#define QUESTION "Give up the flash?"

static const char consequences[] =
	"Files written lately may be missing or hold older data, and the filesystem may be\n"
	"inconsistent: run fsck on it before it is used.\n";

static int abandon_running(struct running *hybrid, bool yes)
{
	struct record record;
	char *lost;

	if (hybrid->state == HYB_STATE_FLASH_LOST) {
		printf("The flash of %s went with up to %s that the disk lacks.\n%s",
		       hybrid->name, format_size(hybrid->stats.dirty_bytes).text, consequences);
		if (!yes && !confirm(QUESTION, "--yes"))
			return EXIT_FAILED;
		if (!mapper_message(hybrid->name, &lost, "abandon_flash")) {
			warnx("%s cannot give up its flash: %s", hybrid->name, mapper_error());
			return EXIT_FAILED;
		}
		printf("%s was given up.\n", format_size(strtoull(lost, NULL, 10)).text);
		free(lost);
	} else if (hybrid->state != HYB_STATE_DISK_ONLY) {
		warnx("%s is in state %s, and has not lost its flash; see detach and replace-flash",
		      hybrid->name, hyb_state_name(hybrid->state));
		return EXIT_FAILED;
	}
	if (record_read(hybrid->name, &record) && !end_pair_at_boot(&record))
		return EXIT_FAILED;
	printf("%s goes on from its disk. 'hybridctl replace-flash' gives it a new flash.\n",
	       hybrid->name);
	return EXIT_OK;
}

static void describe_loss(const struct record *record, dev_t flash_device)
{
	struct blockdev_text path = blockdev_path(flash_device);
	struct offline log;
	struct store flash;

	if (!flash_device || !store_open(&flash, path.text, STORE_PEEK)) {
		printf("The flash of %s, %s, is missing. Whatever it had not written back is lost.\n",
		       record->name, record->flash);
		return;
	}
	offline_load(&log, NULL, &flash);
	printf("The flash of %s is here, as %s, with %s that the disk lacks.\n", record->name,
	       path.text, format_size(log.report.dirty_bytes).text);
	puts("'hybridctl check' tells whether that can be saved.");
	offline_close(&log);
	store_close(&flash);
}

static int abandon_stopped(struct record *record, bool yes)
{
	struct members members = find_members(record);
	bool forgotten;

	describe_loss(record, members.flash);
	fputs(consequences, stdout);
	if (!yes && !confirm(QUESTION, "--yes"))
		return EXIT_FAILED;
	/* An initramfs has only a copy of the record. The mark tells the system that follows. */
	if (!mark_pair(record->name, MARK_ABANDONED, true))
		return EXIT_FAILED;
	forgotten = forget_pair(record);
	pair_expose_disk(record->name, members.disk ?: members.lookalike);
	printf("The disk of %s is an ordinary disk again.\n", record->name);
	return forgotten ? EXIT_OK : EXIT_FAILED;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "yes", no_argument, NULL, 'y' }, {} };
	struct running hybrid;
	struct record record;
	bool yes = false;
	int option;

	while ((option = getopt_long(argc, argv, "y", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("abandon-flash", NULL);
		yes = true;
	}
	if (argc - optind != 1)
		return wrong_usage("abandon-flash", "abandon-flash needs the name of one pair");
	if (record_read(argv[optind], &record)) {
		if (!lock_pair(record.name, true))
			return EXIT_FAILED;
		if (!is_running(record.name))
			return abandon_stopped(&record, yes);
	}
	return running_find(argv[optind], &hybrid) ? abandon_running(&hybrid, yes) : EXIT_FAILED;
}

const struct command cmd_abandon_flash = {
	.name = "abandon-flash",
	.summary = "Give up a flash that is gone for good, with the data only it held",
	.help =
	"Usage: hybridctl abandon-flash NAME [--yes]\n"
	"\n"
	"Says what may be lost, and asks. A running device then goes on from its disk. A disk\n"
	"that was waiting for its flash becomes an ordinary disk again. Run fsck afterwards.\n"
	"\n"
	"  -y, --yes  do not ask\n"
	"\n"
	"Example: hybridctl abandon-flash data\n",
	.run = run,
};
