/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An instance is one disk with its flash: the core, and all that hosts it in the kernel.
 * The tables of a mapped device share it across a reload, so that the index
 * and the data in RAM outlive them.
 *
 * Locks, outermost first: the sysfs directory's mutex, the registry's mutex or
 * an instance's @control (never both), its flash's @setup, and then that one's @lock.
 * None is taken in an interrupt.
 */
#ifndef HYBRID_INSTANCE_H
#define HYBRID_INSTANCE_H

#include <linux/device-mapper.h>
#include <linux/ratelimit.h>

#include "flash.h"
#include "throttle.h"

#define DM_MSG_PREFIX "hybrid"

/* The live instance, as far as a successor cares. All false if there is none. */
struct hybrid_predecessor {
	bool exists;
	bool shareable;		/* it is healthy, and has the successor's devices */
	bool has_other_flash;	/* it still works on a flash that is not the successor's */
	bool left_flash;
	bool dirty;
	u8 volume_id[HYB_ID_BYTES];
};

struct hybrid {
	struct hybrid_flash *flash;	/* fixed once it is registered */

	/* Under the flash's @lock. */
	struct hyb *core;
	bool running;			/* requests may be submitted */
	bool paused;			/* for system sleep */
	bool left_flash;		/* the disk has been used without the log */
	u32 failed_flushes;
	u32 redeemed_flushes;		/* how many of them a later flush made up for */
	int untold_error;		/* of the target's own flush; the next caller's gets it */
	u64 shrunk_ns, shrink_gap_ns;
	struct hybrid_throttle throttle;

	/* Guards this group, and keeps others off the core while it is used without the lock. */
	struct mutex control;
	struct dm_target *owner;	/* in the live table; NULL before and after */
	struct hyb_report report;
	u64 disk_sectors;
	u64 recovery_us;
	bool outdated;			/* the flash may have changed since the load */
	bool disk_was_used;		/* and likewise the disk */
	bool prepared;			/* it has been started for writing */
	bool read_only;			/* as of the last start */
	bool refused;			/* it could not take over, and never starts */
	struct hybrid_predecessor inherited;	/* if so, the next table answers to this */

	/* The registry's. */
	struct list_head link;
	u8 log_id[HYB_ID_BYTES];
	u8 volume_id[HYB_ID_BYTES];	/* the same, but apart for each disk of a shared log */

	struct kref tables;
	struct mapped_device *md;
	dev_t devt;
	struct hyb_label label;
	struct hybrid_port disk;

	struct work_struct event;
	struct ratelimit_state log_limit;
	struct hybrid_sysfs *sysfs;
};

/* What a table line says, as dm_target.private. */
struct hybrid_table {
	struct dm_dev *disk, *flash;
	struct hyb_settings settings;
	u64 force_replay;
	bool disk_is_in_use; /* by another table of this device, when this one was made */
	struct hybrid *hybrid;
};

/* It has no core until hybrid_load(). Returns NULL for lack of memory. */
struct hybrid *hybrid_create(struct mapped_device *md, struct block_device *disk,
			     struct block_device *flash);
void hybrid_put(struct hybrid *hybrid);

/*
 * Recovers the log into a new core, and only reads. That replaces the instance's own, which
 * must be stopped. If it could never start, this returns an error and sets *@refusal instead.
 */
int hybrid_load(struct hybrid *hybrid, const struct hybrid_table *table, const char **refusal);
/* As hyb_forget_copies(). */
void hybrid_forget_copies(struct hybrid *hybrid);

/* All that is reported about an instance, as of one moment. */
struct hybrid_figures {
	enum hyb_state state;
	struct hyb_stats stats;
	u8 log_id[HYB_ID_BYTES];
	u64 start_id;
	u64 recovery_us;
};

/* Needs @control. */
void hybrid_read_figures(struct hybrid *hybrid, struct hybrid_figures *figures);

static inline const char *hybrid_name(const struct hybrid *hybrid)
{
	return dm_device_name(hybrid->md);
}

#endif
