// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/boot.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/new_log.h"
#include "hybridctl/pair/pair.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/table.h"
#include "hybridctl/system/contents.h"
#include "hybridctl/system/gpt_auto.h"
#include "hybridctl/system/mounts.h"
#include "hybridctl/system/write_cache.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "lib/units.h"

struct attachment {
	const char *name;
	bool next_boot, temporary, read_only, yes;
	u64 force_replay;
	int setting_count;
	char **settings;

	struct store disk, flash;
	struct record record;
	bool known;		/* the record was there before */
	struct record former;	/* that record, to put back after a failure */
};

static bool is_read_by_boot_loader(const char *path, dev_t disk)
{
	if (holds_directory(disk, "/boot"))
		warnx("%s holds /boot, which the boot loader reads without the flash; move /boot to a partition of its own, and attach the others",
		      path);
	else if (holds_directory(disk, "/boot/efi") || holds_directory(disk, "/efi") ||
		 contents_for_boot_loader(disk))
		warnx("%s holds an EFI or boot partition, which is read without the flash; attach one of the other partitions",
		      path);
	else
		return false;
	return true;
}

static bool open_members(struct attachment *job, const char *disk, const char *flash)
{
	char directory[PATH_MAX];

	for (int i = 0; i < 2; i++) {
		if (!blockdev_at(i ? flash : disk)) {
			warnx("%s is not a block device; 'lsblk' lists them, and 'losetup' makes one of a file",
			      i ? flash : disk);
			return false;
		}
	}
	if (is_read_by_boot_loader(disk, blockdev_at(disk)))
		return false;
	if (job->next_boot)
		return store_open_pair(&job->disk, disk, STORE_PEEK, &job->flash, flash,
				       STORE_WRITE);
	if (store_open_pair(&job->disk, disk, STORE_READ, &job->flash, flash, STORE_READ))
		return true;
	if (mounted_at(blockdev_at(disk), directory))
		warnx("a disk that must stay in use can be attached with --next-boot");
	return false;
}

/* The fingerprint can correct a record that has lost track of its disk. */
static bool fits_better(const struct attachment *job, const struct record *record)
{
	dev_t flash = job->flash.device;
	u64 sectors = inspect_log(0, flash).disk_sectors;

	return log_fits_disk(flash, sectors, job->disk.device) &&
	       !log_fits_disk(flash, sectors, find_members(record).disk);
}

/* A log or a disk that is on record belongs to that pair, and to no other. */
static bool consult_records(struct attachment *job)
{
	struct record_list list = record_read_all();
	char log_id[LOG_ID_TEXT_BYTES] = "";
	bool free_to_pair = true;

	store_log_id(&job->flash, log_id);
	for (struct record *record = list.records; record < list.records + list.count; record++) {
		bool same_log = log_id[0] && !strcmp(record->log_id, log_id);
		bool same_disk = may_be_disk_of(record, job->disk.device) ||
				 (same_log && fits_better(job, record));

		if (!same_log && !same_disk)
			continue;
		if (same_disk &&
		    (same_log || record->detached || record->reformatting || !record->log_id[0]) &&
		    (!job->name || !strcmp(job->name, record->name))) {
			job->record = *record;
			job->former = *record;
			job->known = true;
			continue;
		}
		warnx("%s belongs to %s; run 'hybridctl detach %s' first, or abandon-flash if its flash is gone",
		      same_log ? job->flash.path : job->disk.path, record->name, record->name);
		free_to_pair = false;
	}
	free(list.records);
	return free_to_pair && !belongs_to_a_pair(job->disk.path, job->record.name) &&
	       !belongs_to_a_pair(job->flash.path, job->record.name);
}

static bool is_taken(const char *name)
{
	struct mapper_info info;

	return (record_exists(name) && !record_is_void(name)) || mapper_info(name, &info);
}

static bool choose_name(struct attachment *job)
{
	unsigned int number = 0;

	if (job->known)
		return true;
	if (job->name && is_taken(job->name)) {
		warnx("the name %s is taken; choose another with --name", job->name);
		return false;
	}
	print_to(job->record.name, "%s", job->name ?: "hybrid0");
	while (!job->name && (is_taken(job->record.name) || record_exists(job->record.name)))
		print_to(job->record.name, "hybrid%u", ++number);
	return true;
}

/* A boot that cannot find the pair would stop, or would use a disk that lacks data. */
static bool can_be_found_at_boot(const struct attachment *job)
{
	const struct record *record = &job->record;
	const char *disk = job->disk.path, *flash = job->flash.path;
	struct path root;

	if (is_our_mapping(job->disk.device) || is_our_mapping(job->flash.device))
		warnx("%s is on a hybrid device already; 'hybridctl replace-flash' changes its flash",
		      is_our_mapping(job->disk.device) ? disk : flash);
	else if (!record->disk[0] && !record->disk_tag[0])
		warnx("%s has no serial number and no UUID, so no boot would find it; partition or format it first, or give --temporary",
		      disk);
	else if (record->early && starts_with(record->flash, "loop:"))
		warnx("%s is a loop device, which no initramfs sets up; name a real flash", flash);
	else if (record->early && boots_from_bare(job->disk.device, &root))
		warnx("root=%s would still name the bare disk; boot with root=UUID=... first, or attach the device below it",
		      root.text);
	else
		return gpt_auto_can_follow(job->disk.device);
	return false;
}

