/* SPDX-License-Identifier: GPL-2.0-only */
/* What is remembered of a pair across boots: /etc/dm-hybrid/NAME.conf. */
#ifndef HYBRIDCTL_RECORD_H
#define HYBRIDCTL_RECORD_H

#include "hybridctl/system/store.h"
#include "lib/blockdev.h"
#include "lib/text.h"
#include "settings.h"

#define PAIR_NAME_BYTES	64
#define DRAFT_SUFFIX	".new"

struct record {
	char name[PAIR_NAME_BYTES];
	char disk[BLOCKDEV_TEXT_BYTES];		/* its identity; may be empty */
	char disk_tag[BLOCKDEV_TEXT_BYTES];	/* of the partition, or of its contents */
	u64 disk_start;				/* of a partition, in sectors; else 0 */
	char disk_contents[BLOCKDEV_TEXT_BYTES];	/* the tag of what a partition holds */
	char flash[BLOCKDEV_TEXT_BYTES];	/* only to name it: the log's id finds it */
	char log_id[LOG_ID_TEXT_BYTES];
	bool reformatting;	/* the disk is whole; the flash may be blank or have a new log */
	bool detached;		/* the disk is whole, and the pair ends at the next boot */
	bool early;		/* it holds / or /usr, so the initramfs assembles it */
	bool in_initramfs;	/* the initramfs might use the disk, so it must know of it */
	struct settings settings;
};

struct record_list {
	struct record *records;	/* the caller frees it */
	size_t count;
	bool incomplete;	/* a file could not be understood, or is a copy */
};

bool is_pair_name(const char *name);

const char *record_directory(void);
struct path record_path(const char *name, const char *suffix);

bool record_exists(const char *name);
/* Whether the file is there but names no disk, so that nothing is lost by writing over it. */
bool record_is_void(const char *name);
/* False if there is none, and with a message if it cannot be used. */
bool record_read(const char *name, struct record *record);
struct record_list record_read_all(void);
/* These are durable, and say why they fail. Comments and bad lines in the file are kept. */
bool record_write(const struct record *record);
bool record_forget(const struct record *record);
/*
 * NAME.cold says that the disk has gone on without the flash. To the target that looks like a
 * power cut, after which it would trust its copies, so the next start must be told.
 */
bool record_set_cold(const char *name, bool cold);
bool record_is_cold(const char *name);
/* Removes a draft that was left behind, and the directory once it is empty. */
void record_tidy(const char *name);

#endif
