// SPDX-License-Identifier: GPL-2.0-only
/* Changes the index, and keeps the tallies in step with it. */
#include "volume.h"

/* Twice what a log full of 4 KiB writes needs, so that smaller ones seldom reach the cap. */
#define SECTORS_PER_NODE	96
/* Such a log fills two thirds of an index that is only as large as this allows. */
#define DIRTY_SECTORS_PER_NODE	128
#define MIN_INDEX_BYTES		BIT_ULL(20)
/* Of the machine's RAM, for max_index_mib auto. */
#define MACHINE_SHARE		32

u64 hyb_index_limit_bytes(const struct hyb_settings *settings, u64 log_sectors, u64 machine_bytes)
{
	u64 bytes = div_u64(log_sectors, SECTORS_PER_NODE) * HYB_NODE_BYTES;

	if (settings->max_index_mib != HYB_AUTO)
		return (u64)settings->max_index_mib << 20;
	if (machine_bytes)
		bytes = min(bytes, machine_bytes / MACHINE_SHARE);
	return max(bytes, MIN_INDEX_BYTES);
}

static u32 nodes_allowed(const struct hyb_log *log)
{
	const struct hyb_config *config = &log->base->config;

	return hyb_index_limit_bytes(&config->settings, log->geometry.ring_sectors,
				     config->machine_bytes) / HYB_NODE_BYTES;
}

u32 hyb_index_cap(const struct hyb_log *log)
{
	return log->base->sizes.index_nodes ?: nodes_allowed(log);
}

/* The volumes share the cap. Each may have what the others leave, and can claim an even part. */
static u32 share_of(const struct hyb_volume *vol, u32 nodes)
{
	const struct hyb_volume *other;
	u32 left = nodes, volumes = 1;

	hyb_for_each_volume(vol->log, other) {
		if (other == vol)
			continue;
		left -= min(left, other->map.index.nodes);
		volumes++;
	}
	return max(left, DIV_ROUND_UP(nodes, volumes));
}

/* Dirty data cannot be dropped, so writers are paced before it fills the index. */
void hyb_map_resize(struct hyb_volume *vol)
{
	vol->log->ring.max_span = (u64)nodes_allowed(vol->log) * DIRTY_SECTORS_PER_NODE;
	vol->map.index.max_nodes = share_of(vol, hyb_index_cap(vol->log));
	vol->walks.check_cap = true;
}

int hyb_map_init(struct hyb_volume *vol)
{
	struct hyb_map *map = &vol->map;

	map->tallies = env_alloc(vol->log->tally_mask + 1, sizeof(*map->tallies));
	if (!map->tallies || hyb_index_init(&map->index, &vol->base->config, &vol->log->head))
		return -ENOMEM;
	return 0;
}

void hyb_map_exit(struct hyb_volume *vol)
{
	hyb_index_exit(&vol->map.index);
	env_free(vol->map.tallies);
}

