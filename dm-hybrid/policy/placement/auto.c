// SPDX-License-Identifier: GPL-2.0-only
/*
 * placement auto: caches reads that cost a seek, and reads around them while that pays.
 *
 * How far to read is found by trial. For each of a few chunk sizes, a small model
 * plays a cache that fetches whole chunks, and adds up what its misses would
 * have cost. The size that has been cheapest of late is the one used.
 */
#include "../../core/base/checksum.h"
#include "../policies.h"
#include "../streams.h"

/* The models' chunks are 4 KiB, which is not reading around, and 32 KiB to 1 MiB. */
static const u8 chunk_shifts[] = { 3, 6, 7, 8, 9, 10, 11 };

#define MODELS		ARRAY_SIZE(chunk_shifts)
#define SLOT_BITS	12
/* A model forgets half of its costs after this many reads. */
#define MEMORY_READS	1024

struct model {
	u64 cost_ns;
	u64 fetched_sectors;
	struct {
		u16 tag;
		u16 lap;	/* when it was last used, in sixteenths of a lap of the log */
	} slots[1 << SLOT_BITS];
};

struct placement {
	struct hyb_streams streams;
	struct model models[MODELS];
	u32 reads;
};

/* The copy is written in the background, but a commit or a read mostly waits for it. */
static u64 miss_cost_ns(const struct hyb_view *view, u32 sectors)
{
	const struct hyb_costs *costs = &view->costs;

	return costs->disk_seek_ns +
	       sectors * (costs->disk_sector_ns + costs->flash_sector_ns * 3 / 4);
}

static void play(struct model *model, const struct hyb_view *view, u64 sector, u32 shift)
{
	u64 hash = hyb_hash((sector >> shift) + 1);
	u64 logged_sectors = view->stats->write_logged_bytes >> HYB_SECTOR_SHIFT;
	u16 lap = div64_u64(16 * (model->fetched_sectors + logged_sectors), view->log_sectors);
	u16 tag = hash >> 32;
	u32 slot = hash >> (64 - SLOT_BITS);

	if (model->slots[slot].tag != tag || (u16)(lap - model->slots[slot].lap) > 16) {
		model->cost_ns += miss_cost_ns(view, 1U << shift);
		model->fetched_sectors += 1U << shift;
	}
	model->slots[slot].tag = tag;
	model->slots[slot].lap = lap;
}

static void learn(struct placement *placement, const struct hyb_view *view, u64 sector)
{
	bool forget = !(++placement->reads % MEMORY_READS);
	unsigned int i;

	for (i = 0; i < MODELS; i++) {
		play(&placement->models[i], view, sector, chunk_shifts[i]);
		if (forget)
			placement->models[i].cost_ns /= 2;
	}
}

static u32 cheapest_chunk(const struct placement *placement)
{
	unsigned int i, best = 0;

	for (i = 1; i < MODELS; i++)
		if (placement->models[i].cost_ns < placement->models[best].cost_ns)
			best = i;
	return 1U << chunk_shifts[best];
}

/* A long run is a scan, or at any rate something that the disk does well. */
static bool is_worth_caching(const struct hyb_view *view, const struct hyb_access *read,
			     u64 run_sectors)
{
	const struct hyb_costs *costs = &view->costs;

	return !(read->flags & HYB_IDLE_PRIORITY) &&
	       run_sectors * costs->disk_sector_ns < costs->disk_seek_ns / 2 &&
	       read->sectors * costs->flash_sector_ns < costs->disk_seek_ns;
}

static void advise(void *state, const struct hyb_view *view, const struct hyb_access *read,
		   bool hit, struct hyb_copy_advice *advice)
{
	struct placement *placement = state;
	struct hyb_stream *stream = hyb_follow_stream(&placement->streams, read);
	u64 end = read->sector + read->sectors, chunk;

	stream->run_sectors += read->sectors;
	if (!is_worth_caching(view, read, (read->flags & HYB_META) ? 0 : stream->run_sectors))
		return;
	learn(placement, view, read->sector);
	advice->copy = !hit;

	/* The system's read-ahead is a guess already. */
	chunk = cheapest_chunk(placement);
	if (chunk == HYB_PAGE_SECTORS || (read->flags & HYB_READAHEAD))
		return;
	advice->before = read->sector & (chunk - 1);
	advice->after = round_up(end, chunk) - end;
}

/* A second hit is not sure to come, so it must be cheap to provide for. */
static bool keep(void *state, const struct hyb_view *view, u64 sector, u32 sectors, bool was_read)
{
	return was_read && sectors * view->costs.flash_sector_ns < view->costs.disk_seek_ns / 8;
}

const struct hyb_placement hyb_placement_auto = {
	.policy = { .name = "auto", .state_bytes = sizeof(struct placement) },
	.read = advise,
	.keep = keep,
};
