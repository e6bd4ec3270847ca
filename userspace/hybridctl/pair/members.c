// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "bcache_disk.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/system/contents.h"
#include "lib/text.h"
#include "members.h"
#include "running.h"

/* Its identity, or for want of one its path. */
static struct blockdev_text name_of_flash(dev_t flash)
{
	struct blockdev_text identity = blockdev_identity(flash);

	return identity.text[0] ? identity : blockdev_path(flash);
}

void note_flash(struct record *record, dev_t flash, const char *log_id)
{
	print_to(record->flash, "%s", name_of_flash(flash).text);
	if (log_id != record->log_id)
		print_to(record->log_id, "%s", log_id);
	record->reformatting = false;
	record->detached = false;
}

bool is_our_mapping(dev_t device)
{
	return strstr(blockdev_attribute(device, "dm/uuid").text, "HYBRID") ||
	       blockdev_attribute(device, "hybrid/state").text[0];
}

static bool is_candidate(dev_t device)
{
	return blockdev_can_be_read(device) && !is_our_mapping(device);
}

bool may_be_disk_of(const struct record *record, dev_t device)
{
	return is_candidate(device) && likeness_to_disk(record, device) != UNLIKE;
}

bool is_log_on_record(const char *log_id)
{
	struct record_list list = record_read_all();
	bool found = false;

	for (size_t i = 0; i < list.count; i++)
		found |= !strcmp(list.records[i].log_id, log_id);
	free(list.records);
	return found;
}

bool find_record_of_disk(dev_t device, struct record *record)
{
	struct record_list list = record_read_all();
	bool found = false;

	for (size_t i = 0; device && i < list.count && !found; i++) {
		*record = list.records[i];
		found = find_members(record).disk == device;
	}
	free(list.records);
	return found;
}

bool is_disk_on_record(dev_t device)
{
	struct record_list list = record_read_all();
	bool found = false;

	for (size_t i = 0; i < list.count; i++)
		found |= may_be_disk_of(&list.records[i], device);
	free(list.records);
	return found;
}

bool is_flash_of(const struct record *record, dev_t device)
{
	char id[LOG_ID_TEXT_BYTES];
	struct contents contents;
	bool has_log, reformatted;

	if (!is_candidate(device))
		return false;
	has_log = inspect_log_id(device, id);
	reformatted = record->reformatting && !strcmp(name_of_flash(device).text, record->flash) &&
		      !(has_log && is_log_on_record(id));
	if (!reformatted && (!has_log || strcmp(id, record->log_id) != 0))
		return false;
	/* A member of an md mirror shows the same log as the array, which is the real flash. */
	contents_probe(blockdev_path(device).text, &contents);
	return has_log ? !contents.raid_member : !contents.description[0];
}

/* A mapping at the start of a device shows the same bytes as the device. The top one is meant. */
static bool pick_upper(dev_t *chosen, dev_t other)
{
	if (blockdev_rests_on(*chosen, other))
		return true;
	if (*chosen && !blockdev_rests_on(other, *chosen))
		return false;
	*chosen = other;
	return true;
}

/*
 * A partition's number may have passed to another partition, so the log's fingerprint decides.
 * A disk that was used bare fits no more, and is then known by its size.
 */
static void check_number_against_log(const struct record *record, struct members *members,
				     const struct blockdev_list *all)
{
	struct hyb_report logged = inspect_pair(record->name, 0, members->flash);
	u64 sectors = logged.disk_sectors;
	dev_t fitting = 0, as_large = 0;
	size_t fits = 0;

	if (!sectors || log_fits_disk(members->flash, &logged, members->disk))
		return;
	for (const dev_t *device = all->devices; device < all->devices + all->count; device++) {
		if (blockdev_sectors(*device) != sectors || !is_candidate(*device) ||
		    !is_on_recorded_drive(record, *device))
			continue;
		as_large = *device;
		if (log_fits_disk(members->flash, &logged, *device)) {
			fitting = *device;
			fits++;
		}
	}
	if (fits == 1) {
		members->disk = fitting;
		members->lookalike = 0;
	} else if (fits || (as_large && blockdev_sectors(members->disk) != sectors)) {
		members->disk = 0;
		members->lookalike = fitting ?: as_large;
	}
}

