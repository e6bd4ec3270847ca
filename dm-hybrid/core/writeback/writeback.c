// SPDX-License-Identifier: GPL-2.0-only
/* The write-back task. */
#include "writeback.h"

struct hyb_writeback_state *hyb_writeback_create(struct hyb_volume *vol)
{
	struct hyb_writeback_state *wb = env_alloc(1, sizeof(*wb));

	if (wb)
		wb->vol = vol;
	return wb;
}

bool hyb_wait_for_writeback(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;

	hyb_wait(vol->base, &vol->starved_wq);
	hyb_wait(vol->base, &vol->base->event_wq);
	hyb_wake_task(vol->base, HYB_TASK_WRITEBACK);
	return !hyb_ring_is_blocked(wb);
}

void hyb_writeback_poll(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;
	struct hyb_base *base = vol->base;
	struct hyb_log *log = vol->log;
	bool serving = vol->phase == HYB_RUNNING || vol->phase == HYB_QUIESCING;
	/* The others look after what a stopped volume has left in the log. */
	bool in_custody = vol->phase == HYB_STOPPED && log->serving;

	hyb_wait(base, &vol->disk.queue.done_wq);
	hyb_wait(base, &vol->map.changed_wq);
	hyb_wait(base, &vol->range_wq);
	hyb_wait(base, &log->growth_wq);

	hyb_map_update_dirty_from(vol);
	if (serving || in_custody)
		hyb_carry_poll(wb);
	if (serving) {
		hyb_refresh_plan(vol);
		if (!vol->paused)
			hyb_await_time(base, vol->plan.expires_ns);
		hyb_pacing_poll(wb);
		hyb_retry_poll(wb);
		hyb_age_poll(wb);
		hyb_sweep_poll(wb);
	}
	if ((in_custody || (vol->phase >= HYB_RUNNING && vol->phase < HYB_SEALING)) &&
	    !log->read_only)
		hyb_checkpoint_poll(wb);
	if (hyb_member_is_clean(&vol->member))
		vol->draining = false;

	if (wb->was_blocked != hyb_ring_is_blocked(wb)) {
		wb->was_blocked = !wb->was_blocked;
		hyb_wake(base, &vol->starved_wq);
	}
	/* Under pressure, every append and every commit bears on what to do next. */
	if (vol->starved_wq.tasks || vol->member.throttle.on || vol->draining ||
	    !hyb_has_flash(vol) || hyb_blocked_sectors(&vol->map))
		hyb_wait(base, &base->event_wq);
}
