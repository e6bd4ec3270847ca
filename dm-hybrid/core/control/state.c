// SPDX-License-Identifier: GPL-2.0-only
/* The state that follows from what has failed, and the ways out that only the user may take. */
#include "../writeback/writeback.h"
#include "instance.h"

int hyb_abandon_flash(struct hyb *h, u64 *lost_bytes, u64 now_ns)
{
	struct hyb_volume *vol = h->vol;
	u64 position, sectors = vol->map.damaged_sectors;

	hyb_begin_control(h, now_ns);
	if (hyb_state(h) != HYB_STATE_FLASH_LOST)
		return -EINVAL;
	for (position = vol->map.dirty_from; position < h->log->window.start;
	     position = hyb_segment_end(h->log, position))
		sectors += hyb_tally(vol, position)->dirty;
	*lost_bytes = hyb_bytes(min(sectors, vol->map.dirty_sectors));

	h->log->health = HYB_FLASH_LEFT;
	h->log->probe.final = true;
	vol->abandoned = true;
	hyb_start_forgetting(vol);
	return 0;
}

void hyb_forget_damaged(struct hyb *h, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	/* Without the flash, what is lost is only out of reach. */
	if (h->log->health != HYB_FLASH_LOST)
		hyb_start_forgetting(h->vol);
}

/* Dirty data is safe only once it, or the write that replaced it, has been flushed. */
static bool rescue_is_complete(const struct hyb_volume *vol)
{
	return !hyb_has_data_to_rescue(vol) && !vol->disk.unflushed_sectors &&
	       vol->disk.cleaning_ticket <= vol->disk.flushed;
}

enum hyb_state hyb_state(const struct hyb *h)
{
	const struct hyb_volume *vol = h->vol;

	if (h->log->health == HYB_FLASH_LOST)
		return HYB_STATE_FLASH_LOST;
	if (h->log->health == HYB_FLASH_LEFT)
		return rescue_is_complete(vol) ? HYB_STATE_DISK_ONLY : HYB_STATE_RESCUING;
	if (h->rejoining)
		return HYB_STATE_DISK_ONLY;
	if (vol->map.damaged_sectors)
		return HYB_STATE_DAMAGED;
	if (vol->map.refused_sectors || hyb_disk_is_failing(&vol->disk))
		return HYB_STATE_DISK_ERRORS;
	return h->log->read_only ? HYB_STATE_READ_ONLY : HYB_STATE_OK;
}

bool hyb_disk_went_on(const struct hyb *h)
{
	return h->vol->disk.went_on;
}

static void take_flash_back(struct hyb *h)
{
	struct hyb_log *log = h->log;

	if (!hyb_flash_is_back(log) || h->vol->phase != HYB_RUNNING ||
	    (log->health == HYB_FLASH_LEFT &&
	     (!rescue_is_complete(h->vol) || hyb_log_is_dirty(log))))
		return;
	h->rejoining = log->health == HYB_FLASH_LEFT;
	hyb_flash_resume(log);
	h->writeback->owes_mark = true;
	h->vol->walks.revive_sector = 0;
	/* It must first stop vouching for its copies, or for data that the disk has passed. */
	if (log->trust.sealed || h->rejoining) {
		log->has_start_mark = false;
		h->vol->phase = HYB_STARTING;
	}
}

void hyb_state_poll(struct hyb *h)
{
	enum hyb_state state;

	h->rejoining &= h->vol->phase < HYB_RUNNING;
	take_flash_back(h);
	if (h->vol->phase == HYB_RUNNING && hyb_log_is_writable(h->log) &&
	    !hyb_retraction_is_pending(h->log))
		h->vol->disk.went_on = false;
	state = hyb_state(h);
	hyb_wait(&h->base, &h->vol->map.changed_wq);
	hyb_wait(&h->base, state == HYB_STATE_OK ? &h->vol->disk.queue.done_wq : &h->base.event_wq);
	if (state == h->told_state)
		return;
	h->told_state = state;
	hyb_notify(&h->base, HYB_NOTICE_STATE, 0, 0, state, 0);
}
