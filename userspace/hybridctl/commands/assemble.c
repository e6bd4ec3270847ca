// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include "command.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/bcache_disk.h"
#include "hybridctl/pair/boot.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/pair/guard.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/pair.h"
#include "hybridctl/pair/removable.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/sharing.h"
#include "hybridctl/pair/table.h"
#include "hybridctl/system/hold.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "lib/units.h"

#define POLL_NS		(500ULL * NSEC_PER_MSEC)
/* A missing device is named only after this long, since most turn up sooner. */
#define SILENT_NS	(5ULL * NSEC_PER_SEC)

enum result { UP, WAITING, REFUSED };

static enum result worse(enum result one, enum result other)
{
	return max(one, other);
}

struct assembly {
	const char *name;	/* NULL for all */
	bool early, boot, quiet;
	u64 force_replay;
};

static enum result boot_bare(const struct record *record, const struct members *members,
			     u64 force_replay)
{
	warnx("%s: this kernel has no dm-hybrid module; draining, to use the bare disk until the next boot",
	      record->name);
	if (offline_drain(record->name, blockdev_path(members->disk).text,
			  blockdev_path(members->flash).text, force_replay, false) != DRAIN_DONE ||
	    !mark_pair(record->name, MARK_BARE, true))
		return REFUSED;
	pair_expose_disk(record->name, members->disk);
	return UP;
}

/* The disk is found without this too, so a record that cannot be written is no reason to stop. */
static void keep_disk_current(struct record *record, dev_t disk)
{
	if (follow_partition(record, disk) && record_write(record))
		blockdev_announce(blockdev_parent(disk) ?: disk);
}

/* While an earlier change is unfinished, a boot might not find this log. So it starts in bypass. */
static enum result start_table(const struct record *record, struct table *table)
{
	bool started, unfinished = intent_exists(record->name);
	struct running hybrid;
	struct intent intent;

	if (!change_prepare(&intent, record->name, CHANGE_ASSEMBLE, NULL))
		return REFUSED;
	if (unfinished)
		table->settings = bypass_settings(&table->settings);
	else
		change_begin(&intent, false);
	started = table_create(record->name, table, &hybrid);
	if (started)
		printf("%s is %s with %s; %s is dirty.\n", hybrid.name,
		       blockdev_path(hybrid.disk).text, blockdev_path(hybrid.flash).text,
		       format_size(hybrid.stats.dirty_bytes).text);
	started &= unfinished ? change_settle(record->name) : change_end(&intent);
	intent_free(&intent);
	return started ? UP : REFUSED;
}

static enum result start(const struct assembly *job, struct record *record)
{
	struct members members = find_members(record);
	dev_t disk = members.disk ?: members.lookalike;
	struct table table = { members.disk, members.flash, record->settings.tunables,
			       job->force_replay };
	struct running other;
	enum result result;

	if (disk && !hold_disk(record->name, disk) && !job->quiet)
		warnx("%s: cannot keep others off %s: %s", record->name, blockdev_path(disk).text,
		      mapper_error());
	if (!members.disk || !members.flash) {
		if (!job->quiet)
			report_missing(record, &members);
		return WAITING;
	}
	if (!members_are_unused(&members, table.settings.shared ||
					  find_flash_user(members.flash, NULL, &other)) ||
	    !bcache_disk_claim(members.disk))
		return REFUSED;
	if (table.settings.removable)
		force_if_harmless(&table);
	if (!module_is_available())
		return boot_bare(record, &members, table.force_replay);
	result = start_table(record, &table);
	if (result == UP && !job->early && record_read(strdupa(record->name), record))
		keep_disk_current(record, members.disk);
	return result;
}

static enum result take_flash_back(const struct assembly *job, const struct record *record,
				   struct running *hybrid)
{
	struct members members = find_members(record);
	struct table table = { members.disk, members.flash,
			       hybrid->flash ? hybrid->settings : record->settings.tunables,
			       job->force_replay };