static bool note_members(struct attachment *job)
{
	struct record *record = &job->record;
	dev_t disk = job->disk.device;

	record->early |= holds_directory(disk, "/") || holds_directory(disk, "/usr");
	note_flash(record, job->flash.device, record->log_id);
	if (job->temporary || job->read_only)
		return true;
	note_disk(record, disk);
	if (!can_be_found_at_boot(job))
		return false;
	if (!record->disk[0] && !starts_with(record->disk_tag, "PARTUUID="))
		warnx("%s has no serial number and is known by its %s; if that changes, detach and attach again",
		      job->disk.path, record->disk_tag);
	return true;
}

static bool rotates(dev_t device)
{
	return blockdev_attribute(blockdev_parent(device) ?: device, "queue/rotational").text[0] ==
	       '1';
}

/* A blank hard disk would pass for a flash. Sticks claim to rotate, so the size counts too. */
static bool are_in_order(const struct attachment *job)
{
	const struct store *disk = &job->disk, *flash = &job->flash;
	bool differ = rotates(disk->device) != rotates(flash->device);
	char log_id[LOG_ID_TEXT_BYTES];

	if (job->yes || store_log_id(flash, log_id) ||
	    (differ ? rotates(disk->device) : flash->info.sectors <= disk->info.sectors))
		return true;
	warnx("the flash, %s, %s the disk, %s; the disk is named first, then the flash",
	      flash->path, differ ? "seems to rotate, unlike" : "is larger than", disk->path);
	return confirm("Are they the right way round?", "--yes");
}

static bool format_flash(struct attachment *job)
{
	const char *path = job->flash.path;

	store_close(&job->flash);
	return store_open(&job->flash, path, STORE_WRITE) &&
	       offline_format(&job->disk, &job->flash, job->record.log_id);
}

/* The disk is in use, so the clean copies in an old log must go. */
static bool make_log_for_next_boot(struct attachment *job)
{
	struct record *record = &job->record;

	record->reformatting = true;
	if ((job->known && !record_write(record)) || !format_flash(job))
		return false;
	record->reformatting = false;
	return mark_pair(record->name, MARK_BARE, true);
}

static bool record_pair(struct attachment *job, struct intent *intent)
{
	if (job->next_boot ? !make_log_for_next_boot(job) :
			     !store_log_id(&job->flash, job->record.log_id) && !format_flash(job))
		return false;
	intent->boot_is_current = false;
	return record_write(&job->record) && update_boot_for(intent);
}

static void take_back_record(struct attachment *job, struct intent *intent)
{
	struct record record;

	if (!record_read(job->record.name, &record))
		return;
	intent->boot_is_current = false;
	if (!job->known)
		intent->boot_is_current = forget_pair(&record);
	else if (job->former.detached || !strcmp(record.log_id, job->former.log_id))
		record_write(&job->former);
}

static void report_start(const struct attachment *job, const struct running *hybrid)
{
	printf("/dev/mapper/%s is %s with %s of log on %s%s.\n", hybrid->name, job->disk.path,
	       format_size(hybrid->stats.log_bytes).text, job->flash.path,
	       hybrid->read_only ? ", read-only" : "");
	printf("It takes up to %s of RAM for recent data (ram_mib), and %s for its index (max_index_mib).\n",
	       format_size((u64)hybrid->settings.ram_mib << 20).text,
	       format_size(hybrid->stats.index_limit_bytes).text);
	if (hybrid->stats.dirty_bytes)
		printf("%s of dirty data was recovered.\n",
		       format_size(hybrid->stats.dirty_bytes).text);
}

static bool start(struct attachment *job, const struct table *table)
{
	struct running hybrid;

	store_close(&job->disk);
	store_close(&job->flash);
	if (!table_create(job->record.name, table, &hybrid))
		return false;
	report_start(job, &hybrid);
	return true;
}

/* Nothing is logged before the record is durable, and the next boot knows of it. */
static bool record_and_start(struct attachment *job, const struct table *table, bool lasting)
{
	const char *name = job->record.name;
	struct intent intent;
	bool done = change_prepare(&intent, name, lasting ? CHANGE_ATTACH : CHANGE_ASSEMBLE, NULL);

	intent.settings = table->settings;
	intent.in_initramfs = job->record.in_initramfs;
	done = done && change_begin(&intent, lasting) && (!lasting || record_pair(job, &intent)) &&
	       (job->next_boot || start(job, table));
	if (!done && lasting && !is_running(name))
		take_back_record(job, &intent);
	done &= change_end(&intent);
	intent_free(&intent);
	return done;
}

