// SPDX-License-Identifier: GPL-2.0-only
#include "disk_set.h"
#include "lib/memory.h"

struct member_flush {
	struct block_io io;
	struct block_io *whole;
};

u64 disk_ranges_longest(const struct disk_ranges *ranges, u64 end_sector)
{
	u64 longest = 0;

	for (unsigned int i = max(ranges->count, 1); i--; end_sector = ranges->starts[i])
		longest = max(longest, end_sector - ranges->starts[i]);
	return longest;
}

static void end_member_flush(struct block_io *io)
{
	struct member_flush *flush = container_of(io, struct member_flush, io);
	struct block_io *whole = flush->whole;

	free(flush);
	if (!--whole->commands)
		whole->end(whole);
}

static void flush_all(struct disk_set *set, struct block_io *io)
{
	io->commands = set->ranges.count;
	for (unsigned int i = 0; i < set->ranges.count; i++) {
		struct member_flush *flush = must_alloc(1, sizeof(*flush));

		*flush = (struct member_flush){ { TIMING_FLUSH, .end = end_member_flush }, io };
		queue_add(set->queues[i], &flush->io);
	}
}

void disk_set_add(struct disk_set *set, struct block_io *io)
{
	unsigned int disk = set->ranges.count - 1;

	if (disk && io->op == TIMING_FLUSH && io->flushed_device == ALL_DEVICES) {
		flush_all(set, io);
		return;
	}
	if (disk && io->op == TIMING_FLUSH) {
		disk = io->flushed_device;
	} else if (disk) {
		while (set->ranges.starts[disk] > io->sector)
			disk--;
		/* What the target merges across the end of a range stays with its first disk. */
		io->sector = min(io->sector - set->ranges.starts[disk],
				 set->model->timing.sectors - io->sectors);
	}
	queue_add(set->queues[disk], io);
}

void disk_set_kick(struct disk_set *set)
{
	for (unsigned int i = 0; i < set->ranges.count; i++)
		queue_kick(set->queues[i]);
}

static void submit(struct block_target *target, struct block_io *io)
{
	struct disk_set *set = container_of(target, struct disk_set, target);

	disk_set_add(set, io);
	disk_set_kick(set);
}

struct disk_set *disk_set_create(struct sim_loop *loop, const struct device_model *model,
				 const struct disk_ranges *ranges)
{
	struct disk_set *set = must_alloc(1, sizeof(*set));

	set->target = (struct block_target){ submit, model->block_sectors };
	set->model = model;
	set->ranges = *ranges;
	set->ranges.count = max(ranges->count, 1);
	set->sectors = ranges->starts[set->ranges.count - 1] + model->timing.sectors;
	for (unsigned int i = 0; i < set->ranges.count; i++) {
		set->queues[i] = queue_create(loop, model);
		if (!set->queues[i]) {
			disk_set_destroy(set);
			return NULL;
		}
	}
	return set;
}

void disk_set_destroy(struct disk_set *set)
{
	for (unsigned int i = 0; set && i < set->ranges.count; i++)
		queue_destroy(set->queues[i]);
	free(set);
}
