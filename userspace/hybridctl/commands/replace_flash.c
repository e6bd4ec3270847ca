// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/boot.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/rundir.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "lib/units.h"

struct replacement {
	struct running hybrid;
	const char *path;
	dev_t device;
	u64 log_sectors;		/* how much of the device to use */
	struct hyb_settings settings;	/* as they were before the bypass */
	struct range_list pins;
	char log_id[LOG_ID_TEXT_BYTES];
};

/* Blank, or a log with nothing dirty. */
static bool is_spare(const struct store *flash)
{
	struct offline log;

	if (!flash_is_ours_to_take(NULL, flash))
		return false;
	offline_load(&log, NULL, flash);
	offline_close(&log);
	if (log.report.dirty_bytes)
		warnx("%s holds a log with %s of dirty data; if that may go, run 'hybridctl format %s'",
		      flash->path, format_size(log.report.dirty_bytes).text, flash->path);
	else if (!hyb_verdict_is_good(log.report.verdict))
		warnx("%s: %s", flash->path, hyb_verdict_text(log.report.verdict));
	return !log.report.dirty_bytes && hyb_verdict_is_good(log.report.verdict);
}

static bool format_flash(struct replacement *job, bool only_if_spare)
{
	struct blockdev_text disk_path = blockdev_path(job->hybrid.disk);
	struct store disk, flash;
	bool formatted;

	if (!store_open_pair(&disk, disk_path.text, STORE_PEEK, &flash, job->path, STORE_WRITE))
		return false;
	formatted = !only_if_spare || is_spare(&flash);
	flash.info.sectors = job->log_sectors;
	formatted = formatted && offline_format(&disk, &flash, job->log_id);
	store_close(&flash);
	store_close(&disk);
	return formatted;
}

static bool still_holds_the_log(const struct replacement *job)
{
	char log_id[LOG_ID_TEXT_BYTES] = "";
	struct store flash;

	if (store_open(&flash, job->path, STORE_PEEK)) {
		store_log_id(&flash, log_id);
		store_close(&flash);
	}
	if (!strcmp(log_id, job->hybrid.log_id))
		return true;
	warnx("%s no longer shows the log of %s; name another flash", job->path, job->hybrid.name);
	return false;
}

/* The old log must let go of the device before a new one can be written there. */
static bool reformat_in_place(struct replacement *job)
{
	struct running *hybrid = &job->hybrid;
	struct mapping linear = { "linear", hybrid->sectors };

	print_to(linear.parameters, "%u:%u 0", major(hybrid->disk), minor(hybrid->disk));
	if (!mapper_reload(hybrid->name, &linear)) {
		warnx("%s cannot let go of its flash: %s", hybrid->name, mapper_error());
		return false;
	}
	if (format_flash(job, false))
		return true;
	warnx("%s goes on from its disk alone, which is complete", hybrid->name);
	return false;
}

static void restore_pins(const struct replacement *job)
{
	for (size_t i = 0; i < job->pins.count; i++) {
		const struct hyb_range *pin = &job->pins.ranges[i];

		if (!mapper_message(job->hybrid.name, NULL, "pin %llu %llu", pin->sector,
				    pin->sectors))
			warnx("the %llu sectors from sector %llu are no longer pinned: %s",
			      pin->sectors, pin->sector, mapper_error());
	}
}

static bool record_new_flash(const struct replacement *job)
{
	struct record record;

	if (!record_read(job->hybrid.name, &record))
		return true;
	print_to(record.log_id, "%s", job->log_id);
	note_flash(&record, job->device);
	return record_write(&record) && update_boot_support(record.in_initramfs);
}

/*
 * The bypass lasts until the record names the new log. So whichever log a boot
 * finds on record after a crash, no other holds dirty data.
 */
static int move_to_new_log(struct replacement *job)
{
	struct running *hybrid = &job->hybrid;
	struct hyb_settings bypass = bypass_settings(&job->settings);
	bool in_place = job->device == hybrid->flash;
	enum drain_outcome outcome;

	if (in_place ? !still_holds_the_log(job) :
		       belongs_to_a_pair(job->path, hybrid->name) || !format_flash(job, true))
		return EXIT_FAILED;
	outcome = enter_bypass(hybrid);
	if (outcome != DRAIN_DONE) {
		warnx("%s keeps its old flash", hybrid->name);
		return drain_exit_code(outcome);
	}
	if ((in_place && !reformat_in_place(job)) ||
	    !running_reload(hybrid, job->device, &bypass, 0)) {
		if (is_hybrid(hybrid->device))
			running_configure(hybrid, &job->settings);
		return EXIT_FAILED;
	}
	if (!record_new_flash(job)) {
		warnx("%s passes everything to its disk; run replace-flash again", hybrid->name);
		return EXIT_FAILED;
	}
	if (!running_configure(hybrid, &job->settings))
		return EXIT_FAILED;
	restore_pins(job);
	printf("%s now has %s of log on %s.\n", hybrid->name,
	       format_size(hybrid->stats.log_bytes).text, job->path);
	return EXIT_OK;
}

static bool can_begin(struct replacement *job, const char *which)
{
	u64 sectors = blockdev_sectors(job->device);

	if (!running_find(which, &job->hybrid) || !lock_pair(job->hybrid.name, false) ||
	    !running_refresh(&job->hybrid))
		return false;
	job->settings = job->hybrid.settings;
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
		return running_pins(&job->hybrid, &job->pins);
	return false;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "size", required_argument, NULL, 's' }, {} };
	struct replacement job = {};
	int option, result;
	u64 bytes;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("replace-flash", NULL);
		if (parse_size(optarg, &bytes) || bytes < HYB_SECTOR_BYTES)
			return wrong_usage("replace-flash", "'%s' is not a size, such as 8G",
					   optarg);
		job.log_sectors = bytes >> HYB_SECTOR_SHIFT;
	}
	if (argc - optind != 2)
		return wrong_usage("replace-flash", "replace-flash needs a name and a flash");
	job.path = argv[optind + 1];
	job.device = blockdev_at(job.path);
	result = can_begin(&job, argv[optind]) ? move_to_new_log(&job) : EXIT_FAILED;
	free(job.pins.ranges);
	return result;
}

const struct command cmd_replace_flash = {
	.name = "replace-flash",
	.summary = "Swap or resize the flash while the device stays in use",
	.help =
	"Usage: hybridctl replace-flash NAME FLASH [--size SIZE]\n"
	"\n"
	"Drains the device and moves it to a new log on FLASH, with its settings and pins.\n"
	"FLASH must be blank or hold a clean log. Name the present flash after it has grown.\n"
	"\n"
	"  --size SIZE  use only the start of FLASH, so that it can then be shrunk\n"
	"\n"
	"Example: hybridctl replace-flash data /dev/sdd\n",
	.run = run,
};
