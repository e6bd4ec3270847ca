// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <unistd.h>
#include "hybridctl/offline/inspect.h"
#include "sharing.h"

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
	struct hyb_report report;

	if (list.count)
		return disk ? disk->dirty_bytes : 0;
	/* A log that cannot be loaded must not pass for a clean one. */
	report = inspect_pair(name, 0, flash);
	return max_t(u64, report.dirty_bytes, !hyb_verdict_is_good(report.verdict));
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