	if (!members.disk || !members.flash) {
		if (!job->quiet)
			report_missing(record, &members);
		return WAITING;
	}
	if (!hybrid->flash && intent_exists(record->name))
		table.settings = bypass_settings(&table.settings);
	if (!table_reload(hybrid, &table) || !change_settle(record->name))
		return REFUSED;
	printf("%s has its flash back, as %s.\n", hybrid->name, blockdev_path(hybrid->flash).text);
	return running_is_healthy(hybrid) ? UP : REFUSED;
}

/* Takes in a disk that has grown, and a partition table that has changed. */
static enum result refresh(struct running *hybrid)
{
	struct table table = { hybrid->disk, hybrid->flash, hybrid->settings };

	if (!bcache_disk_refresh(hybrid->disk))
		return REFUSED;
	if (blockdev_sectors(hybrid->disk) > hybrid->sectors) {
		hybrid->sectors = blockdev_sectors(hybrid->disk);
		if (!table_reload(hybrid, &table))
			return REFUSED;
		printf("%s has grown to %s.\n", hybrid->name,
		       format_size(hybrid->sectors << HYB_SECTOR_SHIFT).text);
	}
	return pair_map_partitions(hybrid) ? UP : REFUSED;
}

/* An outdated initramfs may have started an earlier log, which is in use now and must be kept. */
static enum result follow_initramfs(struct record *record, struct running *hybrid)
{
	if (hybrid->settings.shared)
		record->settings.tunables = shared_settings(&record->settings.tunables);
	if (!running_configure(hybrid, &record->settings.tunables))
		return REFUSED;
	keep_disk_current(record, hybrid->disk);
	if (!record->detached && !strcmp(record->log_id, hybrid->log_id))
		return UP;
	note_flash(record, hybrid->flash, hybrid->log_id);
	return record_write(record) && update_boot_support(true) ? UP : REFUSED;
}

static enum result update_running(const struct assembly *job, struct record *record)
{
	struct running hybrid;

	if (!running_find(record->name, &hybrid))
		return REFUSED;
	if (hybrid.state == HYB_STATE_FLASH_LOST || hybrid.state == HYB_STATE_DISK_ONLY ||
	    hybrid.state == HYB_STATE_FAILED)
		return record->detached ? UP : take_flash_back(job, record, &hybrid);
	if (job->boot && record->early)
		return follow_initramfs(record, &hybrid);
	return job->name ? refresh(&hybrid) : UP;
}

static enum result start_or_update(const struct assembly *job, const char *name)
{
	struct running hybrid;
	struct record record;

	if (!record_read(name, &record))
		return !job->name || !is_running(name) ? UP :
		       running_find(name, &hybrid)	? refresh(&hybrid) : REFUSED;
	if (job->early && !record.early)
		return UP;
	if (is_running(name))
		return update_running(job, &record);
	if (record.detached || pair_is_marked(name, MARK_ABANDONED))
		return !job->boot || (exempt_from_guard(&record) && forget_pair(&record)) ?
		       UP : REFUSED;
	if (!pair_is_marked(name, MARK_BARE)) {
		bcache_disk_assemble(&record, job->quiet);
		return intended_change(name) == CHANGE_ABANDON_FLASH ? REFUSED :
								       start(job, &record);
	}
	if (job->name)
		printf("The disk of %s is in use without its flash until the next boot.\n", name);
	return UP;
}

static enum result assemble(const struct assembly *job, const char *name)
{
	struct running hybrid;
	enum result result;
	bool settled;

	/* Another command may hold a running pair's lock for minutes, and may wait for udev. */
	if (!job->name && !job->boot && is_running(name) &&
	    (intent_exists(name) ? pair_is_locked(name) :
				   running_find(name, &hybrid) && running_is_healthy(&hybrid)))
		return UP;
	if (!lock_pair(name, true))
		return REFUSED;
	/* The system needs its disk, so a change that cannot be settled does not stop the start. */
	settled = change_settle(name);
	result = start_or_update(job, name);
	return settled || !intent_exists(name) ? result : REFUSED;
}

static enum result assemble_all(const struct assembly *job)
{
	struct record_list list = record_read_all();
	struct name_list changing = intent_names();
	enum result worst = list.incomplete && !job->early ? REFUSED : UP;

