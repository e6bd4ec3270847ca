/* SPDX-License-Identifier: GPL-2.0-only */
/* The flashes that several pairs share, as status shows them. */
#ifndef HYBRIDCTL_STATUS_FLASHES_H
#define HYBRIDCTL_STATUS_FLASHES_H

#include "hybridctl/pair/sharing.h"
#include "lib/json.h"

struct shared_flash {
	char log_id[LOG_ID_TEXT_BYTES];
	const struct running *user;	/* NULL if none of its pairs runs */
	const struct record *owner;	/* in that case */
	struct sharer_list sharers;	/* empty without a user, or without root */
};

struct flash_list {
	struct shared_flash *flashes;	/* the caller frees it */
	size_t count;
};

struct flash_list find_shared_flashes(const struct running_list *running,
				      const struct record_list *stopped);
/* NULL if that log is not shared. */
const struct shared_flash *flash_with_log(const struct flash_list *list, const char *log_id);
u64 dirty_bytes_on(const struct shared_flash *flash, const struct running_list *running);

/* Names the absent disks that have dirty data there and no record. */
void advise_on_orphans(const struct shared_flash *flash);
void put_sharers(struct json_object *object, const struct shared_flash *flash);

#endif
