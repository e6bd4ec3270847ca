/* SPDX-License-Identifier: GPL-2.0-only */
/* What is remembered of a pair across boots: /etc/dm-hybrid/NAME.conf. */
#ifndef HYBRIDCTL_RECORD_H
#define HYBRIDCTL_RECORD_H

#include "blockdev.h"
#include "settings.h"
#include "store.h"

#define PAIR_NAME_BYTES 64

struct record {
	char name[PAIR_NAME_BYTES];
	char disk[BLOCKDEV_TEXT_BYTES];		/* its identity; may be empty */
	char disk_tag[BLOCKDEV_TEXT_BYTES];	/* of its contents; may be empty */
	char flash[BLOCKDEV_TEXT_BYTES];	/* only to name it: the log's id finds it */
	char log_id[LOG_ID_TEXT_BYTES];
	bool abandoned;		/* the flash was given up, and the disk is whole */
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

/* One command at a time changes a pair. It stays locked until the next call, or exit. */
bool lock_pair(const char *name, bool wait);
void unlock_pair(void);

/* Facts that hold until the next boot, and pass from the initramfs to the system. */
#define MARK_BARE	"bare"		/* the disk is whole, and in use without its flash */
#define MARK_ABANDONED	"abandoned"	/* the flash was given up */
bool pair_is_marked(const char *name, const char *mark);
bool mark_pair(const char *name, const char *mark, bool on);

/* Whether the udev rules and the rest of the boot support came with this program. */
bool boot_support_is_installed(void);
/* Brings LVM's filter and, if @initramfs, the initramfs in line with the records. */
bool update_boot_support(bool initramfs);

#endif
