// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <unistd.h>
#include "guard.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/system/files.h"
#include "hybridctl/system/hold.h"
#include "hybridctl/system/mapper.h"
#include "leave.h"
#include "lib/terminal.h"
#include "lib/units.h"
#include "members.h"
#include "rundir.h"
#include "sharing.h"

/* Its hold is named log-ID-DEVICE, where the record's name would stand. */
#define HOLD_PREFIX	"log-"
/* Once any such log was seen, udev must look for it whenever a disk appears. */
#define MARK_SEEN	"unrecorded"
#define ANY_LOG		"logs"

static struct path exemption_of(const char *log_id)
{
	return record_path(log_id, ".abandoned");
}

static bool is_free(dev_t device)
{
	return blockdev_can_be_read(device) && !is_our_mapping(device) &&
	       (!blockdev_has_holders(device) || is_held(device));
}

static bool holds_unrecorded_log(dev_t device, char id[LOG_ID_TEXT_BYTES])
{
	return is_free(device) && inspect_log_id(device, id) && !is_log_on_record(id) &&
	       access(exemption_of(id).text, F_OK);
}

bool notice_unrecorded_log(dev_t device)
{
	char id[LOG_ID_TEXT_BYTES];

	return holds_unrecorded_log(device, id) && mark_pair(ANY_LOG, MARK_SEEN, true);
}

bool exempt_from_guard(const struct record *record)
{
	dev_t flash = find_members(record).flash;
	struct running user;
	struct record owner;

	if (find_log_owner(record->log_id, record->name, &owner) ||
	    (flash && find_flash_user(flash, record->name, &user)))
		return leave_shared_log(record->name, record->log_id, flash, true);
	return !flash || !inspect_pair(record->name, 0, flash).dirty_bytes ||
	       file_replace(exemption_of(record->log_id).text,
			    record_path(record->name, DRAFT_SUFFIX).text, "", 0);
}

/* A shared log may be running, and on record, for its other disks. */
static bool may_hold_orphans(dev_t device, char id[LOG_ID_TEXT_BYTES])
{
	struct running user;

	if (!find_flash_user(device, NULL, &user))
		return holds_unrecorded_log(device, id);
	snprintf(id, LOG_ID_TEXT_BYTES, "%s", user.log_id);
	return user.stats.shared_disks;
}

static void add_fitting(struct guard_list *list, struct guard guard,
			const struct hyb_report *logged, const struct blockdev_list *disks)
{
	for (size_t i = 0; logged->dirty_bytes && i < disks->count; i++) {
		guard.disk = disks->devices[i];
		if (!is_free(guard.disk) || !log_fits_disk(guard.flash, logged, guard.disk) ||
		    is_disk_on_record(guard.disk))
			continue;
		list->guards = make_room(list->guards, list->count, sizeof(guard));
		list->guards[list->count++] = guard;
	}
}

static void add_for_sharers(struct guard_list *list, struct guard guard,
			    const struct blockdev_list *disks)
{
	struct sharer_list sharers = sharers_of(guard.flash);

	for (u32 i = 0; i < sharers.count; i++) {
		const struct hyb_disk_info *disk = &sharers.disks[i];
		struct hyb_report logged = {
			.last_start_id = disk->last_start_id,
			.disk_number = disk->number,
			.disk_sectors = disk->sectors,
			.dirty_bytes = disk->dirty_bytes,
		};

		if (is_orphan(disk, guard.log_id))
			add_fitting(list, guard, &logged, disks);
	}
}

/* The disks among @disks that dirty data without a record fits. */
static struct guard_list find_needed(const struct blockdev_list *disks)
{
	struct blockdev_list all = blockdev_all();
	struct guard_list list = {};

	for (size_t i = 0; i < all.count; i++) {
		struct guard guard = { .flash = all.devices[i] };
		struct hyb_report report;

		if (!may_hold_orphans(guard.flash, guard.log_id))
			continue;
		if (log_is_shared(guard.flash)) {
			add_for_sharers(&list, guard, disks);
			continue;
		}
		report = inspect_log(0, guard.flash);
		add_fitting(&list, guard, &report, disks);
	}
	free(all.devices);
	return list;
}

