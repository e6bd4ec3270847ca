// SPDX-License-Identifier: GPL-2.0-only
/*
 * Appends hot and pinned copies again before the tail takes them, and loads missing pins.
 *
 * It goes through the segments in order, some distance ahead of the tail. Whatever is
 * appended pushes the tail on. A move takes this walk as far, and so keeps the distance,
 * but new data shortens it. While moves are under way, new data is therefore rationed, so
 * that the tail would not catch up even if all the hot data lay in one run.
 */
#include "cache.h"

/* In 256ths of what is moved. The floor bounds a writer's wait. */
#define MIN_SHARE	(HYB_CREDIT_UNIT / 32)
#define MAX_SHARE	(HYB_CREDIT_UNIT * 64)
/* Each sector of new data pays for this many moved, so that moves never feed on themselves. */
#define MOVES_PER_NEW	4

static u64 hot_sectors_of(const struct hyb_volume *vol)
{
	return vol->map.hot_sectors + vol->pins.sectors;
}

static u64 hot_sectors(const struct hyb_cache *cache)
{
	return hot_sectors_of(cache->vol) + cache->others_hot_sectors;
}

static void count_others(struct hyb_cache *cache)
{
	const struct hyb_volume *other;

	cache->others_hot_sectors = 0;
	hyb_for_each_volume(cache->vol->log, other)
		if (other != cache->vol && other->phase != HYB_STOPPED)
			cache->others_hot_sectors += hot_sectors_of(other);
}

/* How far the head can go before @segment is lost. */
static u64 distance_to(const struct hyb_log *log, u64 segment)
{
	u64 limit = segment + log->geometry.ring_sectors - 2 * log->geometry.segment_sectors;

	return limit - min(limit, log->head);
}

/* Moving sooner wastes that much of the log, and moving later leaves writers a smaller share. */
static bool is_due(const struct hyb_cache *cache, u64 segment)
{
	const struct hyb_volume *vol = cache->vol;
	const struct hyb_geometry *geometry = &vol->log->geometry;

	/* A full index drops old copies before the tail does, and leaves the hot ones to this. */
	return segment < hyb_segment_start(vol->log, vol->walks.drop_before) ||
	       distance_to(vol->log, segment) <
			geometry->ring_sectors / 32 + 2 * geometry->segment_sectors +
			hot_sectors(cache) / 16;
}

static u32 count_moves(const struct hyb_cache *cache)
{
	const struct hyb_job *job;
	u32 moves = 0;

	list_for_each_entry(job, &cache->vol->jobs.copies.active, link)
		moves += job->owner == cache;
	return moves;
}

static void earn_credit(struct hyb_cache *cache)
{
	u64 sectors = cache->vol->log->appends.fresh_sectors;

	cache->keep_credit += MOVES_PER_NEW * (sectors - cache->credited_sectors);
	cache->keep_credit = min_t(s64, cache->keep_credit, cache->vol->log->geometry.ring_sectors);
	cache->credited_sectors = sectors;
}

static void give_share(struct hyb_cache *cache, u32 sectors)
{
	struct hyb_log *log = cache->vol->log;
	u64 distance = distance_to(log, cache->keep.reader.segment);
	u64 share = div64_u64(2 * distance * HYB_CREDIT_UNIT, hot_sectors(cache) + 1);

	share = clamp_t(u64, share, MIN_SHARE, MAX_SHARE);
	log->appends.share += DIV_ROUND_UP(sectors * (u32)share, HYB_CREDIT_UNIT);
	hyb_wake(log->base, &log->progress_wq);
}

static bool policy_keeps(struct hyb_cache *cache, struct hyb_extent *extent)
{
	struct hyb_volume *vol = cache->vol;
	const struct hyb_placement *placement = hyb_placement_policy(vol);

	vol->view.hot_sectors = hot_sectors(cache);
	return placement->keep && !hyb_wear_throttle(vol->log) &&
	       placement->keep(vol->policies.placement, hyb_refresh_view(vol), extent->sector,
			       extent->sectors, &extent->heat);
}

static bool await_turn(struct hyb_cache *cache, u32 sectors)
{
	struct hyb_volume *vol = cache->vol;
	const struct hyb_job_pool *copies = &vol->jobs.copies;
	u64 end = vol->log->head + copies->sectors + sectors;

	if (copies->count >= copies->limit || count_moves(cache) > hyb_jobs_for_moves(copies)) {
		hyb_wait(vol->base, &vol->range_wq);
		return false;
	}
	if (hyb_flash_is_unwell(vol->log) ||
	    hyb_ring_admits(vol->log, HYB_CLAIM_KEEP, end) == -ENOSPC) {
		hyb_wait(vol->base, &vol->base->event_wq);
		return false;
	}
	return true;
}

