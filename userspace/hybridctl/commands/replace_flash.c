// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/pair/join.h"
#include "hybridctl/pair/new_log.h"
#include "hybridctl/pair/sharing.h"
#include "hybridctl/pair/table.h"
#include "hybridctl/system/write_cache.h"
#include "lib/terminal.h"
#include "lib/units.h"

struct replacement {
	struct running hybrid;
	const char *path;
	dev_t device;
	u64 log_sectors;	/* how much of the device to use */
	bool shared;		/* the user has agreed to that */
	bool joins;		/* other pairs have the device */
};

static bool still_holds_the_log(const struct replacement *job)
{
	char log_id[LOG_ID_TEXT_BYTES];

	if (inspect_log_id(job->device, log_id) && !strcmp(log_id, job->hybrid.log_id))
		return true;
	warnx("%s no longer shows the log of %s; name another flash", job->path, job->hybrid.name);
	return false;
}

/* Another flash is formatted first, so that one that is unfit changes nothing. */
static bool plan(const struct replacement *job, struct intent *intent)
{
	const struct running *hybrid = &job->hybrid;
	bool in_place = job->device == hybrid->flash;

	if (hybrid->flash) {
		/* A log that the disk has gone on without is not one to go back to. */
		intent->old_flash = in_place || running_has_log(hybrid) ? hybrid->flash : 0;
		print_to(intent->old_log_id, "%s", hybrid->log_id);
	}
	intent->new_flash = job->device;
	intent->log_sectors = job->log_sectors;
	if (in_place)
		return still_holds_the_log(job) &&
		       !(hybrid->settings.shared && is_needed_by_others(job->device, hybrid->name));
	return job->joins || job->device == intent->old_flash || format_new_log(intent);
}

static void name_those_left_behind(const struct intent *intent, const char *path)
{
	struct record owner;

	if (find_log_owner(intent->old_log_id, intent->name, &owner))
		printf("%s still has the old flash; 'hybridctl replace-flash %s %s' moves it too.\n",
		       owner.name, owner.name, path);
}

static int move_to_new_log(struct replacement *job, struct intent *intent)
{
	struct running *hybrid = &job->hybrid;
	enum drain_outcome outcome;
	bool ended;

	if (!plan(job, intent))
		return EXIT_FAILED;
	outcome = change_begin(intent, record_exists(hybrid->name)) ? enter_bypass(hybrid) :
								      DRAIN_FAILED;
	if (outcome == DRAIN_DONE && hybrid->flash && !table_drop_flash(hybrid))
		outcome = DRAIN_FAILED;
	ended = change_end(intent);
	if (!running_refresh(hybrid))
		return EXIT_FAILED;
	if (!hybrid->flash) {
		warnx("%s goes on from its disk, which is complete; run replace-flash again",
		      hybrid->name);
		return EXIT_FAILED;
	}
	if (!strcmp(hybrid->log_id, intent->old_log_id)) {
		warnx("%s keeps its old log", hybrid->name);
		return drain_exit_code(outcome) ?: EXIT_FAILED;
	}
	printf("%s now has %s of log on %s.\n", hybrid->name,
	       format_size(hybrid->stats.log_bytes).text, job->path);
	name_those_left_behind(intent, job->path);
	warn_of_unflushed(hybrid->name, hybrid->disk, hybrid->flash);
	return ended && running_is_healthy(hybrid) ? EXIT_OK : EXIT_FAILED;
}

static bool can_join(struct replacement *job, const char *which)
{
	struct running *hybrid = &job->hybrid;
	struct hyb_settings settings;

	/* Between two logs a device shows no settings, so an earlier command is settled first. */
	if (!change_lock_running(which, hybrid))
		return false;
	job->joins = job->device && job->device != hybrid->flash &&
		     flash_serves_others(job->device, hybrid->name);
	settings = hybrid->settings;
	settings.shared = true;
	if (!job->joins)
		return true;
	if (job->log_sectors)
		warnx("%s has a log that other pairs use, and that keeps its size", job->path);
	else if (hyb_settings_check(&settings))
		warnx("%s cannot share a flash: %s", hybrid->name, hyb_settings_check(&settings));
	else
		return prepare_to_join(job->device, hybrid->name,
				       job->shared || hybrid->settings.shared);
	return false;
}

static bool can_begin(struct replacement *job, const char *which)
{
	u64 sectors = blockdev_sectors(job->device);

	if (!can_join(job, which) || !change_lock_running(which, &job->hybrid))
		return false;
	job->log_sectors = job->log_sectors ?: sectors;
	if (!job->device)
		warnx("%s is not a block device; 'lsblk' lists them", job->path);
	else if (job->hybrid.read_only)
		warnx("%s is read-only; attach it for writing first", job->hybrid.name);
	else if (job->log_sectors > sectors || job->log_sectors < HYB_MIN_FLASH_SECTORS)
		warnx("%s has %s, and a log takes from %s to all of that", job->path,
		      format_size(sectors << HYB_SECTOR_SHIFT).text,
		      format_size((u64)HYB_MIN_FLASH_SECTORS << HYB_SECTOR_SHIFT).text);
	else
		return true;
	return false;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "size", required_argument, NULL, 's' },
		{ "shared", no_argument, NULL, 'S' },
		{}
	};
	struct replacement job = {};
	int option, result = EXIT_FAILED;
	struct intent intent = {};
	u64 bytes;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("replace-flash", NULL);
		if (option == 'S') {
			job.shared = true;
			continue;
		}
		if (parse_size(optarg, &bytes) || bytes < HYB_SECTOR_BYTES)
			return wrong_usage("replace-flash", "'%s' is not a size, such as 8G",
					   optarg);
		job.log_sectors = bytes >> HYB_SECTOR_SHIFT;
	}
	if (argc - optind != 2)
		return wrong_usage("replace-flash", "replace-flash needs a name and a flash");
	job.path = argv[optind + 1];
	job.device = blockdev_at(job.path);
	if (can_begin(&job, argv[optind]) &&
	    change_prepare(&intent, job.hybrid.name, CHANGE_REPLACE_FLASH, &job.hybrid))
		result = move_to_new_log(&job, &intent);
	intent_free(&intent);
	return result;
}

const struct command cmd_replace_flash = {
	.name = "replace-flash",
	.summary = "Swap or resize the flash while the device stays in use",
	.help =
	"Usage: hybridctl replace-flash NAME FLASH [--size SIZE | --shared]\n"
	"\n"
	"Drains the device and moves it to a new log on FLASH, with its settings and pins.\n"
	"FLASH must be blank or hold a clean log. Name the present flash after it has grown.\n"
	"Pairs that share a flash move one by one: the first formats FLASH, and the rest join it.\n"
	"\n"
	"  --size SIZE  use only the start of FLASH, so that it can then be shrunk\n"
	"  --shared     do not ask before sharing FLASH with the pairs that use it\n"
	"\n"
	"Example: hybridctl replace-flash data /dev/sdd\n",
	.run = run,
};