static int attach_at_next_boot(struct attachment *job, const struct table *table)
{
	if (!boot_support_is_installed()) {
		warnx("--next-boot needs hybridctl to be installed; run 'make install' first");
		return EXIT_FAILED;
	}
	if (!flash_is_spare(&job->flash) || !record_and_start(job, table, true))
		return EXIT_FAILED;
	warn_of_bare_mounts(job->disk.device);
	printf("From the next boot on, %s is /dev/mapper/%s, with %s as its flash.\n",
	       job->disk.path, job->record.name, job->flash.path);
	return EXIT_OK;
}

static int attach_now(struct attachment *job, const struct table *table)
{
	bool lasting = !job->temporary && !table_is_read_only(table);
	struct hyb_report report;

	if (!module_is_available()) {
		warnx("this kernel has no dm-hybrid module; 'modprobe dm-hybrid' and 'dkms status' may say why");
		return EXIT_FAILED;
	}
	/* The kernel would refuse it too, but only after the record had been written. */
	report = inspect_log(table->disk, table->flash);
	if (!verdict_allows_start(job->disk.path, job->flash.path, &report, job->force_replay) ||
	    !record_and_start(job, table, lasting))
		return EXIT_FAILED;
	if (lasting)
		warn_of_bare_mounts(job->disk.device);
	if (lasting && !boot_support_is_installed())
		warnx("this hybridctl is not installed, so nothing will assemble %s at boot",
		      job->record.name);
	return EXIT_OK;
}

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

static int attach(struct attachment *job, const char *disk, const char *flash)
{
	struct table table = { blockdev_at(disk), blockdev_at(flash),
			       .force_replay = job->force_replay, .read_only = job->read_only };

	if (settle_earlier_commands(job, table.disk, table.flash))
		return EXIT_OK;
	if (!open_members(job, disk, flash) || !flash_is_ours_to_take(&job->disk, &job->flash) ||
	    !consult_records(job) || !are_in_order(job) || !choose_name(job) ||
	    !lock_pair(job->record.name, true))
		return EXIT_FAILED;
	/* A pair that is known starts from its saved settings. */
	if (!settings_apply(&job->record.settings, job->setting_count, job->settings))
		return EXIT_USAGE;
	if (!note_members(job))
		return EXIT_FAILED;
	if (!job->read_only)
		warn_of_unflushed(job->record.name, job->disk.device, job->flash.device);
	table.settings = job->record.settings.tunables;
	return job->next_boot ? attach_at_next_boot(job, &table) : attach_now(job, &table);
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "name", required_argument, NULL, 'n' },
		{ "next-boot", no_argument, NULL, 'b' },
		{ "temporary", no_argument, NULL, 't' },
		{ "read-only", no_argument, NULL, 'r' },
		{ "yes", no_argument, NULL, 'y' },
		{ "force-replay", required_argument, NULL, 'f' },
		{}
	};
	struct attachment job = {};
	int option;

	while ((option = getopt_long(argc, argv, "y", options, NULL)) != -1) {
		job.name = option == 'n' ? optarg : job.name;
		job.next_boot |= option == 'b';
		job.temporary |= option == 't';
		job.read_only |= option == 'r';
		job.yes |= option == 'y';
		if (option == '?' || (option == 'f' && !parse_start_id(optarg, &job.force_replay)))
			return wrong_usage("attach", NULL);
	}
	if (argc - optind < 2)
		return wrong_usage("attach", "attach needs a disk and a flash");
	if (job.name && !is_pair_name(job.name))
		return wrong_usage("attach", "a name has up to %d letters, digits and _.+-",
				   PAIR_NAME_BYTES - 1);
	if (job.next_boot && (job.temporary || job.read_only || job.force_replay))
		return wrong_usage("attach", "--next-boot goes with no option but --name and --yes");
	job.setting_count = argc - optind - 2;
	job.settings = argv + optind + 2;
	hyb_settings_default(&job.record.settings.tunables);
	if (!settings_apply(&job.record.settings, job.setting_count, job.settings))
		return EXIT_USAGE;
	return attach(&job, argv[optind], argv[optind + 1]);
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
	"  --next-boot        for a disk in use, such as the root: attach from the next boot on\n"
	"  --temporary        do not bring it back at boot; detach it before a shutdown\n"
	"  --read-only        write to neither device; implies --temporary\n"
	"  --force-replay ID  start a log that was refused; the refusal gives the ID\n"
	"  -y, --yes          do not ask, even if DISK and FLASH look swapped\n"
	"\n"
	"Example: hybridctl attach /dev/sdb1 /dev/sdc --name data\n",
	.run = run,
};
