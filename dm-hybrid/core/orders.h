/* SPDX-License-Identifier: GPL-2.0-only */
/* Orders on their way to the host and back, and what their timing says of the devices. */
#ifndef HYB_ORDERS_H
#define HYB_ORDERS_H

#include "hybrid.h"

/* The time of an order this long is mostly that of its transfer. */
#define HYB_LARGE_SECTORS 128U

struct hyb_orders {
	struct list_head ready;
	u32 out;		/* ready ones included */
	u32 out_on[2];		/* by device */
	u64 disk_ns;		/* when a disk order last began or ended */
	u64 disk_done_ns, disk_done_sector;
	bool disk_rested;	/* the policy has let it rest since its last order */
};

void hyb_orders_init(struct hyb *h);
void hyb_order(struct hyb *h, struct hyb_io *io,
	       void (*done)(struct hyb *h, struct hyb_io *io, int error));
void hyb_order_work(struct hyb *h, struct hyb_io *io,
		    void (*work)(struct hyb *h, struct hyb_io *io),
		    void (*done)(struct hyb *h, struct hyb_io *io, int error));
/* If not, the core will look again when it may have been. */
bool hyb_disk_was_idle_for(struct hyb *h, u64 ns);
/* Folds @sample into a running average, which one outlier cannot move far. */
void hyb_average(u64 *average, u64 sample);

#endif
