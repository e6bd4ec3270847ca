// SPDX-License-Identifier: GPL-2.0-only
/* The state that follows from what has failed, and the ways out that only the user may take. */
#include "../writeback/writeback.h"
#include "instance.h"

int hyb_abandon_flash(struct hyb *h, u64 *lost_bytes, u64 now_ns)
{
	struct hyb_volume *vol = hyb_begin_control(h, now_ns);
	u64 position, sectors = vol->map.damaged_sectors;
	struct hyb_log *log = vol->log;

	if (hyb_state(h) != HYB_STATE_FLASH_LOST)
		return -EINVAL;
	for (position = vol->map.dirty_from; position < log->window.start;
	     position = hyb_segment_end(log, position))
		sectors += hyb_tally(vol, position)->dirty;
	*lost_bytes = hyb_bytes(min(sectors, vol->map.dirty_sectors));

	vol->member.health = HYB_FLASH_LEFT;
	vol->member.abandoned = true;
	/* The other disks of a shared log may yet get it back. */
	log->probe.final |= !log->shared;
	hyb_start_forgetting(vol, false);
	return 0;
}

void hyb_forget_damaged(struct hyb *h, u64 now_ns)
{
	struct hyb_volume *vol = hyb_begin_control(h, now_ns);

	/* Without the flash, what is lost is only out of reach. */
	if (vol->member.health != HYB_FLASH_LOST)
		hyb_start_forgetting(vol, false);
}

/* What was written back is safe only once the disk has been flushed. */
static bool rescue_is_complete(const struct hyb_volume *vol)
{
	return !hyb_has_data_to_rescue(vol) && vol->disk.cleaning_ticket <= vol->disk.flushed;
}

static enum hyb_state state_of(const struct hyb_stack *stack)
{
	const struct hyb_volume *vol = stack->vol;

	if (vol->member.health == HYB_FLASH_LOST)
		return HYB_STATE_FLASH_LOST;
	if (vol->member.health == HYB_FLASH_LEFT)
		return rescue_is_complete(vol) ? HYB_STATE_DISK_ONLY : HYB_STATE_RESCUING;
	if (stack->rejoining)
		return HYB_STATE_DISK_ONLY;
	if (vol->map.damaged_sectors)
		return HYB_STATE_DAMAGED;
	if (vol->map.refused_sectors || hyb_disk_is_failing(&vol->disk))
		return HYB_STATE_DISK_ERRORS;
	return vol->member.read_only ? HYB_STATE_READ_ONLY : HYB_STATE_OK;
}

enum hyb_state hyb_state(const struct hyb *h)
{
	return state_of(h->stack);
}

bool hyb_disk_went_on(const struct hyb *h)
{
	return h->stack->vol->disk.went_on;
}

static bool is_ready_for_flash(const struct hyb_volume *vol)
{
	if (vol->phase != HYB_RUNNING && vol->phase != HYB_STOPPED)
		return false;
	return vol->member.health != HYB_FLASH_LEFT ||
	       (rescue_is_complete(vol) && !hyb_member_is_dirty(&vol->member) &&
		vol->walks.forget_sector == HYB_NEVER);
}

static bool others_wait_for_flash(const struct hyb_volume *vol)
{
	const struct hyb_volume *other;

	hyb_for_each_volume(vol->log, other)
		if (other != vol && other->claims && other->member.health == HYB_FLASH_LOST)
			return true;
	return false;
}

/*
 * What is being rescued holds the window, so the log cannot move. If the disk is dead as well,
 * that data is lost as the disk's own cache is. No flush has vouched for it, unless the user has
 * abandoned the flash.
 */
static void give_up_rescue(struct hyb_volume *vol)
{
	struct hyb_disk *disk = &vol->disk;
	bool stuck = vol->phase == HYB_STOPPED || disk->outage.expired ||
		     (vol->map.dirty_sectors && hyb_writeback_is_blocked(vol));

	if (vol->member.health != HYB_FLASH_LEFT || rescue_is_complete(vol) || !stuck ||
	    (vol->claims && !others_wait_for_flash(vol)) || vol->jobs.writebacks.count ||
	    hyb_is_redirtying(&vol->walks) || vol->walks.forget_sector != HYB_NEVER)
		return;
	disk->loss_untold = true;
	hyb_disk_write_off(vol);
	disk->cleaning_ticket = 0;
	hyb_start_forgetting(vol, true);
}

static void take_flash_back(struct hyb_store *store)
{
	struct hyb_log *log = store->log;
	struct hyb_stack *stack;

	if (!hyb_flash_is_back(log))
		return;
	hyb_for_each_stack(store, stack)
		give_up_rescue(stack->vol);
	hyb_for_each_stack(store, stack)
		if (!is_ready_for_flash(stack->vol))
			return;
	hyb_for_each_stack(store, stack) {
		struct hyb_volume *vol = stack->vol;
		bool left = vol->member.health == HYB_FLASH_LEFT;

		stack->writeback->owes_mark = true;
		vol->walks.revive_sector = 0;
		/* It must first disown its copies, or data that the disk has passed. */
		if (!left && !vol->member.trust.sealed)
			continue;
		log->has_start_mark = false;
		stack->rejoining = vol->phase == HYB_RUNNING && left;
		if (vol->phase == HYB_RUNNING)
			hyb_set_phase(stack, HYB_STARTING);
	}
	hyb_flash_resume(log);
}

void hyb_state_poll(struct hyb_stack *stack)
{
	struct hyb_volume *vol = stack->vol;
	enum hyb_state state;

	stack->rejoining &= vol->phase < HYB_RUNNING;
	take_flash_back(stack->store);
	if (vol->phase == HYB_RUNNING && hyb_may_log(vol) &&
	    !hyb_retraction_is_pending(&vol->member))
		vol->disk.went_on = false;
	state = state_of(stack);
	hyb_wait(vol->base, &vol->map.changed_wq);
	hyb_wait(vol->base,
		 state == HYB_STATE_OK ? &vol->disk.queue.done_wq : &vol->base->event_wq);
	if (state == stack->told_state)
		return;
	stack->told_state = state;
	hyb_notify(vol->config, HYB_NOTICE_STATE, 0, 0, state, 0);
}
