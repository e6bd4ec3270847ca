// SPDX-License-Identifier: GPL-2.0-only
#include "streams.h"

/* Turns of the hand that a stream can save up. With 16 slots, that is 256 random accesses. */
#define MAX_LIVES 16U

/* A run outlives many single accesses, so that random I/O does not evict it. */
static u32 take_slot(struct hyb_streams *table)
{
	for (;;) {
		u32 slot = table->hand++ % HYB_STREAMS;

		if (!table->streams[slot].lives)
			return slot;
		table->streams[slot].lives--;
	}
}

struct hyb_stream *hyb_follow_stream(struct hyb_streams *table, const struct hyb_access *access)
{
	/* A journal rewrites its last block, and a queue swaps neighbours. */
	u64 lowest = access->sector - access->sectors, range = 2ULL * access->sectors;
	struct hyb_stream *stream;
	u32 slot = 0;

	while (slot < HYB_STREAMS && table->next_sectors[slot] - lowest > range)
		slot++;
	if (slot == HYB_STREAMS) {
		slot = take_slot(table);
		table->streams[slot].run_sectors = 0;
	}
	stream = &table->streams[slot];
	stream->lives = min_t(u64, (stream->run_sectors + access->sectors) / 16, MAX_LIVES);
	table->next_sectors[slot] = access->sector + access->sectors;
	return stream;
}
