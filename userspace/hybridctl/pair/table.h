/* SPDX-License-Identifier: GPL-2.0-only */
/* Loading the tables of a pair. Every function says why it fails. */
#ifndef HYBRIDCTL_TABLE_H
#define HYBRIDCTL_TABLE_H

#include "running.h"

struct table {
	dev_t disk, flash;
	struct hyb_settings settings;
	u64 force_replay;	/* a start id, or 0 */
	bool read_only;
};

/* Whether it was asked for, or either device forces it. */
bool table_is_read_only(const struct table *table);

/* These four leave the device's new state in @hybrid. */
bool table_create(const char *name, const struct table *table, struct running *hybrid);
/* A device that has no flash yet. */
bool table_create_linear(const char *name, dev_t disk, struct running *hybrid);
/* The device keeps the size and the mode that @hybrid gives. */
bool table_reload(struct running *hybrid, const struct table *table);
/* Maps the disk alone, which must be complete, and so lets go of the flash. */
bool table_drop_flash(struct running *hybrid);

#endif
