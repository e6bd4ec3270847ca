// SPDX-License-Identifier: GPL-2.0-only
#include "streams.h"

/* A journal rewrites its last block, and a queue swaps neighbours. */
static bool continues(const struct hyb_stream *stream, const struct hyb_access *access)
{
	u64 slack = access->sectors;

	return stream->used && access->sector + slack >= stream->next_sector &&
	       access->sector <= stream->next_sector + slack;
}

/* A long run outlives many single accesses, so that random I/O does not evict it. */
static u64 worth(const struct hyb_stream *stream)
{
	return stream->used + min_t(u64, stream->run_sectors / HYB_PAGE_SECTORS, 256);
}

struct hyb_stream *hyb_follow_stream(struct hyb_streams *table, const struct hyb_access *access)
{
	struct hyb_stream *stream, *stalest = table->streams;

	for (stream = table->streams; stream < table->streams + HYB_STREAMS; stream++) {
		if (continues(stream, access))
			goto found;
		if (worth(stream) < worth(stalest))
			stalest = stream;
	}
	stream = stalest;
	stream->run_sectors = 0;
found:
	stream->next_sector = access->sector + access->sectors;
	stream->used = ++table->clock;
	return stream;
}
