// SPDX-License-Identifier: GPL-2.0-only
#include "disk_ranges.h"

u64 disk_ranges_longest(const struct disk_ranges *ranges, u64 end_sector)
{
	u64 longest = 0;

	for (unsigned int i = disk_count(ranges); i--; end_sector = ranges->starts[i])
		longest = max(longest, end_sector - ranges->starts[i]);
	return longest;
}

static void route(struct block_target *target, struct block_io *io)
{
	struct disk_router *router = container_of(target, struct disk_router, target);
	const struct disk_ranges *ranges = router->ranges;
	unsigned int disk = ranges->count - 1;

	if (io->op == TIMING_FLUSH) {
		disk = io->flushed_device;
	} else {
		while (ranges->starts[disk] > io->sector)
			disk--;
		io->sector -= ranges->starts[disk];
	}
	router->disks[disk]->submit(router->disks[disk], io);
}

struct block_target *disk_router_target(struct disk_router *router)
{
	router->target = (struct block_target){ route, router->disks[0]->block_sectors };
	return disk_count(router->ranges) > 1 ? &router->target : router->disks[0];
}
