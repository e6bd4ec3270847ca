/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a command is doing to a pair, and what it would take to finish or undo that; see change.h.
 * It lies in NAME.intent: beside the record if it is durable, and otherwise in /run.
 */
#ifndef HYBRIDCTL_INTENT_H
#define HYBRIDCTL_INTENT_H

#include "hybridctl/system/files.h"
#include "hybridctl/system/mapper.h"
#include "hybridctl/system/ranges.h"
#include "record.h"

enum change {
	CHANGE_ATTACH,
	CHANGE_ASSEMBLE,
	CHANGE_REPLACE_FLASH,
	CHANGE_COMPARE,
	CHANGE_HIBERNATE,
	CHANGE_QUIESCE,
	CHANGE_DETACH,
	CHANGE_ABANDON_FLASH,
	CHANGES
};

/* The commands' names. */
extern const char *const change_names[CHANGES];

struct intent {
	char name[MAPPER_NAME_BYTES];
	enum change change;
	bool in_initramfs;		/* as in the record, which may be gone before the end */
	char old_log_id[LOG_ID_TEXT_BYTES];
	struct range_list pins;		/* of that log, for the next */

	/* A later boot reads these as the saved settings, and as zeroes. */
	struct hyb_settings settings;	/* to go back to after a bypass */
	dev_t disk, old_flash, new_flash;
	u64 log_sectors;		/* how much of the new flash to use */
	bool live;			/* volumes are to be moved; see live.h */

	/* What the command itself knows. These are not stored, and a later one finds out afresh. */
	bool boot_is_current;		/* the initramfs has the record as it is now */
	bool disk_is_complete;
	bool thawed;
};

/* Starts from the record, if there is one. intent_free() follows this, and a read that succeeds. */
void intent_init(struct intent *intent, const char *name, enum change change);
void intent_free(struct intent *intent);

bool intent_exists(const char *name);
bool intent_is_durable(const char *name);
/* CHANGES if there is no intent. */
enum change intended_change(const char *name);
struct name_list intent_names(void);

/* These say why they fail, except a read that finds none. */
bool intent_read(const char *name, struct intent *intent);
bool intent_write(const struct intent *intent, bool durable);
bool intent_remove(const char *name);

/* Brings the boot support in line with the records. */
bool update_boot_for(struct intent *intent);

#endif
