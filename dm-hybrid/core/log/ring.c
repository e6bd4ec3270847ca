// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

/* What each claim must leave free, in quarters of a segment. */
static const u8 quarters_left[] = {
	[HYB_CLAIM_COPY] = 9,
	[HYB_CLAIM_KEEP] = 8,
	[HYB_CLAIM_DATA] = 8,
	[HYB_CLAIM_MOVE] = 5,
	[HYB_CLAIM_NOTE] = 4,
	[HYB_CLAIM_FINGERPRINT] = 2,
	[HYB_CLAIM_MARK] = 1,
	[HYB_CLAIM_ADVANCE] = 0,
};

void hyb_ring_place(struct hyb_log *log, u64 head)
{
	const struct hyb_geometry *geometry = &log->geometry;

	log->ring.prepared = hyb_segment_start(log, head + geometry->segment_sectors - 1);
	log->ring.tail = max(log->ring.prepared, geometry->ring_sectors) - geometry->ring_sectors;
}

static u64 flash_limit(const struct hyb_log *log, enum hyb_claim claim, u64 replay)
{
	return hyb_segment_start(log, replay) + log->geometry.ring_sectors -
	       (u64)(log->geometry.segment_sectors / 4) * quarters_left[claim] -
	       (claim <= HYB_CLAIM_DATA ? log->ring.move_room : 0);
}

static u64 ram_limit(const struct hyb_log *log, u64 replay)
{
	if (log->base->config.settings.keep_in_ram != HYB_KEEP_ALL)
		return replay + log->ring.max_span;
	return replay + min(log->window.limit, log->ring.max_span);
}

int hyb_ring_admits(const struct hyb_log *log, enum hyb_claim claim, u64 end)
{
	/* Only a replay point that is durable frees space: until then recovery needs it. */
	if (end > flash_limit(log, claim, log->commit.durable_replay))
		return -ENOSPC;
	if (claim <= HYB_CLAIM_DATA && hyb_log_is_dirty(log) && end > ram_limit(log, log->replay))
		return -ENOSPC;
	return end > log->ring.prepared ? -EAGAIN : 0;
}

u64 hyb_ring_room_beside(const struct hyb_log *log, u64 replay, u64 kept)
{
	u64 limit = flash_limit(log, HYB_CLAIM_DATA, replay);

	limit = min(limit - min(limit, kept), ram_limit(log, replay));
	return limit - min(limit, log->head);
}

bool hyb_ring_is_overrun(const struct hyb_log *log, u64 replay)
{
	return log->head > flash_limit(log, HYB_CLAIM_DATA, replay) + log->ring.stride / 2;
}

void hyb_ring_resize(struct hyb_log *log)
{
	const struct hyb_geometry *geometry = &log->geometry;

	/* Each stride costs a walk over the dirty index, so a lap has only so many. */
	log->ring.stride = (u64)max(geometry->segments / 128, 1U) * geometry->segment_sectors;
	log->ring.move_room = log->shared ? 2 * log->ring.stride : 0;
	log->ring.capacity = min(flash_limit(log, HYB_CLAIM_DATA, 0), ram_limit(log, 0));
}

static void drop_tail(struct hyb_log *log)
{
	struct hyb_member *member;

	hyb_for_each_member(log, member)
		member->retire(member);
	log->hot[hyb_tally_slot(log, log->ring.tail)] = 0;
	log->ring.tail += log->geometry.segment_sectors;
	hyb_log_progressed(log);
}

static void segment_is_ready(struct hyb_log *log)
{
	log->ring.discarding = false;
	log->ring.prepared += log->geometry.segment_sectors;
	hyb_log_progressed(log);
}

static void discarded(struct hyb_io *io, int error)
{
	segment_is_ready(io->owner);
	hyb_wake_task(io->queue->base, HYB_TASK_LOG);
}

void hyb_ring_prepare(struct hyb_log *log)
{
	const struct hyb_geometry *geometry = &log->geometry;
	struct hyb_ring *ring = &log->ring;
	u64 end = ring->prepared + geometry->segment_sectors;

	hyb_wait(log->base, &log->growth_wq);
	/* Half a segment ahead, so that writes seldom wait for the discard. */
	if (ring->discarding || ring->prepared - log->head > geometry->segment_sectors / 2 ||
	    end > flash_limit(log, HYB_CLAIM_ADVANCE, log->commit.durable_replay))
		return;

	if (ring->tail + geometry->ring_sectors < end) {
		/* A recovery takes only the segment after its head's for reused. */
		if (log->commit.durable + geometry->segment_sectors < ring->prepared)
			return;
		drop_tail(log);
	}
	/* Reads that began before the tail moved still hold the segment. */
	if (min(hyb_fetch_oldest(&log->fetches.in_ram),
		hyb_fetch_oldest(&log->fetches.on_flash)) < ring->tail) {
		hyb_wait(log->base, &log->fetches.done_wq);
		return;
	}
	if (end <= geometry->ring_sectors || !log->base->config.flash.can_discard) {
		segment_is_ready(log);
		return;
	}
	ring->discarding = true;
	ring->io = (struct hyb_io){
		.op = HYB_OP_DISCARD,
		.sector = hyb_flash_sector(geometry, ring->prepared),
		.sectors = geometry->segment_sectors,
		.background = true,
	};
	hyb_submit_io(&log->flash, &ring->io, log, discarded);
}
