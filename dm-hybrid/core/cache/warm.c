// SPDX-License-Identifier: GPL-2.0-only
/*
 * Loads the old copies that a start had no time for. It replays the log from the oldest
 * trusted segment to the head, and puts them beneath whatever is newer. They stay hidden
 * until it is through, since any entry on the way may cancel them. Meanwhile each direct
 * write logs an intent, so that the replay hears of it.
 */
#include "cache.h"

u64 hyb_cache_sectors_to_load(const struct hyb_cache *cache)
{
	const struct hyb_volume *vol = cache->vol;

	return vol->map.warming ? max(vol->log->head - cache->warm.reader.segment, 1ULL) : 0;
}

static void finish(struct hyb_cache *cache, bool loaded)
{
	struct hyb_volume *vol = cache->vol;

	if (loaded) {
		vol->map.hidden_end = 0;
	} else {
		hyb_distrust_copies(&vol->member, vol->map.hidden_end);
		cache->tidy_sector = 0;
	}
	vol->map.warming = false;
	hyb_summary_exit(&cache->warm.reader);
	hyb_wake_all(vol->base);
}

/* Does one step, from @sector on, and returns how far that came. Needs a reservation. */
static u64 apply(struct hyb_volume *vol, const struct hyb_entry *entry, u64 sector)
{
	struct hyb_extent extent = {};

	/* A copy that is no longer trusted has still replaced the older ones. */
	if (hyb_entry_cancels(entry->kind) || entry->position < vol->member.trust.from)
		return hyb_map_punch(vol, sector, entry->sector + entry->sectors,
				     min(entry->position, vol->map.hidden_end), HYB_CHUNK_SECTORS);
	hyb_copy_from_entry(&extent, entry);
	return hyb_map_put_beneath(vol, extent, sector);
}

static bool concerns_old_copies(const struct hyb_volume *vol, const struct hyb_entry *entry)
{
	if (entry->member != vol->member.number)
		return false;
	return hyb_entry_cancels(entry->kind) ||
	       (entry->kind != HYB_ENTRY_VOID && entry->position < vol->map.hidden_end);
}

/* Returns an error of hyb_summary_peek(). */
static int step(struct hyb_volume *vol, struct hyb_cache_cursor *cursor)
{
	struct hyb_entry entry;
	int error = hyb_summary_peek(&cursor->reader, &entry);

	if (error)
		return error;
	if (concerns_old_copies(vol, &entry)) {
		if ((entry.sector | entry.sectors) & (hyb_disk_block_sectors(vol) - 1))
			return -EIO;
		if (!hyb_reserve_nodes(vol))
			return -EAGAIN;
		cursor->sector = apply(vol, &entry, max(cursor->sector, entry.sector));
		hyb_index_release(&vol->map.index);
		if (cursor->sector < entry.sector + entry.sectors)
			return 0;
	}
	hyb_cursor_next(cursor);
	return 0;
}

void hyb_warm_poll(struct hyb_cache *cache)
{
	struct hyb_cache_cursor *cursor = &cache->warm;
	struct hyb_volume *vol = cache->vol;
	struct hyb_log *log = vol->log;
	u32 budget;

	/* Without intents, the replay would miss direct writes. */
	if (max(vol->member.trust.from, log->ring.tail) >= vol->map.hidden_end ||
	    !hyb_has_flash(vol)) {
		if (hyb_cursor_seek(cursor, 0))
			finish(cache, false);
		return;
	}
	if (!hyb_background_may_run(vol) ||
	    (cursor->reader.segment < log->ring.tail && !hyb_cursor_seek(cursor, log->ring.tail)))
		return;
	for (budget = HYB_WALK_BUDGET / 2; budget; budget--) {
		u64 end = hyb_segment_end(log, cursor->reader.segment);
		int error = step(vol, cursor);

		if (error == -ENODATA && log->closed >= end) {
			hyb_cursor_seek(cursor, end);
		} else if (error == -ENODATA && log->closed < log->notes_end) {
			/* An intent in the open record is not in the summary yet. */
			hyb_commit_want(log, log->notes_end);
			hyb_wait(vol->base, &log->progress_wq);
			return;
		} else if (error == -EAGAIN) {
			return;
		} else if (error) {
			finish(cache, error == -ENODATA);
			return;
		}
	}
	hyb_yield(vol->base);
}
