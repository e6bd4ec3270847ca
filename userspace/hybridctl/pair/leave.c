// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "hybridctl/offline/inspect.h"
#include "hybridctl/system/files.h"
#include "leave.h"
#include "sharing.h"

/* The file has one line: the log's id, and this word if the dirty data was given up. */
#define SUFFIX		".left"
#define ABANDONED	" abandoned"
#define ANY_LOG		""

enum request { NO_REQUEST, FORGET_IF_CLEAN, FORGET_ALL };

static enum request request_of(const char *name, const char *log_id)
{
	char line[LOG_ID_TEXT_BYTES + sizeof(ABANDONED)];

	if (!read_line(line, sizeof(line), "%s", record_path(name, SUFFIX).text) ||
	    !starts_with(line, log_id))
		return NO_REQUEST;
	return strstr(line, ABANDONED) ? FORGET_ALL : FORGET_IF_CLEAN;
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
	char line[LOG_ID_TEXT_BYTES + sizeof(ABANDONED)];
	struct running user;
	struct record owner;

	if (flash && find_flash_user(flash, name, &user) && !strcmp(user.log_id, log_id) &&
	    forget(&user, name, lose_dirty))
		return true;
	if (!find_log_owner(log_id, name, &owner) ||
	    (!lose_dirty && request_of(name, ANY_LOG) == FORGET_ALL))
		return true;
	print_to(line, "%s%s\n", log_id, lose_dirty ? ABANDONED : "");
	return file_replace(record_path(name, SUFFIX).text, record_path(name, DRAFT_SUFFIX).text,
			    line, strlen(line));
}

void forget_leavers(const struct running *hybrid)
{
	struct name_list left = files_ending_in(record_directory(), SUFFIX);

	for (size_t i = 0; i < left.count; i++) {
		const char *name = left.names[i];
		enum request request = request_of(name, hybrid->log_id);
		struct record record;

		if (request == NO_REQUEST || !hybrid->log_id[0])
			continue;
		/* The name may be on that log again, with data that nobody has given up. */
		if ((record_read(name, &record) && !record.detached &&
		     !strcmp(record.log_id, hybrid->log_id)) ||
		    forget(hybrid, name, request == FORGET_ALL))
			file_remove(record_path(name, SUFFIX).text);
	}
	free(left.names);
}

bool return_to_shared_log(const char *name, dev_t flash, bool forced)
{
	char log_id[LOG_ID_TEXT_BYTES];
	struct running user;
	enum request request;

	request = inspect_log_id(flash, log_id) ? request_of(name, log_id) : NO_REQUEST;
	if (request == NO_REQUEST)
		return true;
	if (!forced && find_flash_user(flash, name, &user))
		forget(&user, name, request == FORGET_ALL);
	if (forced || request != FORGET_ALL || !dirty_bytes_in_share(flash, name))
		return file_remove(record_path(name, SUFFIX).text);
	warnx("%s still holds the data that %s gave up; start another of its pairs first, which drops that, or format it if none is left",
	      blockdev_path(flash).text, name);
	return false;
}

bool is_orphan(const struct hyb_disk_info *disk, const char *log_id)
{
	struct name_list left = files_ending_in(record_directory(), SUFFIX);
	struct record_list list = record_read_all();
	bool known = false;

	for (size_t i = 0; i < left.count; i++)
		known |= claim_of(left.names[i], 0, 0).label.name == disk->label.name &&
			 request_of(left.names[i], log_id) == FORGET_ALL;
	for (size_t i = 0; i < list.count; i++)
		known |= claim_of(list.records[i].name, 0, 0).label.name == disk->label.name &&
			 !strcmp(list.records[i].log_id, log_id);
	free(list.records);
	free(left.names);
	return !known && !disk->present;
}