	for (size_t i = 0; i < list.count; i++)
		worst = worse(worst, assemble(job, list.records[i].name));
	for (size_t i = 0; i < changing.count; i++)
		if (intent_exists(changing.names[i]) && !record_exists(changing.names[i]))
			worst = worse(worst, assemble(job, changing.names[i]));
	free(changing.names);
	free(list.records);
	return worst;
}

static bool any_log_is_shared(void)
{
	struct record_list list = record_read_all();
	bool shared = false;

	for (size_t i = 0; i < list.count; i++)
		shared |= list.records[i].settings.tunables.shared;
	free(list.records);
	return shared;
}

static int assemble_within(struct assembly *job, u64 wait_ns)
{
	bool quiet = job->quiet;
	bool guarded = !job->name && !job->early && guard_disks();
	enum result result;

	for (u64 waited_ns = 0;; waited_ns += POLL_NS) {
		job->quiet = quiet || (waited_ns != SILENT_NS && waited_ns < wait_ns);
		result = job->name ? assemble(job, job->name) : assemble_all(job);
		job->boot = false;
		if (result != WAITING || waited_ns >= wait_ns || interrupted())
			break;
		unlock_pair();
		pause_ns(POLL_NS);
	}
	/* What a shared log holds for a disk without a record shows only once that log runs. */
	if (!job->name && !job->early && !guarded && any_log_is_shared())
		guarded = guard_disks();
	if (result == WAITING || (result == UP && guarded))
		return EXIT_UNHEALTHY;
	return result == UP ? EXIT_OK : EXIT_FAILED;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "wait", required_argument, NULL, 'w' },
		{ "quiet", no_argument, NULL, 'q' },
		{ "early", no_argument, NULL, 'e' },
		{ "boot", no_argument, NULL, 'b' },
		{ "force-replay", required_argument, NULL, 'f' },
		{}
	};
	struct assembly job = {};
	struct record record;
	u64 wait_ns = 0;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		job.quiet |= option == 'q';
		job.early |= option == 'e';
		job.boot |= option == 'b';
		if (option == 'w' && parse_duration(optarg, &wait_ns))
			return wrong_usage("assemble", "'%s' is not a time, such as 30s", optarg);
		if (option == '?' || (option == 'f' && !parse_start_id(optarg, &job.force_replay)))
			return wrong_usage("assemble", NULL);
	}
	job.name = argv[optind];
	if (argc - optind > 1 || (job.force_replay && !job.name))
		return wrong_usage("assemble", "name one pair");
	if (job.name && !record_read(job.name, &record) && !intent_exists(job.name) &&
	    !is_running(job.name)) {
		guard_disks();
		warnx("no pair is on record as %s; 'hybridctl status' lists them", job.name);
		return EXIT_FAILED;
	}
	setlinebuf(stdout);
	return assemble_within(&job, wait_ns);
}

const struct command cmd_assemble = {
	.name = "assemble",
	.summary = "Start the pairs on record whose devices are present",
	.help =
	"Usage: hybridctl assemble [NAME] [OPTION...]\n"
	"\n"
	"udev, systemd and the initramfs run this. It starts each pair whose devices are present,\n"
	"holds a disk that waits for its flash, and takes back a flash that has returned.\n"
	"Without the module it drains the pair, and lets the bare disk be used. With NAME, a\n"
	"running device also takes in a grown disk and a changed partition table.\n"
	"It finishes or undoes a command that was interrupted, and holds a disk whose dirty log\n"
	"has lost its record.\n"
	"Exits with 3 if a device is missing.\n"
	"\n"
	"  --wait TIME        wait this long for missing devices\n"
	"  --quiet            do not name them\n"
	"  --force-replay ID  start a log that was refused; the refusal gives the ID\n"
	"  --early            only the pairs that hold / or /usr\n"
	"  --boot             also bring the records in line with what the initramfs did\n"
	"\n"
	"Example: hybridctl assemble data\n",
	.run = run,
};
