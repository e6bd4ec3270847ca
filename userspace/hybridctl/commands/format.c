// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "format/other_caches.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/guard.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/system/contents.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "lib/units.h"

static bool may_erase(const struct store *flash, const struct hyb_report *report, bool yes,
		      bool discard_dirty)
{
	bool loaded = hyb_verdict_can_be_forced(report->verdict), has_log;
	char log_id[LOG_ID_TEXT_BYTES];
	struct contents contents;

	has_log = store_log_id(flash, log_id);
	contents_probe(flash->path, &contents);
	describe_other_cache(flash, &contents);
	if (report->verdict == HYB_LOG_BLANK && !contents.description[0])
		return true;
	if (has_log)
		append_to(contents.description, "%sa dm-hybrid log",
			  contents.description[0] ? " and " : "");
	printf("%s (%s) holds %s.\n", flash->path,
	       format_size(flash->info.sectors << HYB_SECTOR_SHIFT).text,
	       contents.description[0] ? contents.description : "data of no known kind");
	if (!yes && !confirm("Destroy it?", "--yes"))
		return false;
	if (loaded && report->dirty_bytes)
		printf("The log holds %s that its disk lacks; 'hybridctl drain --offline' would save it.\n",
		       format_size(report->dirty_bytes).text);
	else if (has_log && (!loaded || report->lost_records))
		printf("The log may hold data that its disk lacks: %s\n",
		       hyb_verdict_text(report->verdict));
	else if (!report_other_dirty_data(flash, &contents))
		return true;
	return discard_dirty || confirm("Lose that data for good?", "--discard-dirty");
}

static int format(const struct store *flash, bool yes, bool discard_dirty)
{
	char old_id[LOG_ID_TEXT_BYTES] = "", log_id[LOG_ID_TEXT_BYTES];
	struct offline log;
	int error;

	if (flash->info.sectors < HYB_MIN_FLASH_SECTORS) {
		warnx("%s has %s, and a flash needs at least %s", flash->path,
		      format_size(flash->info.sectors << HYB_SECTOR_SHIFT).text,
		      format_size((u64)HYB_MIN_FLASH_SECTORS << HYB_SECTOR_SHIFT).text);
		return EXIT_FAILED;
	}
	offline_load(&log, NULL, flash, NULL);
	offline_close(&log);
	if (belongs_to_a_pair(flash->path, NULL) ||
	    !may_erase(flash, &log.report, yes, discard_dirty))
		return EXIT_FAILED;
	store_log_id(flash, old_id);
	error = contents_wipe(flash->path);
	if (error) {
		warnx("cannot erase the signatures on %s: %s", flash->path, strerror(-error));
		return EXIT_FAILED;
	}
	if (!offline_format(NULL, flash, log_id))
		return EXIT_FAILED;
	store_reread(flash);
	release_guards(old_id, 0);
	printf("%s holds an empty log, ready for 'hybridctl attach'.\n", flash->path);
	return EXIT_OK;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "yes", no_argument, NULL, 'y' },
		{ "discard-dirty", no_argument, NULL, 'd' },
		{}
	};
	bool yes = false, discard_dirty = false;
	struct store flash;
	int option;

	while ((option = getopt_long(argc, argv, "y", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("format", NULL);
		yes |= option == 'y';
		discard_dirty |= option == 'd';
	}
	if (argc - optind != 1)
		return wrong_usage("format", "format needs one flash device");
	if (!store_open(&flash, argv[optind], STORE_WRITE))
		return EXIT_FAILED;
	return format(&flash, yes, discard_dirty);
}

const struct command cmd_format = {
	.name = "format",
	.summary = "Erase a flash that is not blank, so that it can be attached",
	.help =
	"Usage: hybridctl format FLASH [--yes] [--discard-dirty]\n"
	"\n"
	"Names what FLASH holds, asks, and writes an empty log over it. It asks again if the\n"
	"flash holds data that a disk lacks: in a log, or for bcache, dm-cache or dm-writecache.\n"
	"\n"
	"  -y, --yes        answer the first question\n"
	"  --discard-dirty  answer the second\n"
	"\n"
	"Example: hybridctl format /dev/sdc\n",
	.run = run,
};
