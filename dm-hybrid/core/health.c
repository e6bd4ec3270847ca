// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

static bool ram_holds_all_dirt(const struct hyb *h)
{
	return !hyb_log_has_dirt(h) || h->window.start <= h->log.replay;
}

/* Whether the flash, should it come back, can do no harm to a disk that has moved on. */
static bool can_do_without_flash(const struct hyb *h)
{
	const struct hyb_commit *commit = &h->commit;

	if (h->log.copies_trusted)
		return false;
	if (commit->exposed_end <= commit->durable_replay)
		return true;
	return commit->durable >= h->log.removable_end && ram_holds_all_dirt(h);
}

void hyb_flash_failed(struct hyb *h)
{
	h->stirred = true;
	if (hyb_flash_works(h))
		h->health.flash = can_do_without_flash(h) ? HYB_FLASH_LEFT : HYB_FLASH_LOST;
}

void hyb_chunk_failed(struct hyb *h, const struct hyb_extent *failed)
{
	u64 sector = failed->sector - failed->lead;
	struct hyb_cursor cursor;
	bool more;

	hyb_for_each_extent(h, &cursor, sector, sector + failed->chunk_sectors, more) {
		const struct hyb_extent *extent = &cursor.extent;
		bool dirty = hyb_state_is_dirty(extent->state);

		if (extent->position != failed->position || extent->state == HYB_LOST ||
		    extent->state == HYB_HUSK)
			continue;
		if (hyb_flash_works(h))
			hyb_notify(h, dirty ? HYB_NOTICE_BAD_DATA : HYB_NOTICE_BAD_COPY,
				   extent->sector, extent->sectors, 0, -EIO);
		hyb_map_set_state(h, &cursor, dirty && !h->health.abandoned ? HYB_LOST : HYB_HUSK);
	}
	hyb_pins_disturbed(h, sector, failed->chunk_sectors);
	h->stirred = true;
}

bool hyb_has_data_to_rescue(const struct hyb *h)
{
	return h->map.dirty_sectors > h->map.lost_sectors || h->appends.count ||
	       hyb_is_redirtying(h);
}

int hyb_abandon_flash(struct hyb *h, u64 *lost_bytes, u64 now_ns)
{
	u64 position, sectors = h->map.lost_sectors;

	hyb_tick(h, now_ns);
	if (hyb_state(h) != HYB_STATE_FLASH_LOST)
		return -EINVAL;
	for (position = h->map.dirty_from; position < h->window.start;
	     position = hyb_segment_end(h, position))
		sectors += hyb_tally(h, position)->dirty;
	*lost_bytes = hyb_bytes(min(sectors, h->map.dirty_sectors));

	h->health.flash = HYB_FLASH_LEFT;
	h->health.abandoned = true;
	hyb_scrub_forget(h);
	return 0;
}

void hyb_forget_damaged(struct hyb *h, u64 now_ns)
{
	hyb_tick(h, now_ns);
	/* Without the flash, what is lost is only out of reach. */
	if (h->health.flash != HYB_FLASH_LOST)
		hyb_scrub_forget(h);
}

/* Dirty data is safe only once it, or the write that replaced it, has been flushed. */
static bool rescue_is_complete(const struct hyb *h)
{
	return !hyb_has_data_to_rescue(h) && !h->disk.unflushed_sectors &&
	       h->disk.cleaning_ticket <= h->disk.flushed;
}

enum hyb_state hyb_state(const struct hyb *h)
{
	if (h->health.failed)
		return HYB_STATE_FAILED;
	if (h->health.flash == HYB_FLASH_LOST)
		return HYB_STATE_FLASH_LOST;
	if (h->health.flash == HYB_FLASH_LEFT)
		return rescue_is_complete(h) ? HYB_STATE_DISK_ONLY : HYB_STATE_RESCUING;
	if (h->map.lost_sectors)
		return HYB_STATE_DAMAGED;
	if (h->map.refused_sectors || h->disk.failing)
		return HYB_STATE_DISK_ERRORS;
	return h->read_only ? HYB_STATE_READ_ONLY : HYB_STATE_OK;
}

void hyb_health_pump(struct hyb *h)
{
	enum hyb_state state = hyb_state(h);

	if (state == h->health.state)
		return;
	h->health.state = state;
	hyb_notify(h, HYB_NOTICE_STATE, 0, 0, state, 0);
}
