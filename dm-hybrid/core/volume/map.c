// SPDX-License-Identifier: GPL-2.0-only
/* Changes the index, and keeps the tallies in step with it. */
#include "volume.h"

/* Twice what a log full of 4 KiB writes needs, so that smaller ones seldom reach the cap. */
#define SECTORS_PER_NODE	96
#define MIN_NODES		2048U

int hyb_map_init(struct hyb_volume *vol)
{
	struct hyb_map *map = &vol->map;
	u32 nodes = div_u64(vol->log->geometry.ring_sectors, SECTORS_PER_NODE);

	map->tally_mask = BIT_ULL(fls64(vol->log->geometry.segments)) - 1;
	map->tallies = env_alloc(map->tally_mask + 1, sizeof(*map->tallies));
	if (!map->tallies)
		return -ENOMEM;
	return hyb_index_init(&map->index, &vol->base->config, &vol->log->head,
			      vol->base->config.sizes.index_nodes ?: max(nodes, MIN_NODES));
}

void hyb_map_exit(struct hyb_volume *vol)
{
	hyb_index_exit(&vol->map.index);
	env_free(vol->map.tallies);
}

struct hyb_tally *hyb_tally(const struct hyb_volume *vol, u64 position)
{
	u32 segment = position >> vol->log->geometry.segment_shift;

	return &vol->map.tallies[segment & vol->map.tally_mask];
}

static inline void count(struct hyb_volume *vol, const struct hyb_extent *extent, s32 sectors)
{
	struct hyb_tally *tally = hyb_tally(vol, extent->position);
	struct hyb_map *map = &vol->map;

	if (extent->position < vol->log->ring.tail || extent->state == HYB_STALE)
		return;
	if (!hyb_state_is_damaged(extent->state)) {
		tally->cached += sectors;
		map->cached_sectors += sectors;
	}
	if (!hyb_state_is_dirty(extent->state))
		return;
	tally->dirty += sectors;
	map->dirty_sectors += sectors;
	if (extent->state == HYB_DIRTY)
		return;
	tally->blocked += sectors;
	if (extent->state == HYB_REFUSED)
		map->refused_sectors += sectors;
	else
		map->damaged_sectors += sectors;
	if (extent->state == HYB_UNREADABLE)
		map->unreadable_sectors += sectors;
}

static bool skip_dead(const struct hyb_volume *vol, u64 end, struct hyb_cursor *cursor)
{
	do {
		if (cursor->extent.sector >= end)
			return false;
		if (cursor->extent.position >= vol->log->ring.tail)
			return true;
	} while (hyb_index_next(&vol->map.index, cursor));
	return false;
}

bool hyb_map_first(const struct hyb_volume *vol, u64 sector, u64 end, struct hyb_cursor *cursor)
{
	return hyb_index_seek(&vol->map.index, sector, cursor) && skip_dead(vol, end, cursor);
}

bool hyb_map_next(const struct hyb_volume *vol, u64 end, struct hyb_cursor *cursor)
{
	return hyb_index_next(&vol->map.index, cursor) && skip_dead(vol, end, cursor);
}

static void trim_front(struct hyb_extent *extent, u64 sector)
{
	u32 sectors = sector - extent->sector;

	extent->sector = sector;
	extent->lead += sectors;
	extent->sectors -= sectors;
}

/* Returns whether @cursor is left at a further extent that may overlap. */
static bool cut(struct hyb_volume *vol, struct hyb_cursor *cursor, u64 sector, u64 end)
{
	struct hyb_extent *extent = &cursor->extent, rest = *extent;
	bool keeps_front = extent->sector < sector, keeps_back = hyb_extent_end(extent) > end;
	struct hyb_index *index = &vol->map.index;

	count(vol, extent, -(s32)(min(hyb_extent_end(extent), end) - max(extent->sector, sector)));
	if (!keeps_front && !keeps_back)
		return hyb_index_remove(index, cursor);

	if (keeps_front)
		extent->sectors = sector - extent->sector;
	else
		trim_front(extent, end);
	hyb_index_update(cursor);
	if (!keeps_back)
		return hyb_index_next(index, cursor);

	/* No nodes were reserved for splitting an extent behind the tail, so its back half goes. */
	if (keeps_front && rest.position >= vol->log->ring.tail) {
		trim_front(&rest, end);
		hyb_index_insert(index, &rest);
	}
	return false;
}

u64 hyb_map_punch(struct hyb_volume *vol, u64 sector, u64 end, u64 cutoff, u32 budget)
{
	struct hyb_cursor cursor;
	bool more = hyb_index_seek(&vol->map.index, sector, &cursor);

	for (; more && cursor.extent.sector < end; budget--) {
		if (!budget)
			return cursor.extent.sector;
		if (cursor.extent.position < cutoff)
			more = cut(vol, &cursor, sector, end);
		else
			more = hyb_index_next(&vol->map.index, &cursor);
	}
	return end;
}

void hyb_map_put(struct hyb_volume *vol, const struct hyb_extent *extent)
{
	while (!hyb_index_insert(&vol->map.index, extent))
		hyb_map_punch(vol, extent->sector, hyb_extent_end(extent), HYB_NEVER, U32_MAX);
	count(vol, extent, (s32)extent->sectors);
}

void hyb_map_enter(struct hyb_volume *vol, struct hyb_append *append, enum hyb_entry_kind kind,
		   enum hyb_extent_state state)
{
	struct hyb_extent extent = { .state = state };
	struct hyb_entry entry = { .kind = kind };
	u32 offset;

