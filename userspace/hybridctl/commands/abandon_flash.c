// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/drain_watch.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/leave.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/pair.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/sharing.h"
#include "lib/terminal.h"
#include "lib/units.h"

#define QUESTION "Give up the flash?"
/* Long enough for a disk to spin up or reset. */
#define RESCUE_PATIENCE_NS (60ULL * NSEC_PER_SEC)

static const char consequences[] =
	"Files written lately may be missing or hold older data, and the filesystem may be\n"
	"inconsistent: run fsck on it before it is used.\n";

static bool tell_target(const struct running *hybrid)
{
	char *lost;

	if (!mapper_message(hybrid->name, &lost, "abandon_flash")) {
		warnx("%s cannot give up its flash: %s", hybrid->name, running_refusal(hybrid));
		return false;
	}
	printf("%s was given up.\n", format_size(strtoull(lost, NULL, 10)).text);
	free(lost);
	return true;
}

/* @hybrid is NULL for a pair that is not running. */
static bool abandon(const char *name, const struct running *hybrid)
{
	struct intent intent;
	bool done = change_prepare(&intent, name, CHANGE_ABANDON_FLASH, hybrid);

	/* In this state the target cannot be told, so the flash may yet come back. */
	if (hybrid && hybrid->state == HYB_STATE_DISK_ONLY)
		intent.old_flash = hybrid->flash;
	done = done && change_begin(&intent, record_exists(name));
	if (done) {
		done = !hybrid || hybrid->state != HYB_STATE_FLASH_LOST || tell_target(hybrid);
		done &= change_end(&intent);
	}
	intent_free(&intent);
	return done;
}

/* What RAM still holds is not counted as given up, so it must reach the disk. */
static bool await_rescue(struct running *hybrid)
{
	u64 stalled_ns = 0, written_bytes = 0;

	while (running_refresh(hybrid)) {
		if (hybrid->state != HYB_STATE_RESCUING)
			return true;
		if (hybrid->stats.writeback_bytes != written_bytes)
			stalled_ns = 0;
		if (stalled_ns >= RESCUE_PATIENCE_NS) {
			warnx("%s: the disk does not take the %s that only RAM holds; keep the power on, and check the disk and its cable",
			      hybrid->name, format_size(hybrid->stats.dirty_bytes).text);
			break;
		}
		written_bytes = hybrid->stats.writeback_bytes;
		stalled_ns += DRAIN_POLL_NS;
		pause_ns(DRAIN_POLL_NS);
	}
	return false;
}

static int abandon_running(struct running *hybrid, bool yes)
{
	if (!await_rescue(hybrid))
		return EXIT_FAILED;
	if (hybrid->state == HYB_STATE_FLASH_LOST) {
		printf("The flash of %s went with up to %s that the disk lacks.\n%s",
		       hybrid->name, format_size(hybrid->stats.dirty_bytes).text, consequences);
		if (!yes && !confirm(QUESTION, "--yes"))
			return EXIT_FAILED;
	} else if (hybrid->state != HYB_STATE_DISK_ONLY) {
		warnx("%s is in state %s, and has not lost its flash; see detach and replace-flash",
		      hybrid->name, hyb_state_name(hybrid->state));
		return EXIT_FAILED;
	}
	if (!abandon(hybrid->name, hybrid) || !await_rescue(hybrid))
		return EXIT_FAILED;
	printf("%s goes on from its disk. 'hybridctl replace-flash' gives it a new flash.\n",
	       hybrid->name);
	return EXIT_OK;
}

static void describe_loss(const struct record *record, dev_t flash)
{
	bool shared = flash && log_is_shared(flash);

	if (!flash) {
		printf("The flash of %s, %s, is missing. Whatever it had not written back is lost.\n",
		       record->name, record->flash);
		return;
	}
	printf("The flash of %s is here, as %s, with %s that the disk lacks.\n", record->name,
	       blockdev_path(flash).text,
	       format_size(shared ? dirty_bytes_in_share(flash, record->name) :
				    inspect_log(0, flash).dirty_bytes).text);
	puts(shared ? "The other disks on that flash keep their data." :
		      "'hybridctl check' tells whether that can be saved.");
}

static int abandon_stopped(const char *name, bool yes)
{
	struct record record;

	/* Without a record, an earlier command that was interrupted has just been finished. */
	if (record_read(name, &record)) {
		describe_loss(&record, find_members(&record).flash);
		fputs(consequences, stdout);
		if ((!yes && !confirm(QUESTION, "--yes")) || !abandon(name, NULL))
			return EXIT_FAILED;
	} else if (intent_exists(name)) {
		return EXIT_FAILED;
	}
	printf("The disk of %s is an ordinary disk again.\n", name);
	return EXIT_OK;
}

/* The disk has died, and its dirty data would stay on the others' flash for ever. */
static int abandon_share(const struct running *hybrid, bool yes)
{
	if (!pair_is_unused(hybrid))
		return EXIT_FAILED;
	printf("The disk of %s is failing, and lacks %s. The other disks on its flash keep their data.\n%s",
	       hybrid->name, format_size(hybrid->stats.dirty_bytes).text, consequences);
	if ((!yes && !confirm(QUESTION, "--yes")) || !pair_stop(hybrid) ||
	    !abandon(hybrid->name, NULL) ||
	    !leave_shared_log(hybrid->name, hybrid->log_id, hybrid->flash, true))
		return EXIT_FAILED;
	printf("%s is given up.\n", hybrid->name);
	return EXIT_OK;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "yes", no_argument, NULL, 'y' }, {} };
	struct running hybrid;
	struct record record;
	const char *name;
	bool yes = false;
	int option;

	while ((option = getopt_long(argc, argv, "y", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("abandon-flash", NULL);
		yes = true;
	}
	if (argc - optind != 1)
		return wrong_usage("abandon-flash", "abandon-flash needs the name of one pair");
	name = argv[optind];
	if (!record_read(name, &record) && !intent_exists(name)) {
		if (!running_find(name, &hybrid))
			return EXIT_FAILED;
		name = strdupa(hybrid.name);
	}
	if (!lock_pair(name, true))
		return EXIT_FAILED;
	/* This is the last resort, so it goes on whatever an earlier command has left. */
	change_settle(name);
	if (!is_running(name))
		return abandon_stopped(name, yes);
	if (!running_find(name, &hybrid))
		return EXIT_FAILED;
	if (hybrid.settings.shared && hybrid.state == HYB_STATE_DISK_ERRORS)
		return abandon_share(&hybrid, yes);
	return abandon_running(&hybrid, yes);
}

const struct command cmd_abandon_flash = {
	.name = "abandon-flash",
	.summary = "Give up a flash that is gone for good, with the data only it held",
	.help =
	"Usage: hybridctl abandon-flash NAME [--yes]\n"
	"\n"
	"Says what may be lost, and asks. A running device then goes on from its disk. A disk\n"
	"that was waiting for its flash becomes an ordinary disk again. Run fsck afterwards.\n"
	"Of a shared flash, only the part of NAME is given up, as when its disk has died.\n"
	"\n"
	"  -y, --yes  do not ask\n"
	"\n"
	"Example: hybridctl abandon-flash data\n",
	.run = run,
};
