// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <unistd.h>
#include "hybridctl/offline/inspect.h"
#include "hybridctl/system/files.h"
#include "lib/units.h"
#include "sharing.h"

#define LEFT_SUFFIX ".left"

bool find_flash_user(dev_t flash, const char *except, struct running *user)
{
	struct blockdev_list holders = blockdev_holders(flash);
	bool found = false;

	for (size_t i = 0; i < holders.count; i++) {
		struct blockdev_text name = blockdev_attribute(holders.devices[i], "dm/name");
		struct running other;

		if (!is_hybrid(holders.devices[i]) || (except && !strcmp(name.text, except)) ||
		    !running_find(name.text, &other) || other.flash != flash)
			continue;
		/* Only one that can write the log can pass on a change. */
		if (!found || (!other.read_only && running_has_log(&other)))
			*user = other;
		found = true;
	}
	free(holders.devices);
	return found;
}

bool find_log_owner(const char *log_id, const char *except, struct record *owner)
{
	struct record_list list = record_read_all();
	bool found = false;

	for (size_t i = 0; log_id[0] && i < list.count && !found; i++) {
		*owner = list.records[i];
		found = !strcmp(owner->log_id, log_id) &&
			(!except || strcmp(owner->name, except) != 0);
	}
	free(list.records);
	return found;
}

bool log_is_shared(dev_t flash)
{
	struct running user;

	return find_flash_user(flash, NULL, &user) ? user.stats.shared_disks :
						     inspect_is_shared(flash);
}

static bool parse_sharer(const char *line, struct hyb_disk_info *disk)
{
	char presence[8], name[HYB_NAME_BYTES + 1] = "";

	if (sscanf(line, "%u %7s %llu %llu %llu %llx %16s", &disk->number, presence,
		   &disk->dirty_bytes, &disk->sectors, &disk->last_start_id, &disk->label.name,
		   name) < 6)
		return false;
	disk->present = !strcmp(presence, "present");
	memcpy(disk->label.text, name, HYB_NAME_BYTES);
	return true;
}

struct sharer_list sharers_beside(const struct running *hybrid)
{
	struct sharer_list list = {};
	char *reply, *rest, *line;

	if (!hybrid->stats.shared_disks || geteuid() ||
	    !mapper_message(hybrid->name, &reply, "list_disks"))
		return list;
	for (rest = reply; list.count < HYB_MAX_DISKS && (line = strsep(&rest, "\n"));)
		list.count += parse_sharer(line, &list.disks[list.count]);
	free(reply);
	return list;
}

struct sharer_list sharers_of(dev_t flash)
{
	struct running user;

	return find_flash_user(flash, NULL, &user) ? sharers_beside(&user) : inspect_sharers(flash);
}

u64 dirty_bytes_in_share(dev_t flash, const char *name)
{
	struct sharer_list list = sharers_of(flash);
	const struct hyb_disk_info *disk = find_sharer(&list, name);

	/* A list that cannot be had must not pass for a clean disk. */
	if (!list.count)
		return inspect_pair(name, 0, flash).dirty_bytes;
	return disk ? disk->dirty_bytes : 0;
}

bool is_needed_by_others(dev_t flash, const char *name)
{
	struct sharer_list list = sharers_of(flash);
	const struct hyb_disk_info *own = find_sharer(&list, name);
	char log_id[LOG_ID_TEXT_BYTES], other[MAPPER_NAME_BYTES] = "";
	struct running user;
	struct record owner;

	inspect_log_id(flash, log_id);
	for (u32 i = 0; i < list.count; i++)
		if (&list.disks[i] != own && list.disks[i].dirty_bytes)
			print_to(other, "%.*s", HYB_NAME_BYTES, list.disks[i].label.text);
	if (find_flash_user(flash, name, &user))
		print_to(other, "%s", user.name);
	else if (find_log_owner(log_id, name, &owner))
		print_to(other, "%s", owner.name);
	if (other[0])
		warnx("%s is shared with %s, so it cannot be formatted; move each pair to another flash, or detach the others",
		      blockdev_path(flash).text, other);
	return other[0];
}

struct hyb_settings shared_settings(const struct hyb_settings *settings)
{
	struct hyb_settings shared = *settings;

	shared.shared = true;
	shared.removable = false;
	shared.keep_in_ram = HYB_KEEP_RECENT;
	if (shared.keep_clean == HYB_KEEP_CLEAN_YES)
		shared.keep_clean = HYB_KEEP_CLEAN_AUTO;
	return shared;
}

/* Returns whether nothing is left to do. */
static bool forget(const struct running *user, const char *name, bool lose_dirty)
{
	struct sharer_list list = sharers_beside(user);
	const struct hyb_disk_info *disk = find_sharer(&list, name);

	if (!disk || (disk->dirty_bytes && !lose_dirty))
		return list.count;
	return !disk->present &&
	       mapper_message(user->name, NULL, "forget_disk %u %llu", disk->number,
			      lose_dirty ? disk->last_start_id : 0);
}

bool leave_shared_log(const char *name, const char *log_id, dev_t flash, bool lose_dirty)
{
	struct running user;
	struct record owner;

	if (flash && find_flash_user(flash, name, &user) && !strcmp(user.log_id, log_id) &&
	    forget(&user, name, lose_dirty))
		return true;
	/* A clean disk's place goes to the next that needs one. */
	if (!lose_dirty || !find_log_owner(log_id, name, &owner))
		return true;
	return file_replace(record_path(name, LEFT_SUFFIX).text,
			    record_path(name, DRAFT_SUFFIX).text, log_id, strlen(log_id));
}

static bool has_left(const char *name, const char *log_id)
{
	char left_id[LOG_ID_TEXT_BYTES + 1];

	read_line(left_id, sizeof(left_id), "%s", record_path(name, LEFT_SUFFIX).text);
	return !strcmp(left_id, log_id);
}

void forget_leavers(const struct running *hybrid)
{
	struct name_list left = files_ending_in(record_directory(), LEFT_SUFFIX);

	for (size_t i = 0; i < left.count; i++) {
		const char *name = left.names[i];
		struct record record;

		if (!has_left(name, hybrid->log_id))
			continue;
		/* The name may be on that log again, with data that nobody has given up. */
		if ((record_read(name, &record) && !record.detached &&
		     !strcmp(record.log_id, hybrid->log_id)) || forget(hybrid, name, true))
			unlink(record_path(name, LEFT_SUFFIX).text);
	}
	free(left.names);
}

bool return_to_shared_log(const char *name, dev_t flash)
{
	struct path request = record_path(name, LEFT_SUFFIX);
	char log_id[LOG_ID_TEXT_BYTES];
	struct running user;

	if (!inspect_log_id(flash, log_id) || !has_left(name, log_id))
		return true;
	if (find_flash_user(flash, name, &user))
		forget(&user, name, true);
	return file_remove(request.text);
}

bool is_orphan(const struct hyb_disk_info *disk, const char *log_id)
{
	struct name_list left = files_ending_in(record_directory(), LEFT_SUFFIX);
	struct record_list list = record_read_all();
	bool known = false;

	for (size_t i = 0; i < left.count; i++)
		known |= claim_of(left.names[i], 0, 0).label.name == disk->label.name &&
			 has_left(left.names[i], log_id);
	for (size_t i = 0; i < list.count; i++)
		known |= claim_of(list.records[i].name, 0, 0).label.name == disk->label.name &&
			 !strcmp(list.records[i].log_id, log_id);
	free(list.records);
	free(left.names);
	return !known && !disk->present;
}
