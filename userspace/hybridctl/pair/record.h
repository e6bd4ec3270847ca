/* SPDX-License-Identifier: GPL-2.0-only */
/* What is remembered of a pair across boots: /etc/dm-hybrid/NAME.conf. */
#ifndef HYBRIDCTL_RECORD_H
#define HYBRIDCTL_RECORD_H

#include "hybridctl/system/store.h"
#include "lib/blockdev.h"
#include "settings.h"

#define PAIR_NAME_BYTES 64

struct record {
	char name[PAIR_NAME_BYTES];
	char disk[BLOCKDEV_TEXT_BYTES];		/* its identity; may be empty */
	char disk_tag[BLOCKDEV_TEXT_BYTES];	/* of its contents; may be empty */
	char flash[BLOCKDEV_TEXT_BYTES];	/* only to name it: the log's id finds it */
	char log_id[LOG_ID_TEXT_BYTES];
	bool detached;		/* the disk is whole, and the pair ends at the next boot */
	bool early;		/* it holds / or /usr, so the initramfs assembles it */
	bool in_initramfs;	/* the initramfs might use the disk, so it must know of it */
	struct settings settings;
};

struct record_list {
	struct record *records;	/* the caller frees it */
	size_t count;
	bool incomplete;	/* a file could not be understood */
};

bool is_pair_name(const char *name);

bool record_exists(const char *name);
/* False if there is none, and with a message if it cannot be understood. */
bool record_read(const char *name, struct record *record);
struct record_list record_read_all(void);
/* These replace the file durably, and say why they fail. */
bool record_write(const struct record *record);
bool record_forget(const struct record *record);

#endif
