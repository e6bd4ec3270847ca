// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "hybridctl/system/contents.h"
#include "lib/text.h"
#include "members.h"
#include "running.h"

enum likeness { UNLIKE, SAME_CONTENTS, SAME_IDENTITY, SAME_BOTH };

void note_disk(struct record *record, dev_t disk)
{
	struct contents contents;

	contents_probe(blockdev_path(disk).text, &contents);
	print_to(record->disk, "%s", blockdev_identity(disk).text);
	print_to(record->disk_tag, "%s", contents.tag);
	/* An initramfs activates volumes and arrays, and resumes from swap. */
	record->in_initramfs |= record->early || !contents.plain_filesystem;
}

void note_flash(struct record *record, dev_t flash)
{
	struct blockdev_text identity = blockdev_identity(flash);

	print_to(record->flash, "%s", identity.text[0] ? identity.text : blockdev_path(flash).text);
	record->detached = false;
}

bool is_our_mapping(dev_t device)
{
	return strstr(blockdev_attribute(device, "dm/uuid").text, "HYBRID") ||
	       blockdev_attribute(device, "hybrid/state").text[0];
}

/* Reading a suspended device would block. */
static bool is_candidate(dev_t device)
{
	return blockdev_sectors(device) && !is_our_mapping(device) &&
	       blockdev_attribute(device, "dm/suspended").text[0] != '1';
}

static enum likeness likeness_to_disk(const struct record *record, dev_t device)
{
	struct contents contents;
	bool same_contents;

	if (!is_candidate(device))
		return UNLIKE;
	contents_probe(blockdev_path(device).text, &contents);
	same_contents = contents.tag[0] && !strcmp(contents.tag, record->disk_tag);
	if (record->disk[0] && !strcmp(blockdev_identity(device).text, record->disk))
		return same_contents ? SAME_BOTH : SAME_IDENTITY;
	return same_contents ? SAME_CONTENTS : UNLIKE;
}

bool may_be_disk_of(const struct record *record, dev_t device)
{
	return likeness_to_disk(record, device) != UNLIKE;
}

bool is_flash_of(const struct record *record, dev_t device)
{
	struct blockdev_text path = blockdev_path(device);
	char id[LOG_ID_TEXT_BYTES];
	struct contents contents;
	struct store store;
	bool found;

	if (!is_candidate(device) || !store_open(&store, path.text, STORE_PEEK))
		return false;
	found = store_log_id(&store, id) && !strcmp(id, record->log_id);
	store_close(&store);
	if (!found)
		return false;
	/* Each half of a mirror shows the log too. */
	contents_probe(path.text, &contents);
	return !contents.raid_member;
}

/* A mapping at the start of a device shows the same bytes as the device. The top one is meant. */
static bool settle_twins(dev_t *chosen, dev_t other)
{
	if (blockdev_rests_on(*chosen, other))
		return true;
	if (*chosen && !blockdev_rests_on(other, *chosen))
		return false;
	*chosen = other;
	return true;
}

struct members find_members(const struct record *record)
{
	struct blockdev_list all = blockdev_all();
	enum likeness best = UNLIKE;
	struct members members = {};
	bool two_disks = false;

	for (size_t i = 0; i < all.count; i++) {
		dev_t device = all.devices[i];
		enum likeness likeness = likeness_to_disk(record, device);

		if (likeness > best) {
			best = likeness;
			members.disk = device;
			two_disks = false;
		} else if (likeness != UNLIKE && likeness == best) {
			two_disks |= !settle_twins(&members.disk, device);
		} else if (is_flash_of(record, device)) {
			members.two_flashes |= !settle_twins(&members.flash, device);
		}
	}
	free(all.devices);
	/* Dirty data must not be written back to a copy of the disk. */
	if (two_disks || (best == SAME_CONTENTS && record->disk[0]))
		swap(members.disk, members.lookalike);
	if (members.two_flashes)
		members.flash = 0;
	return members;
}

static bool overlap(dev_t one, dev_t other)
{
	return one && other &&
	       (one == other || blockdev_parent(one) == other || blockdev_parent(other) == one);
}

static const char *role_in(const struct record *record, dev_t device)
{
	struct members members = find_members(record);

	if (overlap(device, members.disk ?: members.lookalike))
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