static bool guard_of(dev_t disk, struct guard *guard)
{
	struct blockdev_text name = held_for(disk);

	*guard = (struct guard){ .disk = disk };
	if (!starts_with(name.text, HOLD_PREFIX) ||
	    strlen(name.text) < strlen(HOLD_PREFIX) + LOG_ID_TEXT_BYTES)
		return false;
	memcpy(guard->log_id, name.text + strlen(HOLD_PREFIX), LOG_ID_TEXT_BYTES - 1);
	return true;
}

bool needs_guard(dev_t disk)
{
	struct guard_list list = {};
	struct guard guard;

	if (guard_of(disk, &guard))
		return true;
	if (pair_is_marked(ANY_LOG, MARK_SEEN))
		list = find_needed(&(struct blockdev_list){ &disk, 1 });
	free(list.guards);
	return list.count;
}

void report_guard(const struct guard *guard)
{
	struct blockdev_text disk = blockdev_path(guard->disk), flash = { "FLASH" };

	if (guard->flash)
		flash = blockdev_path(guard->flash);
	if (guard->flash && log_is_shared(guard->flash)) {
		warn_once("%s looks like a disk that has data in the shared log %s, and no record; if it is, 'hybridctl attach %s %s --shared --name NAME', with its former name, starts it",
			  disk.text, guard->log_id, disk.text, flash.text);
		return;
	}
	warn_once("%s lacks data that is in the log %s, which no record names; 'hybridctl attach %s %s' starts the pair. If the disk has gone on without that flash, run 'hybridctl format %s' instead",
		  disk.text, guard->log_id, disk.text, flash.text, flash.text);
}

static dev_t find_log(const struct blockdev_list *all, const char *log_id)
{
	char id[LOG_ID_TEXT_BYTES];

	for (size_t i = 0; i < all->count; i++)
		if (may_hold_orphans(all->devices[i], id) && !strcmp(id, log_id))
			return all->devices[i];
	return 0;
}

struct guard_list list_guards(void)
{
	struct blockdev_list all = blockdev_all();
	struct guard_list list = {};
	struct guard guard;

	for (size_t i = 0; i < all.count; i++) {
		if (!guard_of(all.devices[i], &guard))
			continue;
		guard.flash = find_log(&all, guard.log_id);
		list.guards = make_room(list.guards, list.count, sizeof(guard));
		list.guards[list.count++] = guard;
	}
	free(all.devices);
	return list;
}

static void release(const struct guard *guard)
{
	release_hold(held_for(guard->disk).text);
	blockdev_announce(guard->disk);
}

/* The log may have been started or drained by other means, such as dmsetup. */
static void release_needless(const struct guard_list *needed)
{
	struct guard_list held = list_guards();

	for (const struct guard *guard = held.guards; guard < held.guards + held.count; guard++) {
		bool keep = !guard->flash && is_held(guard->disk);

		for (size_t i = 0; i < needed->count; i++)
			keep |= needed->guards[i].disk == guard->disk;
		if (!keep)
			release(guard);
	}
	free(held.guards);
}

size_t guard_disks(void)
{
	struct blockdev_list all = blockdev_all();
	struct guard_list list = find_needed(&all);
	char name[MAPPER_NAME_BYTES];

	release_needless(&list);
	for (const struct guard *guard = list.guards; guard < list.guards + list.count; guard++) {
		report_guard(guard);
		if (is_held(guard->disk))
			continue;
		print_to(name, HOLD_PREFIX "%s-%u.%u", guard->log_id, major(guard->disk),
			 minor(guard->disk));
		if (hold_disk(name, guard->disk))
			blockdev_announce(guard->disk);
		else
			warnx("cannot keep others off %s: %s", blockdev_path(guard->disk).text,
			      mapper_error());
	}
	free(list.guards);
	free(all.devices);
	return list.count;
}

void release_guards(const char *log_id, dev_t only)
{
	struct blockdev_list all = blockdev_all();
	struct guard guard;

	for (size_t i = 0; i < all.count; i++)
		if (guard_of(all.devices[i], &guard) && !strcmp(guard.log_id, log_id) &&
		    (!only || guard.disk == only))
			release(&guard);
	free(all.devices);
	if (log_id[0] && !unlink(exemption_of(log_id).text))
		record_tidy(log_id);
}