/* A new filesystem that was made through the pair is in the log's fingerprint. */
static bool was_made_anew(const struct record *record, const struct members *members)
{
	return record->disk_contents[0] &&
	       inspect_pair(record->name, members->disk, members->flash).disk_differs;
}

struct members find_members(const struct record *record)
{
	struct blockdev_list all = blockdev_all();
	enum likeness best = UNLIKE;
	struct members members = {};
	bool two_disks = false;

	for (size_t i = 0; i < all.count; i++) {
		dev_t device = all.devices[i];
		enum likeness likeness = is_candidate(device) ? likeness_to_disk(record, device) :
								UNLIKE;

		if (likeness > best) {
			best = likeness;
			members.disk = device;
			two_disks = false;
		} else if (likeness != UNLIKE && likeness == best) {
			two_disks |= !pick_upper(&members.disk, device);
		} else if (is_flash_of(record, device)) {
			members.two_flashes |= !pick_upper(&members.flash, device);
		}
	}
	/* Dirty data must not be written back to a copy of the disk. */
	if (two_disks || is_doubtful(best))
		swap(members.disk, members.lookalike);
	if (members.two_flashes)
		members.flash = 0;
	if (members.flash && !two_disks && !is_running(record->name)) {
		if (is_known_by_number_alone(record))
			check_number_against_log(record, &members, &all);
		else if (best == SAME_PLACE && was_made_anew(record, &members))
			swap(members.disk, members.lookalike);
	}
	free(all.devices);
	return members;
}

/* Device-mapper lets two tables use one device, and would not notice a volume on the disk. */
bool members_are_unused(const struct members *members, bool shared)
{
	struct blockdev_text disk_path = blockdev_path(members->disk);
	struct blockdev_text flash_path = blockdev_path(members->flash);
	struct store disk, flash;

	/* Another pair may be starting on a shared flash at this moment. */
	if (!store_open_pair(&disk, disk_path.text, STORE_READ, &flash, flash_path.text,
			     shared ? STORE_PEEK : STORE_READ))
		return false;
	store_close(&flash);
	store_close(&disk);
	return true;
}

static bool overlap(dev_t one, dev_t other)
{
	return one && other &&
	       (one == other || blockdev_parent(one) == other || blockdev_parent(other) == one);
}

static const char *role_in(const struct record *record, dev_t device)
{
	struct members members = find_members(record);

	if (overlap(device, members.disk ?: members.lookalike) ||
	    is_backing_device_of(record, device))
		return "disk";
	/* A running pair has claimed its flash, or has gone on without it. */
	return overlap(device, members.flash) && !is_running(record->name) ? "flash" : NULL;
}

bool belongs_to_a_pair(const char *path, const char *except)
{
	struct record_list list = record_read_all();
	dev_t device = blockdev_at(path);
	const char *role = NULL;

	for (size_t i = 0; device && !role && i < list.count; i++) {
		const char *name = list.records[i].name;

		if (list.records[i].detached || (except && !strcmp(name, except)))
			continue;
		role = role_in(&list.records[i], device);
		if (role)
			warnx("%s belongs to %s, as its %s; run 'hybridctl detach %s' first, or abandon-flash if its flash is gone",
			      path, name, role, name);
	}
	free(list.records);
	return role;
}

void report_missing(const struct record *record, const struct members *members)
{
	const char *name = record->name;

	if (!members->disk)
		warnx("%s: waiting for its disk, %s", name,
		      record->disk[0] ? record->disk : record->disk_tag);
	if (members->lookalike)
		warnx("%s: %s may be that disk or a copy; if it is the disk, run 'hybridctl attach %s FLASH'",
		      name, blockdev_path(members->lookalike).text,
		      blockdev_path(members->lookalike).text);
	if (members->two_flashes)
		warnx("%s: two devices hold its log; unplug the copy, or name the flash to 'hybridctl attach'",
		      name);
	else if (!members->flash)
		warnx("%s: waiting for its flash, %s; if that is gone for good, run 'hybridctl abandon-flash %s'",
		      name, record->flash, name);
}