struct hyb_tally *hyb_tally(const struct hyb_volume *vol, u64 position)
{
	return &vol->map.tallies[hyb_tally_slot(vol->log, position)];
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
	if (extent->heat >= HYB_HOT) {
		tally->hot += sectors;
		vol->log->hot[hyb_tally_slot(vol->log, extent->position)] += sectors;
		map->hot_sectors += sectors;
		if (extent->position < map->clean_end)
			map->clean_hot_sectors += sectors;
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
		if (cursor->extent.position >= max(vol->log->ring.tail, vol->map.hidden_end))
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

static inline u64 punch(struct hyb_volume *vol, u64 sector, u64 end, u64 cutoff, u32 budget,
			bool only_copies)
{
	struct hyb_cursor cursor;
	bool more = hyb_index_seek(&vol->map.index, sector, &cursor);

	for (; more && cursor.extent.sector < end; budget--) {
		if (!budget)
			return cursor.extent.sector;
		if (cursor.extent.position < cutoff &&
		    !(only_copies && hyb_is_replayable(vol, &cursor.extent)))
			more = cut(vol, &cursor, sector, end);
		else
			more = hyb_index_next(&vol->map.index, &cursor);
	}
	return end;
}

u64 hyb_map_punch(struct hyb_volume *vol, u64 sector, u64 end, u64 cutoff, u32 budget)
{
	return punch(vol, sector, end, cutoff, budget, false);
}

u64 hyb_map_punch_copies(struct hyb_volume *vol, u64 sector, u64 end, u64 cutoff, u32 budget)
{
	return punch(vol, sector, end, cutoff, budget, true);
}

static __always_inline void put(struct hyb_volume *vol, const struct hyb_extent *extent)
{
	while (!hyb_index_insert(&vol->map.index, extent)) {
		hyb_zones_add(&vol->map.rewritten, vol->base, extent->sector, extent->sectors);
		hyb_map_punch(vol, extent->sector, hyb_extent_end(extent), HYB_NEVER, U32_MAX);
	}
	count(vol, extent, (s32)extent->sectors);
}

void hyb_map_put(struct hyb_volume *vol, const struct hyb_extent *extent)
{
	put(vol, extent);
}

u64 hyb_map_put_beneath(struct hyb_volume *vol, struct hyb_extent extent, u64 sector)
{
	const struct hyb_index *index = &vol->map.index;
	u64 end = hyb_extent_end(&extent);
	struct hyb_cursor cursor;
	bool more = hyb_index_seek(index, sector, &cursor);

	for (; more && cursor.extent.sector < end; more = hyb_index_next(index, &cursor)) {
		if (cursor.extent.position < extent.position)
			continue;
		if (cursor.extent.sector > sector) {
			end = cursor.extent.sector;
			break;
		}
		sector = hyb_extent_end(&cursor.extent);
	}
	if (sector < end) {
		trim_front(&extent, sector);
		extent.sectors = end - sector;
		hyb_map_put(vol, &extent);
	}
	return end;
}

void hyb_map_enter(struct hyb_volume *vol, struct hyb_append *append, enum hyb_entry_kind kind,
		   enum hyb_extent_state state)
{
	struct hyb_extent extent = { .state = state };
	struct hyb_entry entry = { .kind = kind, .member = vol->member.number };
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
		put(vol, &extent);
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

void hyb_map_set_heat(struct hyb_volume *vol, struct hyb_cursor *cursor, enum hyb_heat heat)
{
	struct hyb_extent *extent = &cursor->extent;

	if (heat == extent->heat)
		return;
	count(vol, extent, -(s32)extent->sectors);
	extent->heat = heat;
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
	if (vol->member.abandoned)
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
		if (error && hyb_has_flash(vol))
			hyb_notify(vol->config,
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
	u64 dead_end = max(vol->log->ring.tail, vol->map.warming ? 0 : vol->map.hidden_end);
	struct hyb_index *index = &vol->map.index;
	struct hyb_cursor cursor;
	u32 budget;
	bool more;

	if (*sector == HYB_NEVER)
		return;
	more = hyb_index_seek(index, *sector, &cursor);
	for (budget = HYB_WALK_BUDGET; more && budget; budget--) {
		enum hyb_visit outcome = HYB_VISIT_DROP;

		if (cursor.extent.position >= dead_end)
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
	vol->map.hot_sectors -= tally->hot;
	if (vol->log->ring.tail < vol->map.clean_end)
		vol->map.clean_hot_sectors -= tally->hot;
	*tally = (struct hyb_tally){};
}

static void update_clean_end(struct hyb_volume *vol)
{
	u64 end = max(hyb_segment_start(vol->log, vol->map.dirty_from), vol->log->ring.tail);
	u32 step = vol->log->geometry.segment_sectors;
	struct hyb_map *map = &vol->map;

	map->clean_end = max(map->clean_end, vol->log->ring.tail);
	for (; map->clean_end < end; map->clean_end += step)
		map->clean_hot_sectors += hyb_tally(vol, map->clean_end)->hot;
	for (; map->clean_end > end; map->clean_end -= step)
		map->clean_hot_sectors -= hyb_tally(vol, map->clean_end - step)->hot;
}

void hyb_map_update_dirty_from(struct hyb_volume *vol)
{
	struct hyb_map *map = &vol->map;

	/* The tallies are too low until that walk ends. */
	if (hyb_is_redirtying(&vol->walks))
		return;
	if (!map->dirty_sectors)
		map->dirty_from = vol->log->filled;
	while (map->dirty_sectors && !hyb_tally(vol, map->dirty_from)->dirty)
		map->dirty_from = hyb_segment_end(vol->log, map->dirty_from);
	update_clean_end(vol);
}

bool hyb_is_replayable(const struct hyb_volume *vol, const struct hyb_extent *extent)
{
	return extent->state != HYB_COPY && extent->position >= vol->member.durable_replay;
}
