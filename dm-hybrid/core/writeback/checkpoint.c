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
	bool pressed = vol->starved_wq.tasks || vol->draining || !hyb_flash_works(log);
	bool allowed = pressed || log->appends.throttle.on || (vol->plan.may_flush && !vol->paused);

	if (map->dirty_sectors == hyb_blocked_sectors(map) && allowed)
		return !vol->jobs.writebacks.count;
	if (map->dirty_from <= hyb_disk_safe_end(vol))
		return false;
	if (vol->starved_wq.tasks || gain > room)
		return true;
	return allowed && gain && (gain >= room / 2 || gain >= log->ring.capacity / 16);
}

static bool is_worth_a_mark(const struct hyb_log *log, u64 safe)
{
	return safe > log->replay && hyb_log_is_dirty(log) &&
	       (safe >= log->data_end || safe >= hyb_segment_end(log, log->replay));
}

static void add_mark(struct hyb_writeback_state *wb)
{
	struct hyb_log *log = wb->vol->log;
	u64 known = max(wb->marked_replay, log->commit.durable_replay);
	bool frees = log->replay >= hyb_segment_end(log, known);

	if (hyb_log_mark(log, frees ? HYB_CLAIM_ADVANCE : HYB_CLAIM_MARK))
		return;
	wb->marked_replay = log->replay;
	wb->owes_mark = false;
	hyb_commit_want(log, log->head);
}

void hyb_checkpoint_poll(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;
	struct hyb_disk *disk = &vol->disk;
	struct hyb_log *log = vol->log;

	if (disk->cleaning_ticket <= disk->flushed)
		disk->safe = vol->map.dirty_from;
	else if (!disk->flushing && !hyb_disk_is_failing(disk) && vol->phase <= HYB_QUIESCING &&
		 flush_pays(vol))
		hyb_disk_want_flush(vol, disk->cleaning_ticket);

	if (is_worth_a_mark(log, disk->safe)) {
		log->replay = disk->safe;
		wb->owes_mark = true;
		hyb_log_progressed(log);
	}
	if (log->health == HYB_FLASH_LEFT)
		log->commit.durable_replay = log->replay;
	else if (wb->owes_mark && hyb_log_is_writable(log))
		add_mark(wb);
}
