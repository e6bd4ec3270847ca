// SPDX-License-Identifier: GPL-2.0-only
/*
 * A sweep frees nothing until it has come full circle, which can take a minute.
 * So in a log that is filling, writers spend credit which write-back earns, at a
 * rate that makes the free space last until each segment in turn is clean.
 */
#include "writeback.h"

#define UNIT			HYB_CREDIT_UNIT
/* The floor bounds any one wait; past the ceiling pacing holds nobody back. */
#define MIN_RATIO		(UNIT / 8)
#define MAX_RATIO		(UNIT * 16)
/* Any later, and too little room is left to spread the wait over a whole sweep. */
#define MAX_FULL_PERCENT	90U
/* compute_ratio() compares every group with every other, under the lock. */
#define GROUPS			32U

/* Hot copies will be appended again, so their space is never the writers'. */
static u64 room_when_advanced(const struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol;

	return hyb_ring_room_beside(vol->log, vol->map.dirty_from,
				    vol->map.clean_hot_sectors + wb->pacing.others_hot);
}

static void count_others_hot(struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol;
	const struct hyb_log *log = vol->log;
	u64 head = hyb_segment_start(log, log->head), position;

	if (head == wb->pacing.counted_head && vol->map.clean_end == wb->pacing.counted_end)
		return;
	wb->pacing.counted_head = head;
	wb->pacing.counted_end = vol->map.clean_end;
	wb->pacing.others_hot = 0;
	for (position = log->ring.tail; position < vol->map.clean_end;
	     position += log->geometry.segment_sectors)
		wb->pacing.others_hot += log->hot[hyb_tally_slot(log, position)] -
					 hyb_tally(vol, position)->hot;
}

/* Room that writers never get, for the flush and the mark that follow the sweep. */
static u64 margin(const struct hyb_volume *vol)
{
	return max_t(u64, vol->log->ring.capacity / 64, vol->log->geometry.segment_sectors / 2);
}

bool hyb_ring_is_nearly_full(const struct hyb_writeback_state *wb)
{
	return room_when_advanced(wb) < margin(wb->vol);
}

/* Sums up by age, oldest first, what is dirty and what writers get once that is clean. */
static void group_dirty(const struct hyb_volume *vol, u32 dirty[GROUPS], u32 freed[GROUPS])
{
	u64 position = hyb_segment_start(vol->log, vol->map.dirty_from);
	u32 segments = ((vol->log->head - position) >> vol->log->geometry.segment_shift) + 1;
	u32 per_group = DIV_ROUND_UP(segments, GROUPS), i;

	for (i = 0; i < segments; i++, position += vol->log->geometry.segment_sectors) {
		dirty[i / per_group] += hyb_tally(vol, position)->dirty;
		freed[i / per_group] += vol->log->geometry.segment_sectors -
					vol->log->hot[hyb_tally_slot(vol->log, position)];
	}
}

/*
 * The sweep thins all groups alike. By the time one is clean, it has taken
 * about as much from each of the others, or all that they had.
 */
static u32 compute_ratio(const struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol, *other_vol;
	u32 dirty[GROUPS] = {}, freed[GROUPS] = {}, deepest = 0, paced = 0, group, other;
	u64 room = room_when_advanced(wb), ratio = MAX_RATIO;

	group_dirty(vol, dirty, freed);
	room -= min(room, 2 * margin(vol));
	for (group = 0; group < GROUPS; room += freed[group++]) {
		u64 work = 0;

		if (dirty[group] <= deepest)
			continue;
		deepest = dirty[group];
		for (other = 0; other < GROUPS; other++)
			work += min(dirty[other], deepest);
		ratio = min(ratio, div64_u64(room * UNIT, work));
	}
	/* All who are paced spend the same room. */
	hyb_for_each_volume(vol->log, other_vol)
		paced += other_vol->member.throttle.on;
	return max_t(u32, (u32)ratio / paced, MIN_RATIO);
}

static bool is_full(const struct hyb_writeback_state *wb)
{
	const struct hyb_volume *vol = wb->vol;
	u32 percent = min(vol->plan.full_percent ?: MAX_FULL_PERCENT, MAX_FULL_PERCENT);
	u64 capacity = vol->log->ring.capacity, cold = vol->log->geometry.ring_sectors;

	cold -= min(cold, vol->map.hot_sectors + wb->pacing.others_hot);
	/* With nothing dirty, the room that hot copies hold is no reason to wait. */
	return vol->map.dirty_sectors &&
	       room_when_advanced(wb) * 100 <= min(capacity, cold) * (100 - percent);
}

void hyb_pacing_poll(struct hyb_writeback_state *wb)
{
	struct hyb_volume *vol = wb->vol;
	struct hyb_throttle *throttle = &vol->member.throttle;
	bool was_on = throttle->on;

	if (vol->log->shared && vol->map.dirty_sectors)
		count_others_hot(wb);
	/* Nobody may wait for credit that nothing can earn, or that only the others' data needs. */
	throttle->on = is_full(wb) && !(wb->carry.everything && hyb_is_light(vol)) &&
		       hyb_may_log(vol) && !hyb_writeback_is_blocked(vol) &&
		       !hyb_ring_is_blocked(wb);
	if (throttle->on &&
	    (!was_on || throttle->moved_sectors >= vol->log->geometry.segment_sectors / 8)) {
		/* A burst may take an eighth of the room, and at most 4 MiB. */
		s64 max_credit = UNIT * clamp_t(s64, room_when_advanced(wb) / 8, 16, 8192);

		wb->pacing.ratio = compute_ratio(wb);
		wb->pacing.max_credit = max_credit;
		throttle->credit = was_on ? min(throttle->credit, max_credit) : max_credit;
		throttle->moved_sectors = 0;
	}
	if (hyb_has_credit(throttle))
		hyb_wake(vol->base, &throttle->credit_wq);
}

void hyb_pacing_earn(struct hyb_writeback_state *wb, u32 sectors)
{
	struct hyb_throttle *throttle = &wb->vol->member.throttle;

	if (!throttle->on)
		return;
	throttle->credit = min(throttle->credit + (s64)sectors * wb->pacing.ratio,
			       wb->pacing.max_credit);
	throttle->moved_sectors += sectors;
}

u32 hyb_pacing_depth(const struct hyb_writeback_state *wb)
{
	const struct hyb_throttle *throttle = &wb->vol->member.throttle;
	s64 slack = wb->pacing.max_credit - (wb->pacing.max_credit >> 2);

	if (!throttle->on)
		return 0;
	/* The other volumes use up the room without spending this credit. */
	if (throttle->credit <= 0 || wb->vol->log->places > 1)
		return U32_MAX;
	if (throttle->credit >= slack)
		return 0;
	return 1 + div_u64((slack - throttle->credit) * wb->vol->jobs.writebacks.limit, slack);
}
