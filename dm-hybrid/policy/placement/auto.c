// SPDX-License-Identifier: GPL-2.0-only
/*
 * placement auto: caches reads that cost a seek, and reads around them while that pays.
 *
 * What is read again is hot, and stays until other reads have earned more room than there
 * is. What is read for the first time is a guess, and guesses wear the flash. They spend
 * an allowance which hits and time earn back, so a backup copies only so much.
 */
#include "../policies.h"
#include "../streams.h"
#include "around.h"

/* What a hit adds to the allowance: half of what around.c takes a seek to be worth. */
#define HIT_SECTORS	512
/* The allowance refills in this time with no hit at all. */
#define REFILL_SECONDS	(6 * 3600)

struct placement {
	struct hyb_streams streams;
	struct hyb_around around;
	u64 guessed_sectors;	/* the part of the allowance that is spent */
	u64 refilled_s;
};

/* A long run is a scan, or at any rate something that the disk does well. */
static bool is_worth_caching(const struct hyb_view *view, const struct hyb_access *read,
			     u64 run_sectors)
{
	const struct hyb_costs *costs = &view->costs;

	return !(read->flags & HYB_IDLE_PRIORITY) &&
	       run_sectors * costs->disk_sector_ns < costs->disk_seek_ns / 2 &&
	       read->sectors * costs->flash_sector_ns < costs->disk_seek_ns;
}

static void earn(struct placement *placement, u64 sectors)
{
	placement->guessed_sectors -= min(placement->guessed_sectors, sectors);
}

/* A fresh start may fill the flash, but not go round it. */
static bool may_guess(struct placement *placement, const struct hyb_view *view)
{
	u64 now_s = div_u64(view->now_ns, NSEC_PER_SEC), allowance = view->flash_sectors / 8 * 7;
	u64 seconds = min_t(u64, now_s - placement->refilled_s, REFILL_SECONDS);

	earn(placement, div_u64(allowance * seconds, REFILL_SECONDS));
	placement->refilled_s = now_s;
	return placement->guessed_sectors < allowance;
}

static void advise(void *state, const struct hyb_view *view, const struct hyb_access *read,
		   bool hit, struct hyb_copy_advice *advice)
{
	struct placement *placement = state;
	struct hyb_stream *stream = hyb_follow_stream(&placement->streams, read);
	bool guess;

	stream->run_sectors += read->sectors;
	if (!is_worth_caching(view, read, (read->flags & HYB_META) ? 0 : stream->run_sectors))
		return;
	hyb_around_learn(&placement->around, view, read->sector);
	if (hit) {
		earn(placement, HIT_SECTORS);
		return;
	}
	guess = may_guess(placement, view);
	advice->copy = guess || read->seen;
	advice->heat = read->seen ? HYB_HOT_AGAIN : HYB_READ_ONCE;
	if (!guess)
		return;

	/* The system's read-ahead is a guess already. */
	if (!(read->flags & HYB_READAHEAD))
		hyb_around_advise(&placement->around, read, advice);
	placement->guessed_sectors += advice->before + advice->after +
				      (read->seen ? 0 : read->sectors);
}

/*
 * Hot data may take two thirds of the log. The rest is for writes and for guesses, and
 * each of those sectors then costs two more in moves. Past that, it must be read on each lap.
 */
static bool keep(void *state, const struct hyb_view *view, u64 sector, u32 sectors,
		 enum hyb_heat *heat)
{
	bool crowded = view->hot_sectors * 3 > view->flash_sectors * 2;

	if (*heat < (crowded ? HYB_HOT_AGAIN : HYB_HOT) ||
	    view->hot_sectors * 4 > view->flash_sectors * 3)
		return false;
	*heat = HYB_HOT;
	return true;
}

const struct hyb_placement hyb_placement_auto = {
	.policy = { .name = "auto", .state_bytes = sizeof(struct placement) },
	.read = advise,
	.keep = keep,
};
