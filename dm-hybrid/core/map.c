// SPDX-License-Identifier: GPL-2.0-only
/* Changes the index, and keeps the tallies in step with it. */
#include "core.h"

/* Twice what a log full of 4 KiB writes needs, so that smaller ones seldom reach the cap. */
#define SECTORS_PER_NODE	96
#define MIN_NODES		2048U

int hyb_map_init(struct hyb *h)
{
	struct hyb_map *map = &h->map;
	u32 nodes = max_t(u32, div_u64(h->geometry.ring_sectors, SECTORS_PER_NODE), MIN_NODES);

	map->tally_mask = BIT_ULL(fls64(h->geometry.segments)) - 1;
	map->tallies = env_alloc(map->tally_mask + 1, sizeof(*map->tallies));
	if (!map->tallies)
		return -ENOMEM;
	return hyb_index_init(&map->index, &h->config, &h->log.head,
			      h->config.sizes.index_nodes ?: nodes);
}

void hyb_map_exit(struct hyb *h)
{
	hyb_index_exit(&h->map.index);
	env_free(h->map.tallies);
}

struct hyb_tally *hyb_tally(const struct hyb *h, u64 position)
{
	return &h->map.tallies[(position >> h->geometry.segment_shift) & h->map.tally_mask];
}

static inline void count(struct hyb *h, const struct hyb_extent *extent, s32 sectors)
{
	struct hyb_tally *tally = hyb_tally(h, extent->position);
	struct hyb_map *map = &h->map;

	if (extent->position < map->tail || extent->state == HYB_HUSK)
		return;
	if (extent->state != HYB_LOST) {
		tally->cached += sectors;
		map->cached_sectors += sectors;
	}
	if (!hyb_state_is_dirty(extent->state))
		return;
	tally->dirty += sectors;
	map->dirty_sectors += sectors;
	if (extent->state == HYB_DIRTY)
		return;
	tally->stuck += sectors;
	if (extent->state == HYB_REFUSED)
		map->refused_sectors += sectors;
	else
		map->lost_sectors += sectors;
}

static bool skip_dead(const struct hyb *h, u64 end, struct hyb_cursor *cursor)
{
	do {
		if (cursor->extent.sector >= end)
			return false;
		if (cursor->extent.position >= h->map.tail)
			return true;
	} while (hyb_index_next(&h->map.index, cursor));
	return false;
}

bool hyb_map_first(const struct hyb *h, u64 sector, u64 end, struct hyb_cursor *cursor)
{
	return hyb_index_seek(&h->map.index, sector, cursor) && skip_dead(h, end, cursor);
}

bool hyb_map_next(const struct hyb *h, u64 end, struct hyb_cursor *cursor)
{
	return hyb_index_next(&h->map.index, cursor) && skip_dead(h, end, cursor);
}

static void trim_front(struct hyb_extent *extent, u64 sector)
{
	u32 sectors = sector - extent->sector;

	extent->sector = sector;
	extent->lead += sectors;
	extent->sectors -= sectors;
}

/* Returns whether @cursor is left at a further extent that may overlap. */
static bool cut(struct hyb *h, struct hyb_cursor *cursor, u64 sector, u64 end)
{
	struct hyb_extent *extent = &cursor->extent, rest = *extent;
	bool keeps_front = extent->sector < sector, keeps_back = hyb_extent_end(extent) > end;
	struct hyb_index *index = &h->map.index;

	count(h, extent, -(s32)(min(hyb_extent_end(extent), end) - max(extent->sector, sector)));
	if (!keeps_front && !keeps_back)
		return hyb_index_remove(index, cursor);

	if (keeps_front)
		extent->sectors = sector - extent->sector;
	else
		trim_front(extent, end);
	hyb_index_update(cursor);
	if (!keeps_back)
		return hyb_index_next(index, cursor);

	/* A dead extent came with no promise, and its rest is not missed. */
	if (keeps_front && rest.position >= h->map.tail) {
		trim_front(&rest, end);
		hyb_index_insert(index, &rest);
	}
	return false;
}

