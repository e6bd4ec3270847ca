/* SPDX-License-Identifier: GPL-2.0-only */
/* One disk, or several of one model that each serve a range of sectors, as in a linear volume. */
#ifndef SIM_DISK_SET_H
#define SIM_DISK_SET_H

#include "queue.h"

/* Where each disk's range begins. One that is all zeros is a single disk. */
struct disk_ranges {
	unsigned int count;
	u64 starts[LOOP_MAX_DISKS];
};

/* What each disk must hold, if the last range ends at @end_sector. */
u64 disk_ranges_longest(const struct disk_ranges *ranges, u64 end_sector);

struct disk_set {
	struct block_target target;
	const struct device_model *model;
	u64 sectors;
	struct disk_ranges ranges;
	struct queue *queues[LOOP_MAX_DISKS];
};

/* Returns NULL after printing why. */
struct disk_set *disk_set_create(struct sim_loop *loop, const struct device_model *model,
				 const struct disk_ranges *ranges);
void disk_set_destroy(struct disk_set *set);

/* As queue_add() and queue_kick(). They may change the sector of @io. */
void disk_set_add(struct disk_set *set, struct block_io *io);
void disk_set_kick(struct disk_set *set);

#endif
