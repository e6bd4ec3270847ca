// SPDX-License-Identifier: GPL-2.0-only
#include "volume.h"

void hyb_walks_init(struct hyb_walks *walks)
{
	walks->shrink_sector = HYB_NEVER;
	walks->redirty_sector = HYB_NEVER;
	walks->revive_sector = HYB_NEVER;
	walks->forget_sector = HYB_NEVER;
}

bool hyb_reserve_nodes(struct hyb_volume *vol)
{
	if (hyb_index_reserve(&vol->map.index, false))
		return true;
	vol->walks.shrink_wanted = true;
	hyb_wake_task(vol->base, HYB_TASK_WALKS);
	hyb_wait(vol->base, &vol->map.changed_wq);
	hyb_wait(vol->base, &vol->log->progress_wq);
	return false;
}

static enum hyb_visit drop_if_old(void *owner, struct hyb_cursor *cursor)
{
	const struct hyb_extent *extent = &cursor->extent;
	struct hyb_volume *vol = owner;

	if (extent->position >= vol->walks.drop_before || hyb_state_is_dirty(extent->state) ||
	    hyb_is_replayable(vol, extent))
		return HYB_VISIT_NEXT;
	if (!vol->walks.spares_hot ||
	    (extent->heat < HYB_HOT &&
	     !hyb_pins_overlap(&vol->pins, extent->sector, extent->sectors)))
		return HYB_VISIT_DROP;
	vol->walks.spared++;
	return HYB_VISIT_NEXT;
}

static void start_dropping(struct hyb_volume *vol, u64 before, bool spare_hot)
{
	struct hyb_walks *walks = &vol->walks;

	walks->shrink_sector = 0;
	walks->drop_before = before;
	walks->shrunk_at_replay = vol->member.durable_replay;
	walks->spares_hot = spare_hot;
	walks->spared = 0;
	/* Direct writes will no longer cancel these, so no later start may trust them. */
	hyb_distrust_copies(&vol->member, before);
}

/* A walk costs the same whatever it drops, so each takes the oldest quarter. */
static void drop_oldest(struct hyb_volume *vol)
{
	const struct hyb_log *log = vol->log;
	const struct hyb_walks *walks = &vol->walks;
	/* A copy that is not yet in the map is left for the next walk. */
	u64 from = max(log->ring.tail, walks->drop_before), end = log->filled;
	u64 step = max_t(u64, (end - from) / 4, log->geometry.segment_sectors);
	/* Hot ones go last, unless they are most of the index. */
	bool spare_hot = from < end && walks->spared <= vol->map.index.extents / 2;

	if (from < end || walks->spared || walks->shrunk_at_replay != vol->member.durable_replay)
		start_dropping(vol, min(end, from + step), spare_hot);
}

static void shrink(struct hyb_volume *vol)
{
	const struct hyb_index *index = &vol->map.index;
	struct hyb_walks *walks = &vol->walks;

	walks->check_cap &= index->nodes > index->max_nodes;
	if (walks->shrink_wanted || walks->shrink_asked || walks->check_cap) {
		/* A failed allocation may be a brief shortage, which should cost little. */
		walks->runs_to_end = walks->shrink_asked || index->nodes >= index->max_nodes;
		if (walks->shrink_sector == HYB_NEVER)
			drop_oldest(vol);
		walks->shrinking = true;
		walks->shrink_wanted = false;
		walks->shrink_asked = false;
	}
	walks->check_cap &= walks->shrink_sector != HYB_NEVER;
	if (!walks->shrinking || walks->shrink_sector == HYB_NEVER)
		return;
	hyb_map_walk(vol, &walks->shrink_sector, drop_if_old, vol);
	if (!walks->runs_to_end && hyb_index_has_room(index)) {
		walks->shrinking = false;
		hyb_wake(vol->base, &vol->map.changed_wq);
	} else if (walks->check_cap && walks->shrink_sector == HYB_NEVER) {
		hyb_wake_task(vol->base, HYB_TASK_WALKS);
	}
}

bool hyb_await_shrunk(struct hyb_volume *vol)
{
	if (!vol->walks.shrinking || vol->walks.shrink_sector == HYB_NEVER)
		return true;
	hyb_wait(vol->base, &vol->map.changed_wq);
	return false;
}

