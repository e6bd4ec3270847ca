// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/bcache_disk.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/pair.h"
#include "hybridctl/pair/sharing.h"
#include "hybridctl/pair/stopped.h"
#include "hybridctl/pair/table.h"
#include "hybridctl/system/hold.h"
#include "hybridctl/system/volumes.h"
#include "lib/terminal.h"
#include "lib/units.h"

enum when { NOW, LIVE, NEXT_BOOT };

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

/* No boot may start the log once the device has let go of it. change_end() does the rest. */
static int detach_live(struct running *hybrid, struct intent *intent, struct record *record)
{
	if (record)
		record->detached = true;
	if ((!record || (record_write(record) && update_boot_for(intent))) && hybrid->flash)
		table_drop_flash(hybrid);
	if (!change_end(intent))
		return EXIT_FAILED;
	if (is_running(hybrid->name)) {
		warnx("%s is still there; 'hybridctl status' shows whether it ends at the next boot",
		      hybrid->name);
		return EXIT_FAILED;
	}
	printf("%s is complete, and its volumes use it directly again.\n",
	       blockdev_path(hybrid->disk).text);
	bcache_disk_hand_back(hybrid->disk);
	return EXIT_OK;
}

static int drain_and_stop(struct running *hybrid, struct intent *intent, struct record *record,
			  enum when when)
{
	/* In bypass, a write between the drain and the removal leaves nothing on the flash. */
	enum drain_outcome outcome = change_begin(intent, record) ? enter_bypass(hybrid) :
								    DRAIN_FAILED;

	if (outcome == DRAIN_DONE && when == NEXT_BOOT)
		return detach_at_next_boot(hybrid, intent, record);
	if (outcome == DRAIN_DONE && when == LIVE)
		return detach_live(hybrid, intent, record);
	if (outcome != DRAIN_DONE || !pair_stop(hybrid)) {
		change_end(intent);
		warnx("%s is still attached", hybrid->name);
		return drain_exit_code(outcome) ?: EXIT_FAILED;
	}
	intent->disk_is_complete = true;
	if (!change_end(intent))
		return EXIT_FAILED;
	if (!bcache_disk_hand_back(hybrid->disk))
		printf("%s is complete, and an ordinary disk again.\n",
		       blockdev_path(hybrid->disk).text);
	return EXIT_OK;
}

static int detach_running(const char *name, struct record *record, enum when when)
{
	int result = EXIT_FAILED;
	struct running hybrid;
	struct intent intent;

	if (!running_find(name, &hybrid) || (when == NOW && !pair_is_unused(&hybrid)))
		return EXIT_FAILED;
	if (hybrid.read_only && when == NOW && (!record || hybrid.stats.dirty_bytes))
		return stop_read_only(&hybrid, record);
	if (change_prepare(&intent, name, CHANGE_DETACH, &hybrid)) {
		intent.live = when == LIVE;
		result = drain_and_stop(&hybrid, &intent, record, when);
	}
	intent_free(&intent);
	return result;
}

/* While other pairs run on the flash, only the target can get at the log. */
static int start_and_detach(struct record *record, const struct members *members)
{
	struct table table = { members->disk, members->flash,
			       bypass_settings(&record->settings.tunables) };
	struct running hybrid;
	struct intent intent;
	int result = EXIT_FAILED;

	if (!members_are_unused(members, true))
		return EXIT_FAILED;
	if (change_prepare(&intent, record->name, CHANGE_DETACH, NULL) &&
	    change_begin(&intent, true)) {
		if (table_create(record->name, &table, &hybrid))
			result = drain_and_stop(&hybrid, &intent, record, NOW);
		else
			change_end(&intent);
	}
	intent_free(&intent);
	return result;
}