/* Returns false if it must be called again. */
static bool keep_extent(struct hyb_cache *cache, struct hyb_cursor *cursor)
{
	struct hyb_extent extent = cursor->extent;
	struct hyb_volume *vol = cache->vol;
	bool pinned = hyb_pins_overlap(&vol->pins, extent.sector, extent.sectors);

	if (!pinned && !policy_keeps(cache, &extent)) {
		/* It serves until the tail comes, but no longer counts against the others. */
		hyb_map_set_heat(vol, cursor, HYB_UNREAD);
		return true;
	}
	if (cache->keep_credit <= 0 || !await_turn(cache, extent.sectors))
		return false;
	if (pinned)
		extent.heat = HYB_UNREAD;
	if (hyb_directs_overlap(vol, extent.sector, extent.sectors) ||
	    hyb_jobs_overlap(&vol->jobs.copies, extent.sector, extent.sectors) ||
	    !hyb_start_move(vol, &extent, hyb_job_append_soon, cache))
		return true;
	cache->keep_credit -= extent.sectors;
	give_share(cache, extent.sectors);
	return true;
}

/* Looks at what the map still has of @entry. Returns false if it must be called again. */
static bool keep_entry(struct hyb_cache *cache, const struct hyb_entry *entry)
{
	u64 sector = max(cache->keep.sector, entry->sector), end = entry->sector + entry->sectors;
	struct hyb_cursor cursor;
	bool more;

	if (hyb_entry_cancels(entry->kind) || entry->member != cache->vol->member.number)
		return true;
	hyb_for_each_extent(cache->vol, &cursor, sector, end, more) {
		const struct hyb_extent *extent = &cursor.extent;

		if (extent->position == entry->position &&
		    (extent->state == HYB_WRITTEN || extent->state == HYB_COPY) &&
		    !keep_extent(cache, &cursor))
			return false;
		cache->keep.sector = hyb_extent_end(extent);
	}
	return true;
}

static bool await_due(struct hyb_cache *cache, u64 segment)
{
	struct hyb_volume *vol = cache->vol;

	if (!is_due(cache, segment) || !hyb_await_shrunk(vol))
		return false;
	/* Before that, a move would take room and free none. */
	if (hyb_segment_end(vol->log, segment) <= vol->member.durable_replay)
		return true;
	hyb_wait(vol->base, &vol->log->progress_wq);
	return false;
}

static void keep_ahead_of_tail(struct hyb_cache *cache)
{
	struct hyb_summary_reader *reader = &cache->keep.reader;
	struct hyb_volume *vol = cache->vol;
	u64 oldest = max(vol->log->ring.tail, vol->map.hidden_end);
	u32 budget;

	if (reader->segment < oldest && !hyb_cursor_seek(&cache->keep, oldest))
		return;
	earn_credit(cache);
	count_others(cache);
	for (budget = HYB_WALK_BUDGET / 2; budget; budget--) {
		struct hyb_entry entry;
		int error = -ENODATA;

		if (!await_due(cache, reader->segment))
			return;
		if (hyb_tally(vol, reader->segment)->cached)
			error = hyb_summary_peek(reader, &entry);
		if (!error && keep_entry(cache, &entry))
			hyb_cursor_next(&cache->keep);
		else if (!error || error == -EAGAIN ||
			 !hyb_cursor_seek(&cache->keep, hyb_segment_end(vol->log, reader->segment)))
			return;
	}
	hyb_yield(vol->base);
}

void hyb_keep_poll(struct hyb_cache *cache)
{
	struct hyb_volume *vol = cache->vol;
	struct hyb_appends *appends = &vol->log->appends;
	u64 bit = BIT_ULL(vol->member.number);

	if (!appends->keepers)
		appends->share = 0;
	if (hyb_background_may_run(vol) && hyb_may_log(vol) && !vol->map.warming)
		keep_ahead_of_tail(cache);
	if (count_moves(cache)) {
		appends->keepers |= bit;
		hyb_wait(vol->base, &vol->range_wq);
	} else if (appends->keepers & bit) {
		appends->keepers &= ~bit;
		hyb_wake(vol->base, &vol->log->progress_wq);
	}
}

void hyb_load_pins(struct hyb_volume *vol)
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
	if (start >= round_down(vol->config->disk.sectors, block))
		pins->load_sector = HYB_NEVER;
	else
		pins->load_sector = hyb_fill_range(vol, start, end, false);
	if (pins->load_sector > start)
		hyb_yield(vol->base);
	else
		hyb_await_time(vol->base, vol->disk.flush_ns + HYB_FLUSH_GAP_NS);
}
