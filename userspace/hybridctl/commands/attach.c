// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "attach/attach.h"
#include "command.h"
#include "hybridctl/pair/bcache_disk.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/join.h"
#include "hybridctl/pair/leave.h"
#include "hybridctl/pair/live.h"
#include "hybridctl/pair/pending.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/sharing.h"
#include "hybridctl/system/hold.h"
#include "hybridctl/system/write_cache.h"
#include "lib/terminal.h"

/*
 * Which pair these devices belong to is not yet known, so every interrupted command is settled.
 * Returns whether one of them turns out to have attached them.
 */
static bool settle_earlier_commands(const struct attachment *job, dev_t disk, dev_t flash)
{
	struct name_list list = intent_names();
	struct running hybrid;
	bool attached = false;

	for (size_t i = 0; i < list.count; i++) {
		const char *name = list.names[i];
		enum change change = intended_change(name);

		if (pair_is_locked(name) || !change_lock(name, false) ||
		    (change != CHANGE_ATTACH && change != CHANGE_ASSEMBLE) || !is_running(name) ||
		    !running_find(name, &hybrid) || hybrid.disk != disk || hybrid.flash != flash ||
		    (job->name && strcmp(job->name, name) != 0))
			continue;
		printf("/dev/mapper/%s is attached.\n", name);
		attached = true;
	}
	unlock_pair();
	free(list.names);
	return attached;
}

/* As an earlier run leaves it, whose last steps were cut short or not. */
static bool is_attached_live(const struct attachment *job, const struct table *table)
{
	struct blockdev_text name = blockdev_attribute(hybrid_on(table->disk), "dm/name");
	struct running hybrid;

	if (!job->live || !name.text[0] || !running_find(name.text, &hybrid) ||
	    hybrid.flash != table->flash || (job->name && strcmp(job->name, name.text) != 0) ||
	    intent_exists(name.text) || pending_change(name.text) != CHANGES)
		return false;
	printf("/dev/mapper/%s is attached.\n", name.text);
	return true;
}

/* This comes after all checks that can do without it, since a log stays shared. */
static bool join_others(struct attachment *job)
{
	bool agreed = job->shared || (job->known && job->former.settings.tunables.shared);
	const char *name = job->record.name;

	if (!flash_serves_others(job->flash.device, name))
		return true;
	job->joins = true;
	return prepare_to_join(job->flash.device, name, agreed) && lock_pair(name, true);
}

static int attach(struct attachment *job, const char *disk, const char *flash)
{
	struct table table = { blockdev_at(disk), blockdev_at(flash),
			       .force_replay = job->force_replay, .read_only = job->read_only };

	/* With no volume on it, the disk is either unused or cannot be attached live. */
	job->live &= blockdev_has_holders(table.disk) && !is_held(table.disk);
	/* Settling an earlier attach may need the keys too. */
	if (job->live && !live_prepare_attach(table.disk, job->key_file))
		return EXIT_FAILED;
	if (settle_earlier_commands(job, table.disk, table.flash) || is_attached_live(job, &table))
		return EXIT_OK;
	/* Formatting that flash, or recording the pair anew, must wait for the device to go. */
	if (job->live && hybrid_on(table.disk)) {
		warnx("%s is below %s already; 'hybridctl status' says what can be done", disk,
		      blockdev_path(hybrid_on(table.disk)).text);
		return EXIT_FAILED;
	}
	if (!vet_members(job, disk, flash) || !lock_pair(job->record.name, true))
		return EXIT_FAILED;
	/* A pair that is known starts from its saved settings. */
	if (job->shared || job->joins)
		job->record.settings.tunables = shared_settings(&job->record.settings.tunables);
	if (!settings_apply(&job->record.settings, job->setting_count, job->settings))
		return EXIT_USAGE;
	if (job->joins && !job->record.settings.tunables.shared) {
		warnx("%s serves other disks, or has, so it takes shared=yes", flash);
		return EXIT_USAGE;
	}
	if (!note_members(job) ||
	    (!job->read_only &&
	     !return_to_shared_log(job->record.name, table.flash, job->force_replay)) ||
	    !join_others(job) || !may_claim_name(job) ||
	    (!job->read_only && !bcache_disk_claim(table.disk)))
		return EXIT_FAILED;
	if (!job->read_only)
		warn_of_unflushed(job->record.name, job->disk.device, job->flash.device);
	table.settings = job->record.settings.tunables;
	return disk_stays_in_use(job) ? attach_in_use(job, &table) : attach_now(job, &table);
}

