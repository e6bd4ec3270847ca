// SPDX-License-Identifier: GPL-2.0-only
/* placement auto: caches reads that cost a seek, and reads around them while that pays. */
#include "policies.h"
#include "streams.h"

struct placement {
	struct hyb_streams streams;
};

static void advise(void *state, const struct hyb_view *view, const struct hyb_access *read,
		   bool hit, struct hyb_copy_advice *advice)
{
	struct placement *placement = state;
	struct hyb_stream *stream = hyb_follow_stream(&placement->streams, read);

	stream->run_sectors += read->sectors;
	if (hit || (read->flags & HYB_IDLE_PRIORITY))
		return;
	advice->copy = stream->run_sectors * view->costs.disk_sector_ns <
		       view->costs.disk_seek_ns / 4;
}

static bool keep(void *state, const struct hyb_view *view, u64 sector, u32 sectors, bool was_read)
{
	return was_read;
}

const struct hyb_placement hyb_placement_auto = {
	.policy = { .name = "auto", .state_bytes = sizeof(struct placement) },
	.read = advise,
	.keep = keep,
};
