// SPDX-License-Identifier: GPL-2.0-only
/* Moves the replay point: disk write, disk flush, a durable mark, and only then reuse. */
#include "writeback.h"

/*
 * A flush empties the disk's queue, so it waits until it frees enough to be worth that:
 * half as much as is free already, or a sixteenth of the log.
 */
static bool flush_pays(const struct hyb_volume *vol)
{
	const struct hyb_map *map = &vol->map;
	const struct hyb_log *log = vol->log;
	u64 room = hyb_ring_room(log, hyb_disk_safe_end(vol));
	u64 gain = hyb_ring_room(log, map->dirty_from) - room;
	bool pressed = vol->starved_wq.tasks || vol->draining || !hyb_has_flash(vol);
	bool allowed = pressed || vol->member.throttle.on || (vol->plan.may_flush && !vol->paused);

	if (map->dirty_sectors == hyb_blocked_sectors(map) && allowed)
		return !vol->jobs.writebacks.count;
	if (map->dirty_from <= hyb_disk_safe_end(vol))
		return false;
	if (vol->starved_wq.tasks || gain > room)
		return true;
	return allowed && gain && (gain >= room / 2 || gain >= log->ring.capacity / 16);
}

static bool is_worth_a_mark(const struct hyb_member *member, u64 safe)
{
	return safe > member->replay && hyb_member_is_dirty(member) &&
	       (safe >= member->data_end || safe >= hyb_segment_end(member->log, member->replay));
}

/* Where others hold the ring, the last of its room is kept for the marks that end a drain. */
static enum hyb_claim claim_for_mark(const struct hyb_volume *vol)
{
	const struct hyb_log *log = vol->log;
	u64 marked = max(log->marked_replay, log->commit.durable_replay);

	if (log->replay >= hyb_segment_end(log, marked))
		return HYB_CLAIM_ADVANCE;
	return log->shared && hyb_member_is_dirty(&vol->member) ? HYB_CLAIM_NOTE : HYB_CLAIM_MARK;
}

static void add_mark(struct hyb_writeback_state *wb)
{
	struct hyb_log *log = wb->vol->log;
	enum hyb_claim claim = claim_for_mark(wb->vol);
	int error = hyb_log_mark(log, claim);

	wb->mark_lacks_room = error == -ENOSPC && claim >= HYB_CLAIM_MARK;
	if (error)
		return;
	log->marked_replay = log->replay;
	wb->owes_mark = false;
	hyb_commit_want(log, log->head);
}

void hyb_checkpoint_poll(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;
	struct hyb_disk *disk = &vol->disk;

	if (disk->cleaning_ticket <= disk->flushed ||
	    (wb->carry.everything && !disk->unflushed_sectors))
		disk->safe = vol->map.dirty_from;
	else if (!disk->flushing && !hyb_disk_is_failing(disk) && vol->phase <= HYB_QUIESCING &&
		 vol->phase != HYB_STOPPED && flush_pays(vol))
		hyb_disk_want_flush(vol, disk->cleaning_ticket);

	if (is_worth_a_mark(&vol->member, disk->safe)) {
		hyb_member_advance(&vol->member, disk->safe);
		wb->owes_mark = true;
	}
	if (vol->member.health == HYB_FLASH_LEFT)
		hyb_member_went_on(&vol->member);
	else if (wb->owes_mark && hyb_may_carry(vol))
		add_mark(wb);
}