void hyb_start_redirtying(struct hyb_volume *vol, u64 from)
{
	vol->walks.redirty_sector = 0;
	vol->walks.redirty_from = from;
	vol->map.dirty_from = min(vol->map.dirty_from, from);
	hyb_wake_task(vol->base, HYB_TASK_WALKS);
}

static enum hyb_visit redirty(void *owner, struct hyb_cursor *cursor)
{
	const struct hyb_extent *extent = &cursor->extent;
	struct hyb_volume *vol = owner;

	if (extent->state == HYB_WRITTEN && extent->position >= vol->walks.redirty_from)
		hyb_map_set_state(vol, cursor, HYB_DIRTY);
	return HYB_VISIT_NEXT;
}

static enum hyb_visit revive(void *vol, struct hyb_cursor *cursor)
{
	if (cursor->extent.state == HYB_UNREADABLE)
		hyb_map_set_state(vol, cursor, HYB_DIRTY);
	return HYB_VISIT_NEXT;
}

void hyb_start_forgetting(struct hyb_volume *vol, bool all_dirty)
{
	vol->walks.forgets_all = all_dirty;
	vol->walks.forget_sector = 0;
	/* Should the flash give them back after all, they would differ from the disk. */
	hyb_distrust_copies(&vol->member, vol->log->head);
	hyb_wake_task(vol->base, HYB_TASK_WALKS);
}

static enum hyb_visit forget(void *owner, struct hyb_cursor *cursor)
{
	enum hyb_extent_state state = cursor->extent.state;
	struct hyb_volume *vol = owner;

	if (vol->walks.forgets_all ? hyb_state_is_dirty(state) : hyb_state_is_damaged(state)) {
		hyb_overtake_copies(vol, cursor->extent.sector, cursor->extent.sectors);
		hyb_map_set_state(vol, cursor, HYB_STALE);
	}
	return HYB_VISIT_NEXT;
}

/* The volume's own task may take some of the steps. */
static void walk_to_end(struct hyb_volume *vol, u64 *sector,
			enum hyb_visit (*visit)(void *owner, struct hyb_cursor *cursor))
{
	while (*sector != HYB_NEVER) {
		hyb_map_walk(vol, sector, visit, vol);
		hyb_log_unlock(vol->log);
		hyb_log_lock(vol->log);
	}
}

void hyb_drop_copies(struct hyb_volume *vol)
{
	hyb_log_lock(vol->log);
	vol->map.warming = false;
	/* What it wrote back before it stopped may have been overwritten since. */
	if (!hyb_member_is_clean(&vol->member) && vol->disk.tickets) {
		vol->disk.safe = 0;
		hyb_start_redirtying(vol, vol->member.replay);
		walk_to_end(vol, &vol->walks.redirty_sector, redirty);
	}
	start_dropping(vol, vol->log->head, false);
	walk_to_end(vol, &vol->walks.shrink_sector, drop_if_old);
	hyb_log_unlock(vol->log);
}

static enum hyb_visit drop(void *vol, struct hyb_cursor *cursor)
{
	hyb_overtake_copies(vol, cursor->extent.sector, cursor->extent.sectors);
	return HYB_VISIT_DROP;
}

void hyb_drop_all(struct hyb_volume *vol)
{
	u64 sector;

	hyb_log_lock(vol->log);
	vol->map.warming = false;
	hyb_distrust_copies(&vol->member, vol->log->head);
	while (vol->map.index.extents) {
		sector = 0;
		walk_to_end(vol, &sector, drop);
	}
	vol->sector_bits = 0;
	hyb_log_unlock(vol->log);
}

void hyb_walks_poll(struct hyb_volume *vol)
{
	if (vol->log->shared) {
		hyb_wait(vol->base, &vol->log->growth_wq);
		hyb_map_resize(vol);
	}
	hyb_map_walk(vol, &vol->walks.redirty_sector, redirty, vol);
	hyb_map_walk(vol, &vol->walks.revive_sector, revive, vol);
	hyb_map_walk(vol, &vol->walks.forget_sector, forget, vol);
	shrink(vol);
}
