// SPDX-License-Identifier: GPL-2.0-only
#include "../../core/base/checksum.h"
#include "around.h"

/* The models' chunks are 4 KiB, which is not reading around, and 32 KiB to 1 MiB. */
static const u8 chunk_shifts[HYB_AROUND_MODELS] = { 3, 6, 7, 8, 9, 10, 11 };

/* A model forgets half of its costs after this many reads. */
#define MEMORY_READS	1024
/* Wear, as time: this much written to the flash counts as one seek more. */
#define WEAR_SECTORS	1024
/* 512 KiB, which the disk reads in a third of a seek. */
#define MAX_REACH	1024U

/* The copy is written in the background, but a commit or a read mostly waits for it. */
static u64 miss_cost_ns(const struct hyb_view *view, u32 sectors)
{
	const struct hyb_costs *costs = &view->costs;

	return costs->disk_seek_ns + sectors * (costs->disk_sector_ns +
						costs->flash_sector_ns * 3 / 4 +
						costs->disk_seek_ns / WEAR_SECTORS);
}

static void play(struct hyb_around_model *model, const struct hyb_view *view, u64 sector, u32 shift)
{
	u64 hash = hyb_hash((sector >> shift) + 1);
	u64 logged_sectors = view->stats->write_logged_bytes >> HYB_SECTOR_SHIFT;
	u16 lap = div64_u64(16 * (model->fetched_sectors + logged_sectors), view->flash_sectors);
	u16 tag = hash >> 32;
	u32 slot = hash >> (64 - HYB_AROUND_SLOT_BITS);

	if (model->slots[slot].tag != tag || (u16)(lap - model->slots[slot].lap) > 16) {
		model->cost_ns += miss_cost_ns(view, 1U << shift);
		model->fetched_sectors += 1U << shift;
	}
	model->slots[slot].tag = tag;
	model->slots[slot].lap = lap;
}

void hyb_around_learn(struct hyb_around *around, const struct hyb_view *view, u64 sector)
{
	bool forget = !(++around->reads % MEMORY_READS);
	unsigned int i;

	for (i = 0; i < HYB_AROUND_MODELS; i++) {
		play(&around->models[i], view, sector, chunk_shifts[i]);
		if (forget)
			around->models[i].cost_ns /= 2;
	}
}

/* Half of the cheapest chunk, as a read lies in the middle of one on average. */
static u32 usual_reach(const struct hyb_around *around)
{
	unsigned int i, best = 0;

	for (i = 1; i < HYB_AROUND_MODELS; i++)
		if (around->models[i].cost_ns < around->models[best].cost_ns)
			best = i;
	return best ? 1U << (chunk_shifts[best] - 1) : 0;
}

static struct hyb_around_place *place_near(struct hyb_around *around, u64 sector)
{
	struct hyb_around_place *place;

	for (place = around->places; place < around->places + HYB_AROUND_PLACES; place++)
		if (sector + place->reach >= place->sector && sector < place->end + place->reach)
			return place;
	return NULL;
}

void hyb_around_advise(struct hyb_around *around, const struct hyb_access *read,
		       struct hyb_copy_advice *advice)
{
	struct hyb_around_place *place = place_near(around, read->sector);
	u32 reach = usual_reach(around), back;
	bool downward = place && read->sector < place->sector;

	if (!reach)
		return;
	if (place)
		reach = min(2 * place->reach, MAX_REACH);
	else
		place = &around->places[around->next_place++ % HYB_AROUND_PLACES];
	/* Reads go on more often than they turn back. */
	back = round_up(reach / 3, HYB_PAGE_SECTORS);
	advice->before = min_t(u64, downward ? reach : back, read->sector);
	advice->after = downward ? back : reach;
	*place = (struct hyb_around_place){
		read->sector - advice->before, read->sector + read->sectors + advice->after, reach
	};
}
