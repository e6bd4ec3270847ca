/* SPDX-License-Identifier: GPL-2.0-only */
/* A port: the way to one device, a disk or a flash. It is what the core knows as its host. */
#ifndef HYBRID_PORT_H
#define HYBRID_PORT_H

#include <linux/bio.h>
#include <linux/llist.h>
#include <linux/workqueue.h>

#include "../core/hybrid.h"
#include "compat.h"

/* I/Os wait in a lane for a worker of its own, since submitting a bio can block. */
enum hybrid_lane_kind { HYBRID_LANE_PLAIN, HYBRID_LANE_WIPES, HYBRID_LANE_WRITEBACK, HYBRID_LANES };

struct hybrid_lane {
	struct hybrid_port *port;
	struct llist_head ios;
	struct work_struct work;
	atomic_t waiting;		/* I/Os queued and not yet submitted */
};

/* Each has its own workers and bios, lest a stalled device starve another. */
struct hybrid_port {
	struct hybrid_flash *flash;
	struct block_device *bdev;	/* the tables hold it open */
	struct workqueue_struct *workqueue;
	struct bio_set bios;
	struct hybrid_lane lanes[HYBRID_LANES];
	struct list_head early_reads;	/* empty but during a load */
};

/* @port must be zeroed. hybrid_port_exit() must follow either way. */
int hybrid_port_init(struct hybrid_port *port, struct block_device *bdev);
void hybrid_port_exit(struct hybrid_port *port);

/* For good: if it returns, it is another block device. */
static inline bool hybrid_device_is_gone(struct block_device *bdev)
{
	return !disk_live(bdev->bd_disk) || !bdev_nr_sectors(bdev);
}

#endif
