// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <unistd.h>
#include "guard.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/system/files.h"
#include "hybridctl/system/hold.h"
#include "hybridctl/system/mapper.h"
#include "lib/terminal.h"
#include "lib/units.h"
#include "members.h"
#include "rundir.h"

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

	return !flash || !inspect_log(0, flash).dirty_bytes ||
	       file_replace(exemption_of(record->log_id).text,
			    record_path(record->name, DRAFT_SUFFIX).text, "", 0);
}

/* The disks among @disks that a dirty log without a record fits. */
static struct guard_list find_needed(const struct blockdev_list *disks)
{
	struct blockdev_list all = blockdev_all();
	struct guard_list list = {};

	for (size_t i = 0; i < all.count; i++) {
		struct guard guard = { .flash = all.devices[i] };
		struct hyb_report report;

		if (!holds_unrecorded_log(guard.flash, guard.log_id))
			continue;
		report = inspect_log(0, guard.flash);
		for (size_t k = 0; report.dirty_bytes && k < disks->count; k++) {
			guard.disk = disks->devices[k];
			if (!is_free(guard.disk) ||
			    !log_fits_disk(guard.flash, report.disk_sectors, guard.disk) ||
			    is_disk_on_record(guard.disk))
				continue;
			list.guards = make_room(list.guards, list.count, sizeof(guard));
			list.guards[list.count++] = guard;
		}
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
	warn_once("%s lacks data that is in the log %s, which no record names; 'hybridctl attach %s %s' starts the pair. If the disk has gone on without that flash, run 'hybridctl format %s' instead",
		  disk.text, guard->log_id, disk.text, flash.text, flash.text);
}

static dev_t find_log(const struct blockdev_list *all, const char *log_id)
{
	char id[LOG_ID_TEXT_BYTES];

	for (size_t i = 0; i < all->count; i++)
		if (holds_unrecorded_log(all->devices[i], id) && !strcmp(id, log_id))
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

void release_guards(const char *log_id)
{
	struct blockdev_list all = blockdev_all();
	struct guard guard;

	for (size_t i = 0; i < all.count; i++)
		if (guard_of(all.devices[i], &guard) && !strcmp(guard.log_id, log_id))
			release(&guard);
	free(all.devices);
	if (log_id[0] && !unlink(exemption_of(log_id).text))
		record_tidy(log_id);
}