	for (offset = 0; offset < append->slot.sectors; offset += HYB_CHUNK_SECTORS) {
		entry.sector = append->sector + offset;
		entry.sectors = hyb_append_chunk(append, offset);
		entry.position = append->slot.position + offset;
		entry.checksum = append->checksums[offset / HYB_CHUNK_SECTORS];
		hyb_entry_encode(&entry, append->slot.entries + offset / HYB_CHUNK_SECTORS);
		if (kind == HYB_ENTRY_VOID)
			continue;
		hyb_extent_from_entry(&extent, &entry);
		hyb_map_put(vol, &extent);
	}
	hyb_index_release(&vol->map.index);
}

void hyb_map_set_state(struct hyb_volume *vol, struct hyb_cursor *cursor,
		       enum hyb_extent_state state)
{
	struct hyb_extent *extent = &cursor->extent;

	count(vol, extent, -(s32)extent->sectors);
	extent->state = state;
	count(vol, extent, (s32)extent->sectors);
	hyb_index_update(cursor);
}

bool hyb_is_unsafe(const struct hyb_volume *vol, const struct hyb_extent *extent)
{
	return hyb_state_is_dirty(extent->state) ||
	       (extent->state == HYB_WRITTEN && extent->position >= hyb_disk_safe_end(vol) &&
		(vol->disk.cleaning_ticket > vol->disk.flushed || hyb_is_redirtying(&vol->walks)));
}

static enum hyb_extent_state state_after(const struct hyb_volume *vol,
					 const struct hyb_extent *extent, int error)
{
	if (!error || extent->state == HYB_LOST)
		return extent->state == HYB_UNREADABLE ? HYB_DIRTY : extent->state;
	if (!hyb_state_is_dirty(extent->state))
		return hyb_is_unsafe(vol, extent) ? extent->state : HYB_STALE;
	if (vol->abandoned)
		return HYB_STALE;
	return error == -EILSEQ ? HYB_LOST : HYB_UNREADABLE;
}

void hyb_map_note_fetch(struct hyb_volume *vol, const struct hyb_extent *fetched, int error)
{
	u64 sector = fetched->sector - fetched->lead;
	struct hyb_cursor cursor;
	bool more;

	if (error == -EAGAIN)
		return;
	hyb_for_each_extent(vol, &cursor, sector, sector + fetched->chunk_sectors, more) {
		const struct hyb_extent *extent = &cursor.extent;
		enum hyb_extent_state state = state_after(vol, extent, error);

		/* If it was clean when the fetch began, it was not retried, so don't judge it. */
		if (extent->position != fetched->position || state == extent->state ||
		    (state == HYB_UNREADABLE && !hyb_state_is_dirty(fetched->state)))
			continue;
		if (error && hyb_flash_works(vol->log))
			hyb_notify(vol->base,
				   state == HYB_STALE ? HYB_NOTICE_BAD_COPY : HYB_NOTICE_BAD_DATA,
				   extent->sector, extent->sectors, 0, -EIO);
		hyb_map_set_state(vol, &cursor, state);
	}
	hyb_pins_disturbed(vol, sector, fetched->chunk_sectors);
	hyb_wake(vol->base, &vol->map.changed_wq);
}

void hyb_map_walk(struct hyb_volume *vol, u64 *sector,
		  enum hyb_visit (*visit)(void *owner, struct hyb_cursor *cursor), void *owner)
{
	struct hyb_index *index = &vol->map.index;
	struct hyb_cursor cursor;
	u32 budget;
	bool more;

	if (*sector == HYB_NEVER)
		return;
	more = hyb_index_seek(index, *sector, &cursor);
	for (budget = HYB_WALK_BUDGET; more && budget; budget--) {
		enum hyb_visit outcome = HYB_VISIT_DROP;

		if (cursor.extent.position >= vol->log->ring.tail)
			outcome = visit(owner, &cursor);
		if (outcome == HYB_VISIT_PAUSE)
			break;
		if (outcome == HYB_VISIT_DROP) {
			count(vol, &cursor.extent, -(s32)cursor.extent.sectors);
			more = hyb_index_remove(index, &cursor);
		} else {
			hyb_index_tidy(index, &cursor);
			more = hyb_index_next(index, &cursor);
		}
	}
	*sector = more ? cursor.extent.sector : HYB_NEVER;
	if (!more)
		hyb_wake(vol->base, &vol->map.changed_wq);
	else if (!budget)
		hyb_yield(vol->base);
}

void hyb_map_retire_segment(struct hyb_volume *vol)
{
	struct hyb_tally *tally = hyb_tally(vol, vol->log->ring.tail);

	env_assert(!tally->dirty);
	vol->map.cached_sectors -= tally->cached;
	tally->cached = 0;
}

void hyb_map_update_dirty_from(struct hyb_volume *vol)
{
	struct hyb_map *map = &vol->map;

	/* The tallies are too low until that walk ends. */
	if (hyb_is_redirtying(&vol->walks))
		return;
	if (!map->dirty_sectors) {
		map->dirty_from = vol->log->filled;
		return;
	}
	while (!hyb_tally(vol, map->dirty_from)->dirty)
		map->dirty_from = hyb_segment_end(vol->log, map->dirty_from);
}

bool hyb_is_replayable(const struct hyb_volume *vol, const struct hyb_extent *extent)
{
	return extent->state != HYB_COPY && extent->position >= vol->log->commit.durable_replay;
}