/* A drain that is cut short changes nothing about the pair, so the intent comes after it. */
static int detach_stopped(struct record *record)
{
	struct members members = find_members(record);
	enum drain_outcome outcome = DRAIN_DONE;
	bool bare = state_of_stopped(record) == STOPPED_BARE, done;
	struct running other;
	struct intent intent;

	if (!bare && (!members.disk || !members.flash)) {
		report_missing(record, &members);
		return EXIT_FAILED;
	}
	if (!bare && !bcache_disk_claim(members.disk))
		return EXIT_FAILED;
	if (!bare && find_flash_user(members.flash, record->name, &other))
		return start_and_detach(record, &members);
	if (!bare && !(record->reformatting &&
		       inspect_log(0, members.flash).verdict == HYB_LOG_BLANK))
		outcome = offline_drain(record->name, blockdev_path(members.disk).text,
					blockdev_path(members.flash).text, 0, false);
	if (outcome != DRAIN_DONE)
		return drain_exit_code(outcome);
	done = change_prepare(&intent, record->name, CHANGE_DETACH, NULL);
	intent.disk_is_complete = true;
	done = done && change_begin(&intent, true) && change_end(&intent);
	intent_free(&intent);
	if (!done)
		return EXIT_FAILED;
	printf("%s is detached.\n", record->name);
	bcache_disk_hand_back(members.disk);
	return EXIT_OK;
}

/* Without volumes on it, a device is either unused or cannot be detached live. */
static bool prepare_live(const char *name, const char *key_file, enum when *when)
{
	struct running hybrid;

	*when = NOW;
	if (!is_running(name))
		return true;
	if (!running_find(name, &hybrid))
		return false;
	if (!blockdev_has_holders(hybrid.device) || pair_has_partitions(&hybrid) ||
	    hybrid.read_only)
		return true;
	*when = LIVE;
	return volumes_prepare(hybrid.device, 0, key_file);
}

static int detach(const char *name, enum when when, const char *key_file)
{
	struct record storage, *record;

	/* Settling an earlier detach may need the keys too. */
	if ((when == LIVE && !prepare_live(name, key_file, &when)) || !change_lock(name, false))
		return EXIT_FAILED;
	record = record_read(name, &storage) ? &storage : NULL;
	if (is_running(name))
		return detach_running(name, record, when);
	if (record && state_of_stopped(record) != STOPPED_BARE)
		bcache_disk_assemble(record, false);
	if (record)
		return detach_stopped(record);
	/* An earlier command that was interrupted has just been finished, or undone. */
	printf("%s is detached.\n", name);
	return EXIT_OK;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "live", no_argument, NULL, 'l' },
		{ "key-file", required_argument, NULL, 'k' },
		{ "next-boot", no_argument, NULL, 'b' },
		{}
	};
	bool live = false, next_boot = false;
	const char *key_file = NULL;
	enum when when;
	struct running hybrid;
	struct record record;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("detach", NULL);
		live |= option == 'l';
		key_file = option == 'k' ? optarg : key_file;
		next_boot |= option == 'b';
	}
	if (live ? next_boot : !!key_file)
		return wrong_usage("detach", live ? "give --live or --next-boot, not both" :
						    "--key-file goes with --live");
	when = live ? LIVE : next_boot ? NEXT_BOOT : NOW;
	if (argc - optind != 1)
		return wrong_usage("detach", "detach needs the name of one hybrid device");
	if (record_read(argv[optind], &record) || intent_exists(argv[optind]))
		return detach(argv[optind], when, key_file);
	if (!running_find(argv[optind], &hybrid))
		return EXIT_FAILED;
	return detach(hybrid.name, when, key_file);
}

const struct command cmd_detach = {
	.name = "detach",
	.summary = "Write everything back, and make the disk an ordinary disk again",
	.help =
	"Usage: hybridctl detach NAME [--live [--key-file FILE] | --next-boot]\n"
	"\n"
	"Drains the device, removes it and forgets the pair. It is safe to interrupt.\n"
	"\n"
	"  --live           move the LVM volumes or LUKS mappings on it to the disk, while in use\n"
	"  --key-file FILE  unlock LUKS for that with FILE, and not with a passphrase\n"
	"  --next-boot      for any device in use, such as the root: drain it, pass everything\n"
	"                   to the disk from now on, and forget the pair at the next boot\n"
	"\n"
	"Example: hybridctl detach data\n",
	.run = run,
};