static int attach_past_any_header(struct attachment *job, const char *disk, const char *flash)
{
	struct blockdev_text path;
	dev_t data;
	int result;

	if (!has_bcache_header(blockdev_at(disk), blockdev_at(flash)))
		return attach(job, disk, flash);
	data = bcache_disk_create(blockdev_at(disk));
	if (!data)
		return EXIT_FAILED;
	path = blockdev_path(data);
	printf("%s has a bcache header, which stays; its data is %s.\n", disk, path.text);
	result = attach(job, path.text, flash);
	store_close(&job->disk);
	if (result == EXIT_OK)
		return bcache_disk_refresh(data) ? EXIT_OK : EXIT_FAILED;
	bcache_disk_remove(data);
	return result;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "name", required_argument, NULL, 'n' },
		{ "live", no_argument, NULL, 'l' },
		{ "key-file", required_argument, NULL, 'k' },
		{ "next-boot", no_argument, NULL, 'b' },
		{ "temporary", no_argument, NULL, 't' },
		{ "read-only", no_argument, NULL, 'r' },
		{ "shared", no_argument, NULL, 's' },
		{ "yes", no_argument, NULL, 'y' },
		{ "force-replay", required_argument, NULL, 'f' },
		{}
	};
	struct attachment job = { .disk.fd = -1, .flash.fd = -1 };
	int option;

	while ((option = getopt_long(argc, argv, "y", options, NULL)) != -1) {
		job.name = option == 'n' ? optarg : job.name;
		job.live |= option == 'l';
		job.key_file = option == 'k' ? optarg : job.key_file;
		job.next_boot |= option == 'b';
		job.temporary |= option == 't';
		job.read_only |= option == 'r';
		job.yes |= option == 'y';
		job.shared |= option == 's';
		if (option == '?' || (option == 'f' && !parse_start_id(optarg, &job.force_replay)))
			return wrong_usage("attach", NULL);
	}
	if (argc - optind < 2)
		return wrong_usage("attach", "attach needs a disk and a flash");
	if (job.name && !is_pair_name(job.name))
		return wrong_usage("attach", "a name has up to %d letters, digits and _.+-",
				   PAIR_NAME_BYTES - 1);
	if (job.next_boot && (job.temporary || job.read_only || job.force_replay))
		return wrong_usage("attach",
				   "--next-boot goes with no option but --name, --shared and --yes");
	if (job.live && (job.next_boot || job.temporary || job.read_only || job.force_replay))
		return wrong_usage("attach",
				   "--live goes with no option but --name, --key-file, --shared and --yes");
	if (job.key_file && !job.live)
		return wrong_usage("attach", "--key-file goes with --live");
	job.setting_count = argc - optind - 2;
	job.settings = argv + optind + 2;
	hyb_settings_default(&job.record.settings.tunables);
	if (!settings_apply(&job.record.settings, job.setting_count, job.settings))
		return EXIT_USAGE;
	job.shared |= job.record.settings.tunables.shared;
	return attach_past_any_header(&job, argv[optind], argv[optind + 1]);
}

const struct command cmd_attach = {
	.name = "attach",
	.summary = "Put a flash in front of a disk",
	.help =
	"Usage: hybridctl attach DISK FLASH [OPTION...] [KEY=VALUE...]\n"
	"\n"
	"Makes /dev/mapper/NAME, which holds what DISK holds, and brings it back at each boot.\n"
	"FLASH must be blank or hold a log; 'hybridctl format' prepares any other.\n"
	"'hybridctl get --list' explains the settings.\n"
	"\n"
	"  --name NAME        instead of hybrid0, hybrid1, ...\n"
	"  --shared           let several disks use FLASH; without it, attach asks if another does\n"
	"  --live             put it under the LVM volumes or LUKS mappings that are using DISK\n"
	"  --key-file FILE    unlock LUKS for that with FILE, and not with a passphrase\n"
	"  --next-boot        for any disk in use, such as the root: attach from the next boot on\n"
	"  --temporary        do not bring it back at boot; detach it before a shutdown\n"
	"  --read-only        write to neither device; implies --temporary\n"
	"  --force-replay ID  start a log that was refused; the refusal gives the ID\n"
	"  -y, --yes          do not ask, even if DISK and FLASH look swapped\n"
	"\n"
	"Example: hybridctl attach /dev/sdb1 /dev/sdc --name data\n",
	.run = run,
};
