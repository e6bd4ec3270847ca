// SPDX-License-Identifier: GPL-2.0-only
/*
 * A sweep frees nothing until it has come full circle, which can take a minute.
 * So in a log that is filling, writers spend credit which write-back earns, at a
 * rate that makes the free space last until each segment in turn is clean.
 */
#include "core.h"

#define UNIT			256
/* The floor bounds any one wait; past the ceiling pacing holds nobody back. */
#define MIN_RATIO		(UNIT / 8)
#define MAX_RATIO		(UNIT * 16)
#define MAX_FULL_PERCENT	90U
#define GROUPS			32U

static u64 room_when_advanced(const struct hyb *h)
{
	return hyb_ring_room(h, h->map.dirty_from);
}

/* Left out of the reckoning, for the flush and the mark that follow the sweep. */
static u64 margin(const struct hyb *h)
{
	return max_t(u64, h->ring.capacity / 64, h->geometry.segment_sectors / 2);
}

bool hyb_ring_is_nearly_full(const struct hyb *h)
{
	return room_when_advanced(h) < margin(h);
}

/* Sums the dirty sectors by age, oldest first. Returns how much of the log each group spans. */
static u64 group_dirt(const struct hyb *h, u64 dirt[GROUPS])
{
	u64 position = hyb_segment_start(h, h->map.dirty_from);
	u32 segments = ((h->log.head - position) >> h->geometry.segment_shift) + 1;
	u32 per_group = DIV_ROUND_UP(segments, GROUPS), i;

	for (i = 0; i < segments; i++, position += h->geometry.segment_sectors)
		dirt[i / per_group] += hyb_tally(h, position)->dirty;
	return (u64)per_group << h->geometry.segment_shift;
}

/*
 * The sweep thins all groups alike. By the time one is clean, it has taken
 * about as much from each of the others, or all that they had.
 */
static u32 reckon_ratio(const struct hyb *h)
{
	u64 dirt[GROUPS] = {}, group_sectors = group_dirt(h, dirt);
	u64 room = room_when_advanced(h), ratio = MAX_RATIO, deepest = 0;
	u32 group, other;

	room -= min(room, 2 * margin(h));
	for (group = 0; group < GROUPS; group++, room += group_sectors) {
		u64 work = 0;

		if (dirt[group] <= deepest)
			continue;
		deepest = dirt[group];
		for (other = 0; other < GROUPS; other++)
			work += min(dirt[other], deepest);
		ratio = min(ratio, div64_u64(room * UNIT, work));
	}
	return max_t(u32, ratio, MIN_RATIO);
}

static bool is_full(const struct hyb *h)
{
	u32 percent = min(h->plan.full_percent ?: MAX_FULL_PERCENT, MAX_FULL_PERCENT);

	return room_when_advanced(h) * 100 <= h->ring.capacity * (100 - percent);
}

void hyb_pacing_pump(struct hyb *h)
{
	struct hyb_pacing *pacing = &h->pacing;
	bool was_on = pacing->on;

	/* Nobody may wait for credit that nothing can earn. */
	pacing->on = is_full(h) && hyb_log_is_writable(h) && !hyb_writeback_is_stuck(h) &&
		     !hyb_ring_is_blocked(h);
	if (!pacing->on || (was_on && pacing->since_reckoning < h->geometry.segment_sectors / 8))
		return;

	pacing->since_reckoning = 0;
	pacing->ratio = reckon_ratio(h);
	pacing->max_credit = UNIT * clamp_t(s64, room_when_advanced(h) / 8, 16, 8192);
	pacing->credit = was_on ? min(pacing->credit, pacing->max_credit) : pacing->max_credit;
}

void hyb_pacing_charge(struct hyb *h, u32 sectors)
{
	if (!h->pacing.on)
		return;
	h->pacing.credit -= (s64)sectors * UNIT;
	h->pacing.since_reckoning += sectors;
}

void hyb_pacing_earn(struct hyb *h, u32 sectors)
{
	struct hyb_pacing *pacing = &h->pacing;

	if (!pacing->on)
		return;
	pacing->credit = min(pacing->credit + (s64)sectors * pacing->ratio, pacing->max_credit);
	pacing->since_reckoning += sectors;
}

u32 hyb_pacing_depth(const struct hyb *h)
{
	const struct hyb_pacing *pacing = &h->pacing;
	s64 slack = pacing->max_credit - (pacing->max_credit >> 2);

	if (!pacing->on || pacing->credit >= slack)
		return 0;
	if (pacing->credit <= 0)
		return U32_MAX;
	return 1 + div_u64((slack - pacing->credit) * h->jobs.writebacks.limit, slack);
}
