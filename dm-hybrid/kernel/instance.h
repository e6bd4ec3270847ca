/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An instance is one loaded log: the core, and all that hosts it in the kernel.
 * The tables of a mapped device share it across a reload, so that the index
 * and the data in RAM outlive them.
 *
 * Locks, outermost first: the sysfs directory's mutex, the registry's mutex or
 * an instance's @control (never both), then its @lock. None is taken in an interrupt.
 */
#ifndef HYBRID_INSTANCE_H
#define HYBRID_INSTANCE_H

#include <linux/device-mapper.h>
#include <linux/kref.h>
#include <linux/llist.h>
#include <linux/ratelimit.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "throttle.h"

#define DM_MSG_PREFIX "hybrid"

/* I/Os wait in a lane for a worker of its own, since submitting a bio can block. */
enum hybrid_lane_kind {
	HYBRID_LANE_FLASH,
	HYBRID_LANE_FLASH_WIPES,
	HYBRID_LANE_DISK,
	HYBRID_LANE_DISK_WIPES,
	HYBRID_LANE_WRITEBACK,
	HYBRID_LANES
};

struct hybrid_queue {
	struct hybrid *hybrid;
	struct llist_head ios;
	struct work_struct work;
};

struct hybrid_lane {
	struct hybrid_queue queue;
	atomic_t waiting;		/* I/Os queued and not yet submitted */
};

#define HYBRID_SPARE_PAGES 32

/* Pages that the core has not yet asked for. */
struct hybrid_spares {
	struct page *pages[HYBRID_SPARE_PAGES];
	unsigned int count, taken;
};

/* What loading the log gave. */
struct hybrid_load {
	struct hyb *core;
	struct hyb_report report;
	u64 disk_sectors;
	u64 recovery_us;
};

/* The live instance, as far as a successor cares. All false if there is none. */
struct hybrid_predecessor {
	bool exists;
	bool shareable;		/* it is healthy, and has the successor's devices */
	bool has_other_flash;	/* it still works on a flash that is not the successor's */
	bool left_flash;
	bool dirty;
	u8 log_id[HYB_ID_BYTES];
};

struct hybrid {
	/* Guards the core and the rest of this group. */
	spinlock_t lock;
	struct hyb *core;
	bool running;			/* requests may be submitted */
	bool paused;			/* for system sleep */
	bool left_flash;		/* the disk has been used without the log */
	u32 failed_flushes;
	u32 redeemed_flushes;		/* how many of them a later flush made up for */
	int untold_error;		/* of the target's own flush; the next caller's gets it */
	u64 timer_ns;			/* when the timer fires; 0 holds it off while stopped */
	bool shrink_wanted;		/* at the next tick */
	u64 shrunk_ns, shrink_gap_ns;
	struct hybrid_throttle throttle;
	struct hybrid_spares spares;

	/* Guards this group, and keeps others off the core while it is used without @lock. */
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

	struct kref tables;
	struct mapped_device *md;
	dev_t devt;
	struct block_device *devices[2];	/* by enum hyb_device; the tables hold them open */
	struct list_head early_reads;		/* empty but during hybrid_load() */

	struct workqueue_struct *workqueue;
	struct bio_set bios[2];		/* one each, lest a stalled device starve the other */
	struct hybrid_lane lanes[HYBRID_LANES];
	struct hybrid_queue __percpu *ended;
	struct llist_head hits;		/* I/Os whose requests have ended, to report at leisure */
	struct delayed_work hits_work;
	struct hrtimer timer;
	struct work_struct tick;
	wait_queue_head_t progress;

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

/* It has no core until hybrid_adopt(). Returns NULL for lack of memory. */
struct hybrid *hybrid_create(struct mapped_device *md, struct block_device *disk,
			     struct block_device *flash);
void hybrid_put(struct hybrid *hybrid);

/* Recovers the log into a new core, and only reads. The core is NULL if it can never start. */
void hybrid_load(struct hybrid *hybrid, const struct hyb_settings *settings,
		 struct hybrid_load *load);
/* Puts the loaded core in the place of the instance's own, which must be stopped. */
void hybrid_adopt(struct hybrid *hybrid, const struct hybrid_load *load);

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

/* For good: if it returns, it is another block device. */
static inline bool hybrid_device_is_gone(struct block_device *bdev)
{
	return !disk_live(bdev->bd_disk) || !bdev_nr_sectors(bdev);
}

static inline const char *hybrid_name(const struct hybrid *hybrid)
{
	return dm_device_name(hybrid->md);
}

#endif
