// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

#define WALKS_A_LAP	16
/* Leaves the other copy jobs to reads. */
#define MOVES_AT_ONCE	4U

void hyb_scrub_init(struct hyb *h)
{
	h->scrub = (struct hyb_scrub){
		.keep_sector = HYB_NEVER,
		.squeeze_sector = HYB_NEVER,
		.redirty_sector = HYB_NEVER,
		.forget_sector = HYB_NEVER,
	};
}

static bool is_worth_keeping(struct hyb *h, const struct hyb_extent *extent)
{
	const struct hyb_placement *placement = hyb_placement_policy(h);

	if (hyb_pins_overlap(h, extent->sector, extent->sectors))
		return true;
	return placement->keep && !hyb_wear_throttle(h) &&
	       placement->keep(h->policies.placement, hyb_view(h), extent->sector, extent->sectors,
			       extent->referenced);
}

static enum hyb_visit keep(struct hyb *h, struct hyb_cursor *cursor)
{
	const struct hyb_job_pool *copies = &h->jobs.copies;
	const struct hyb_extent *extent = &cursor->extent;

	/* A walk that is late saves nothing, so that dead extents never grow a lap old. */
	if (extent->position >= h->scrub.doomed_before || h->log.head >= h->scrub.keep_due ||
	    (extent->state != HYB_WRITTEN && extent->state != HYB_COPY) ||
	    hyb_is_replayable(h, extent))
		return HYB_VISIT_NEXT;
	if (copies->count >= min(copies->limit, MOVES_AT_ONCE) || hyb_commit_is_backlogged(h))
		return HYB_VISIT_PAUSE;
	if (is_worth_keeping(h, extent) && hyb_may_copy(h, extent->sectors) &&
	    !hyb_directs_overlap(h, extent->sector, extent->sectors) &&
	    !hyb_jobs_overlap(copies, extent->sector, extent->sectors))
		hyb_move(h, extent);
	return HYB_VISIT_NEXT;
}

static void keep_pump(struct hyb *h)
{
	const struct hyb_geometry *geometry = &h->geometry;
	u64 stride = max_t(u64, geometry->ring_sectors / WALKS_A_LAP, geometry->segment_sectors);
	u64 reach = h->log.head + 2 * stride + geometry->segment_sectors;
	struct hyb_scrub *scrub = &h->scrub;

	if (scrub->keep_sector == HYB_NEVER) {
		if (h->log.head < scrub->keep_due || reach <= geometry->ring_sectors)
			return;
		scrub->keep_sector = 0;
		scrub->keep_due = h->log.head + stride;
		scrub->doomed_before = reach - geometry->ring_sectors;
		hyb_pins_disturbed(h, 0, h->config.disk.sectors);
	}
	hyb_map_walk(h, &scrub->keep_sector, keep);
}

bool hyb_scrub_promise(struct hyb *h)
{
	if (hyb_index_promise(&h->map.index, false))
		return true;
	h->scrub.squeeze = true;
	h->was_calm = false;
	return false;
}

static enum hyb_visit drop_if_old(struct hyb *h, struct hyb_cursor *cursor)
{
	const struct hyb_extent *extent = &cursor->extent;

	if (extent->position >= h->scrub.drop_before || hyb_state_is_dirty(extent->state) ||
	    hyb_is_replayable(h, extent))
		return HYB_VISIT_NEXT;
	return HYB_VISIT_DROP;
}

static void start_dropping(struct hyb *h, u64 before)
{
	h->scrub.squeeze_sector = 0;
	h->scrub.drop_before = before;
	h->scrub.squeezed_at_replay = h->commit.durable_replay;
	/* Direct writes will no longer cancel these, so no later start may trust them. */
	h->log.copies_from = max(h->log.copies_from, before);
}

static void squeeze_pump(struct hyb *h)
{
	struct hyb_scrub *scrub = &h->scrub;

	if (scrub->squeeze && scrub->squeeze_sector == HYB_NEVER) {
		/* A copy that is not yet in the map is left for the next walk. */
		u64 from = max(h->map.tail, scrub->drop_before), end = h->log.committed;
		u64 step = max_t(u64, (end - from) / 4, h->geometry.segment_sectors);

		if (from < end || scrub->squeezed_at_replay != h->commit.durable_replay)
			start_dropping(h, min(end, from + step));
	}
	scrub->squeeze = false;
	if (scrub->squeeze_sector != HYB_NEVER)
		hyb_map_walk(h, &scrub->squeeze_sector, drop_if_old);
}

void hyb_scrub_distrust(struct hyb *h)
{
	start_dropping(h, h->log.head);
	while (h->scrub.squeeze_sector != HYB_NEVER)
		hyb_map_walk(h, &h->scrub.squeeze_sector, drop_if_old);
}

void hyb_scrub_redirty(struct hyb *h, u64 from)
{
	h->scrub.redirty_sector = 0;
	h->scrub.redirty_from = from;
	h->map.dirty_from = min(h->map.dirty_from, from);
}

bool hyb_is_redirtying(const struct hyb *h)
{
	return h->scrub.redirty_sector != HYB_NEVER;
}

static enum hyb_visit redirty(struct hyb *h, struct hyb_cursor *cursor)
{
	if (cursor->extent.state == HYB_WRITTEN && cursor->extent.position >= h->scrub.redirty_from)
		hyb_map_set_state(h, cursor, HYB_DIRTY);
	return HYB_VISIT_NEXT;
}

void hyb_scrub_forget(struct hyb *h)
{
	h->scrub.forget_sector = 0;
	/* Should the flash give them back after all, they would differ from the disk. */
	h->log.copies_from = h->log.head;
}

bool hyb_is_forgetting(const struct hyb *h)
{
	return h->scrub.forget_sector != HYB_NEVER || h->health.abandoned;
}

static enum hyb_visit forget(struct hyb *h, struct hyb_cursor *cursor)
{
	if (cursor->extent.state == HYB_LOST) {
		hyb_jobs_spoil(h, cursor->extent.sector, cursor->extent.sectors);
		hyb_map_set_state(h, cursor, HYB_HUSK);
	}
	return HYB_VISIT_NEXT;
}

bool hyb_scrub_is_idle(const struct hyb *h)
{
	const struct hyb_scrub *scrub = &h->scrub;

	return !scrub->squeeze && (scrub->keep_sector & scrub->squeeze_sector &
				   scrub->redirty_sector & scrub->forget_sector) == HYB_NEVER;
}

void hyb_scrub_pump(struct hyb *h)
{
	struct hyb_scrub *scrub = &h->scrub;

	if (hyb_is_redirtying(h))
		hyb_map_walk(h, &scrub->redirty_sector, redirty);
	if (scrub->forget_sector != HYB_NEVER)
		hyb_map_walk(h, &scrub->forget_sector, forget);
	squeeze_pump(h);
	if (h->phase == HYB_RUNNING && !h->paused && hyb_log_is_writable(h))
		keep_pump(h);
}
