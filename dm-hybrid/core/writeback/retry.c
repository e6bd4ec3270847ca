// SPDX-License-Identifier: GPL-2.0-only
/* What the disk refused, or the flash could not read, is tried again at lengthening intervals. */
#include "writeback.h"

void hyb_retry_now(struct hyb_writeback_state *wb)
{
	wb->retry.backoff.due_ns = 0;
	wb->vol->disk.outage.retry.due_ns = 0;
}

static bool is_worth_a_retry(const struct hyb_writeback_state *wb, const struct hyb_extent *extent)
{
	return extent->state == HYB_REFUSED ||
	       (extent->state == HYB_UNREADABLE && hyb_has_flash(wb->vol));
}

/* One extent at a time, so that a bad sector takes no neighbour down with it. */
static void retry_next(struct hyb_writeback_state *wb)
{
	struct hyb_retry *retry = &wb->retry;
	struct hyb_cursor cursor;
	int error;

	if (retry->writing || retry->sector == HYB_NEVER || retry->failures >= HYB_MAX_FAILURES ||
	    !hyb_find_dirty(wb, &retry->sector, &cursor, is_worth_a_retry))
		return;
	error = hyb_write_back(wb, cursor.extent.sector, cursor.extent.sectors, HYB_REFUSED);
	if (error == -EAGAIN)
		return;
	retry->sector = hyb_extent_end(&cursor.extent);
	retry->writing = !error;
	if (error)
		hyb_yield(wb->vol->base);
}

void hyb_retry_poll(struct hyb_writeback_state *wb)
{
	struct hyb_retry *retry = &wb->retry;
	struct hyb_volume *vol = wb->vol;

	if (!hyb_may_write_back(vol))
		return;
	if (!vol->map.refused_sectors && !vol->map.unreadable_sectors &&
	    !hyb_disk_is_dead(&vol->disk)) {
		retry->backoff = (struct hyb_backoff){};
		retry->sector = HYB_NEVER;
		retry->may_pass = false;
		return;
	}
	if (!hyb_background_may_run(vol) && !vol->starved_wq.tasks &&
	    hyb_has_credit(&vol->member.throttle))
		return;
	if (!retry->backoff.delay_ns)
		hyb_back_off(vol->base, &retry->backoff);
	if (hyb_await_time(vol->base, retry->backoff.due_ns)) {
		hyb_back_off(vol->base, &retry->backoff);
		vol->disk.write_failures = 0;
		retry->failures = 0;
		if (retry->sector == HYB_NEVER)
			retry->sector = 0;
		hyb_wake_task(vol->base, HYB_TASK_WRITEBACK);
	}
	retry_next(wb);
}
