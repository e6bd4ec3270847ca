/* SPDX-License-Identifier: GPL-2.0-only */
/* A workload's devices lie end to end. Where each has a disk, this deals the requests out. */
#ifndef SIM_DISK_RANGES_H
#define SIM_DISK_RANGES_H

#include "block.h"

/* Where each disk's range begins. One that is all zeros is a single disk. */
struct disk_ranges {
	unsigned int count;
	u64 starts[LOOP_MAX_DISKS];
};

static inline unsigned int disk_count(const struct disk_ranges *ranges)
{
	return ranges->count ?: 1;
}

/* What each disk must hold, if the last range ends at @end_sector. */
u64 disk_ranges_longest(const struct disk_ranges *ranges, u64 end_sector);

/* Hands a request to the target of its range, and makes its sector count from there. */
struct disk_router {
	struct block_target target;
	const struct disk_ranges *ranges;
	struct block_target *disks[LOOP_MAX_DISKS];
};

/* Once @ranges and @disks are filled in. With one disk, the result is that disk. */
struct block_target *disk_router_target(struct disk_router *router);

#endif
