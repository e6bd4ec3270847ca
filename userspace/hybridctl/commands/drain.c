// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/bcache_disk.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/pair/guard.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/sharing.h"
#include "lib/terminal.h"
#include "lib/units.h"

static int drain_online(const char *which, bool forget_damaged)
{
	enum drain_outcome outcome;
	struct running hybrid;

	if (!running_find(which, &hybrid))
		return EXIT_FAILED;
	/* A drain is safe beside any other command, and whatever an earlier one has left. */
	if (intent_exists(hybrid.name) && !pair_is_locked(hybrid.name)) {
		change_lock_running(which, &hybrid);
		unlock_pair();
	}
	if (forget_damaged && hybrid.stats.damaged_bytes) {
		if (!running_tell(&hybrid, "forget_damaged"))
			return EXIT_FAILED;
		warnx("%s of damaged data is given up",
		      format_size(hybrid.stats.damaged_bytes).text);
	}
	outcome = drain_running(&hybrid);
	if (outcome == DRAIN_DONE)
		printf("%s is drained.\n", hybrid.name);
	return drain_exit_code(outcome);
}

/* A forced replay would otherwise write everything to the wrong place. */
static bool names_the_data(const char *disk_path, const char *flash_path)
{
	struct store disk, flash;
	bool past_header;

	if (!store_open_pair(&disk, disk_path, STORE_READ, &flash, flash_path, STORE_READ))
		return false;
	past_header = log_is_past_header(&disk, &flash);
	store_close(&flash);
	store_close(&disk);
	return !past_header;
}

static int drain_offline(const char *disk, const char *flash, u64 force_replay, bool forget_damaged)
{
	char log_id[LOG_ID_TEXT_BYTES];
	bool shared = blockdev_at(flash) && log_is_shared(blockdev_at(flash));
	enum drain_outcome outcome;
	struct record record;
	bool on_record;

	if (!names_the_data(disk, flash)) {
		if (shared)
			warnx("while other disks run on it, 'hybridctl attach' and 'hybridctl drain' do the same");
		return EXIT_FAILED;
	}
	on_record = shared && find_record_of_disk(blockdev_at(disk), &record);
	outcome = offline_drain(on_record ? record.name : NULL, disk, flash, force_replay,
				forget_damaged);
	if (outcome == DRAIN_DONE && blockdev_at(flash) &&
	    inspect_log_id(blockdev_at(flash), log_id))
		release_guards(log_id, shared ? blockdev_at(disk) : 0);
	return drain_exit_code(outcome);
}

/* Filesystems are unmounted later, and bypass keeps their last writes off the flash. */
static int drain_for_shutdown(void)
{
	struct record_list list = record_read_all();
	int result = list.incomplete ? EXIT_FAILED : EXIT_OK;
	struct running hybrid;

	for (struct record *record = list.records; record < list.records + list.count; record++) {
		if (!record->settings.drain_at_shutdown || !is_running(record->name))
			continue;
		if (lock_pair(record->name, true) && running_find(record->name, &hybrid) &&
		    enter_bypass(&hybrid) == DRAIN_DONE)
			printf("%s is drained.\n", record->name);
		else
			result = EXIT_FAILED;
	}
	free(list.records);
	return result;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "offline", no_argument, NULL, 'o' },
		{ "forget-damaged", no_argument, NULL, 'd' },
		{ "force-replay", required_argument, NULL, 'f' },
		{ "shutdown", no_argument, NULL, 's' },
		{}
	};
	bool offline = false, forget_damaged = false, shutdown = false;
	u64 force_replay = 0;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		offline |= option == 'o';
		forget_damaged |= option == 'd';
		shutdown |= option == 's';
		if (option == '?' || (option == 'f' && !parse_start_id(optarg, &force_replay)))
			return wrong_usage("drain", NULL);
	}
	if (shutdown)
		return argc == 2 ? drain_for_shutdown() :
				   wrong_usage("drain", "--shutdown takes nothing else");
	if (offline && argc - optind != 2)
		return wrong_usage("drain", "--offline needs a disk and a flash");
	if (offline)
		return drain_offline(argv[optind], argv[optind + 1], force_replay, forget_damaged);
	if (force_replay || argc - optind > 1)
		return wrong_usage("drain", "drain takes one name, or --offline DISK FLASH");
	return drain_online(argv[optind], forget_damaged);
}

const struct command cmd_drain = {
	.name = "drain",
	.summary = "Write all dirty data back to the disk",
	.help =
	"Usage: hybridctl drain [NAME] [--forget-damaged]\n"
	"       hybridctl drain --offline DISK FLASH [--forget-damaged] [--force-replay ID]\n"
	"       hybridctl drain --shutdown\n"
	"\n"
	"It is safe to interrupt and to repeat. Exits with 3 if something blocks it.\n"
	"\n"
	"  --offline          work without the module, on devices or image files not in use\n"
	"  --forget-damaged   where the flash has lost data, keep the disk's older data\n"
	"  --force-replay ID  write back a log that was refused; the refusal gives the ID\n"
	"  --shutdown         drain each pair with drain_at_shutdown=yes, and keep it clean\n"
	"\n"
	"Example: hybridctl drain data\n",
	.run = run,
};
