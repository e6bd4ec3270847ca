/* SPDX-License-Identifier: GPL-2.0-only */
/* Checking, draining and formatting a log without the module. */
#ifndef HYBRIDCTL_OFFLINE_H
#define HYBRIDCTL_OFFLINE_H

#include "drain_watch.h"
#include "hybridctl/system/ranges.h"
#include "offline_host.h"

/* Reads all dirty data, and lists what the flash cannot give. Writes nothing. */
void offline_verify(struct offline *log, struct range_list *damaged);

/*
 * Says why it fails. @name is the pair's, or NULL. @force_replay is the start id of a log that
 * is refused, or 0.
 */
enum drain_outcome offline_drain(const char *name, const char *disk_path, const char *flash_path,
				 u64 force_replay, bool forget_damaged);

/* Writes an empty log, and gives its id. Says why it fails. @disk may be NULL. */
bool offline_format(const struct store *disk, const struct store *flash,
		    char id[LOG_ID_TEXT_BYTES]);
/* Refuses, with the reason, flash that is neither blank nor a log. */
bool flash_is_ours_to_take(const struct store *disk, const struct store *flash);

#endif
