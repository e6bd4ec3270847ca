/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A flash: the core's store, and the lock, the clock and the memory that it runs on.
 * The instances of all disks that share the flash share this too.
 */
#ifndef HYBRID_FLASH_H
#define HYBRID_FLASH_H

#include <linux/kref.h>

#include "port.h"

#define HYBRID_SPARE_PAGES 32

/* Pages that the core has not yet asked for. */
struct hybrid_spares {
	struct page *pages[HYBRID_SPARE_PAGES];
	unsigned int count, taken;
};

/* I/Os that have ended on one CPU. */
struct hybrid_ended {
	struct hybrid_flash *flash;
	struct llist_head ios;
	struct work_struct work;
};

struct hybrid_flash {
	/* Guards the core, the rest of this group, and the like group of each instance. */
	spinlock_t lock;
	struct hyb_store *store;	/* NULL while no instance has a core */
	unsigned int started;		/* instances that have not yet stopped */
	u64 timer_ns;			/* when the timer fires; 0 holds it off while none is */
	struct hybrid_spares spares;

	/* Keeps the core's calls that are made without @lock from running side by side. */
	struct mutex setup;
	unsigned int cores;

	struct kref instances;
	dev_t devt;			/* of the first, for tracepoints */
	struct hybrid_port port;
	struct hybrid_ended __percpu *ended;
	struct llist_head hits;		/* I/Os whose requests have ended, to report at leisure */
	struct delayed_work hits_work;
	struct hrtimer timer;
	struct work_struct tick;
	wait_queue_head_t progress;
};

/* Returns NULL for lack of memory. */
struct hybrid_flash *hybrid_flash_create(struct block_device *bdev, dev_t devt);
void hybrid_flash_put(struct hybrid_flash *flash);

/* Whether another disk's table may load beside its instances, as far as is known yet. */
bool hybrid_flash_is_open(struct hybrid_flash *flash);
/* Its log is shared, and it will never touch that again. Another may load the log anew. */
bool hybrid_flash_is_finished(struct hybrid_flash *flash);

#endif
