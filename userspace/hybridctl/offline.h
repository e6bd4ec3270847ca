/* SPDX-License-Identifier: GPL-2.0-only */
/* The core, hosted in this program on devices or image files. */
#ifndef HYBRIDCTL_OFFLINE_H
#define HYBRIDCTL_OFFLINE_H

#include "drain.h"
#include "store.h"

struct offline {
	const struct store *disk, *flash;	/* the disk may be NULL */
	struct hyb *core;
	struct hyb_report report;
	u64 skipped_ns;				/* time in which the core only waited */
};

/* Only reads. The verdict is in the report, and offline_close() must follow whatever it is. */
void offline_load(struct offline *log, const struct store *disk, const struct store *flash);
void offline_close(struct offline *log);

/* Reads all dirty data, and lists what the flash cannot give. Writes nothing. */
void offline_verify(struct offline *log, struct range_list *damaged);

/* Says why it fails. @force_replay is the start id of a log that is refused, or 0. */
enum drain_outcome offline_drain(const char *disk_path, const char *flash_path, u64 force_replay,
				 bool forget_damaged);

/* Writes an empty log, and gives its id. Says why it fails. @disk may be NULL. */
bool offline_format(const struct store *disk, const struct store *flash,
		    char id[LOG_ID_TEXT_BYTES]);
/* Refuses, with the reason, flash that is neither blank nor a log. */
bool flash_is_ours_to_take(const struct store *disk, const struct store *flash);

#endif