u64 hyb_map_punch(struct hyb *h, u64 sector, u64 end, u64 cutoff, u32 budget)
{
	struct hyb_cursor cursor;
	bool more = hyb_index_seek(&h->map.index, sector, &cursor);

	for (; more && cursor.extent.sector < end; budget--) {
		if (!budget)
			return cursor.extent.sector;
		if (cursor.extent.position < cutoff)
			more = cut(h, &cursor, sector, end);
		else
			more = hyb_index_next(&h->map.index, &cursor);
	}
	return end;
}

void hyb_map_put(struct hyb *h, const struct hyb_extent *extent)
{
	while (!hyb_index_insert(&h->map.index, extent))
		hyb_map_punch(h, extent->sector, hyb_extent_end(extent), HYB_NEVER, U32_MAX);
	count(h, extent, (s32)extent->sectors);
}

void hyb_map_set_state(struct hyb *h, struct hyb_cursor *cursor, enum hyb_extent_state state)
{
	struct hyb_extent *extent = &cursor->extent;

	count(h, extent, -(s32)extent->sectors);
	extent->state = state;
	count(h, extent, (s32)extent->sectors);
	hyb_index_update(cursor);
}

void hyb_map_walk(struct hyb *h, u64 *sector,
		  enum hyb_visit (*visit)(struct hyb *h, struct hyb_cursor *cursor))
{
	struct hyb_index *index = &h->map.index;
	struct hyb_cursor cursor;
	bool more = hyb_index_seek(index, *sector, &cursor);
	u32 budget;

	for (budget = HYB_WALK_BUDGET; more && budget; budget--) {
		enum hyb_visit outcome = HYB_VISIT_DROP;

		if (cursor.extent.position >= h->map.tail)
			outcome = visit(h, &cursor);
		if (outcome == HYB_VISIT_PAUSE)
			break;
		if (outcome == HYB_VISIT_DROP) {
			count(h, &cursor.extent, -(s32)cursor.extent.sectors);
			more = hyb_index_remove(index, &cursor);
		} else {
			hyb_index_tidy(index, &cursor);
			more = hyb_index_next(index, &cursor);
		}
	}
	*sector = more ? cursor.extent.sector : HYB_NEVER;
	if (!more)
		h->stirred = true;
	else if (!budget)
		hyb_wake_soon(h);
}

void hyb_map_retire_segment(struct hyb *h)
{
	struct hyb_tally *tally = hyb_tally(h, h->map.tail);

	env_assert(!tally->dirty);
	h->map.cached_sectors -= tally->cached;
	tally->cached = 0;
	h->map.tail += h->geometry.segment_sectors;
}

void hyb_map_update_dirty_from(struct hyb *h)
{
	struct hyb_map *map = &h->map;

	/* The tallies are too low until that walk ends. */
	if (hyb_is_redirtying(h))
		return;
	if (!map->dirty_sectors) {
		map->dirty_from = h->log.committed;
		return;
	}
	while (!hyb_tally(h, map->dirty_from)->dirty)
		map->dirty_from = hyb_segment_end(h, map->dirty_from);
}

bool hyb_is_replayable(const struct hyb *h, const struct hyb_extent *extent)
{
	return extent->state != HYB_COPY && extent->position >= h->commit.durable_replay;
}

static const struct hyb *owner(const struct hyb_view *view)
{
	return container_of(view, const struct hyb, view);
}

bool hyb_view_is_dirty(const struct hyb_view *view, u64 sector, u32 sectors)
{
	struct hyb_cursor cursor;

	return hyb_index_seek_dirty(&owner(view)->map.index, sector, &cursor) &&
	       cursor.extent.sector < sector + sectors;
}

bool hyb_view_is_cached(const struct hyb_view *view, u64 sector, u32 sectors)
{
	u64 end = sector + sectors, reached = sector;
	struct hyb_cursor cursor;
	bool more;

	hyb_for_each_extent(owner(view), &cursor, sector, end, more) {
		if (cursor.extent.sector > reached || cursor.extent.state == HYB_HUSK)
			break;
		reached = hyb_extent_end(&cursor.extent);
	}
	return reached >= end;
}
