// SPDX-License-Identifier: GPL-2.0-only
/* Appends hot and pinned copies again before the tail takes them, and loads missing pins. */
#include "cache.h"

/* More walks cost CPU; fewer move data long before it has to go, which wastes that much log. */
#define WALKS_A_LAP	16
/* Leaves the other copy jobs to reads. */
#define MOVES_AT_ONCE	4U

struct hyb_cache *hyb_cache_create(struct hyb_volume *vol)
{
	struct hyb_cache *cache = env_alloc(1, sizeof(*cache));

	if (cache)
		*cache = (struct hyb_cache){ .vol = vol, .keep_sector = HYB_NEVER };
	return cache;
}

static bool ask_to_keep(struct hyb_volume *vol, const struct hyb_extent *extent)
{
	const struct hyb_placement *placement = hyb_placement_policy(vol);

	if (hyb_pins_overlap(&vol->pins, extent->sector, extent->sectors))
		return true;
	return placement->keep && !hyb_wear_throttle(vol->log) &&
	       placement->keep(vol->policies.placement, hyb_refresh_view(vol), extent->sector,
			       extent->sectors, extent->referenced);
}

static void append_again(struct hyb_job *job)
{
	hyb_job_append(job);
}

static enum hyb_visit keep(void *owner, struct hyb_cursor *cursor)
{
	const struct hyb_extent *extent = &cursor->extent;
	struct hyb_cache *cache = owner;
	struct hyb_volume *vol = cache->vol;
	const struct hyb_job_pool *copies = &vol->jobs.copies;

	/* A walk that is late saves nothing, so that dead extents never grow a lap old. */
	if (extent->position >= cache->doomed_before || vol->log->head >= cache->keep_due ||
	    (extent->state != HYB_WRITTEN && extent->state != HYB_COPY) ||
	    hyb_is_replayable(vol, extent))
		return HYB_VISIT_NEXT;
	if (copies->count >= min(copies->limit, MOVES_AT_ONCE)) {
		hyb_wait(vol->base, &vol->range_wq);
		return HYB_VISIT_PAUSE;
	}
	if (!hyb_await_short_backlog(vol->log))
		return HYB_VISIT_PAUSE;
	if (ask_to_keep(vol, extent) && hyb_admit_copy(vol, extent->sectors) &&
	    !hyb_directs_overlap(vol, extent->sector, extent->sectors) &&
	    !hyb_jobs_overlap(copies, extent->sector, extent->sectors))
		hyb_start_move(vol, extent, append_again, NULL);
	return HYB_VISIT_NEXT;
}

static void walk_ahead_of_tail(struct hyb_cache *cache)
{
	struct hyb_volume *vol = cache->vol;
	const struct hyb_geometry *geometry = &vol->log->geometry;
	u64 stride = max_t(u64, geometry->ring_sectors / WALKS_A_LAP, geometry->segment_sectors);
	u64 head = vol->log->head, reach = head + 2 * stride + geometry->segment_sectors;

	hyb_wait(vol->base, &vol->log->growth_wq);
	if (cache->keep_sector == HYB_NEVER && head >= cache->keep_due &&
	    reach > geometry->ring_sectors) {
		cache->keep_sector = 0;
		cache->keep_due = head + stride;
		cache->doomed_before = reach - geometry->ring_sectors;
		hyb_pins_disturbed(vol, 0, vol->base->config.disk.sectors);
	}
	hyb_map_walk(vol, &cache->keep_sector, keep, cache);
}

static void load_pins(struct hyb_volume *vol)
{
	u32 block = hyb_disk_block_sectors(vol);
	struct hyb_pins *pins = &vol->pins;
	struct hyb_range pin;
	u64 start, end;

	hyb_wait(vol->base, &pins->disturbed_wq);
	if (pins->reload_sector != HYB_NEVER && hyb_await_time(vol->base, pins->reload_ns)) {
		pins->load_sector = min(pins->load_sector, pins->reload_sector);
		pins->reload_sector = HYB_NEVER;
	}
	if (!hyb_pins_next(pins, pins->load_sector, &pin))
		return;
	/* A fill needs a quiet moment, room, credit and memory, and none of them is promised. */
	hyb_wait(vol->base, &vol->base->event_wq);
	if (vol->plan.resting || vol->jobs.copies.count > 1)
		return;

	start = round_down(max(pins->load_sector, pin.sector), block);
	end = round_up(min(pin.sector + pin.sectors, start + vol->base->sizes.job_sectors), block);
	if (start >= round_down(vol->base->config.disk.sectors, block))
		pins->load_sector = HYB_NEVER;
	else
		pins->load_sector = hyb_fill_range(vol, start, end, false);
	if (pins->load_sector > start)
		hyb_yield(vol->base);
}

void hyb_cache_poll(struct hyb_cache *cache)
{
	if (hyb_background_may_run(cache->vol) && hyb_log_is_writable(cache->vol->log)) {
		walk_ahead_of_tail(cache);
		load_pins(cache->vol);
	}
}
