// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

/* What each claim must leave free, in quarters of a segment. */
static const u8 quarters_left[] = {
	[HYB_CLAIM_COPY] = 9,
	[HYB_CLAIM_DATA] = 8,
	[HYB_CLAIM_MOVE] = 5,
	[HYB_CLAIM_NOTE] = 4,
	[HYB_CLAIM_WIDEN] = 2,
	[HYB_CLAIM_MARK] = 1,
	[HYB_CLAIM_ADVANCE] = 0,
};

void hyb_ring_place(struct hyb *h, u64 head)
{
	const struct hyb_geometry *geometry = &h->geometry;

	h->ring.prepared = hyb_segment_start(h, head + geometry->segment_sectors - 1);
	h->map.tail = max(h->ring.prepared, geometry->ring_sectors) - geometry->ring_sectors;
}

static u64 flash_limit(const struct hyb *h, enum hyb_claim claim, u64 replay)
{
	return hyb_segment_start(h, replay) + h->geometry.ring_sectors -
	       (u64)(h->geometry.segment_sectors / 4) * quarters_left[claim];
}

static u64 ram_limit(const struct hyb *h, u64 replay)
{
	if (h->config.settings.keep_in_ram != HYB_KEEP_ALL)
		return HYB_NEVER;
	return replay + h->window.limit;
}

int hyb_ring_admits(const struct hyb *h, enum hyb_claim claim, u64 end)
{
	/* Only a replay point that is durable frees space: until then recovery needs it. */
	if (end > flash_limit(h, claim, h->commit.durable_replay))
		return -ENOSPC;
	if (claim <= HYB_CLAIM_DATA && hyb_log_has_dirt(h) && end > ram_limit(h, h->log.replay))
		return -ENOSPC;
	return end > h->ring.prepared ? -EAGAIN : 0;
}

u64 hyb_ring_room(const struct hyb *h, u64 replay)
{
	u64 limit = min(flash_limit(h, HYB_CLAIM_DATA, replay), ram_limit(h, replay));

	return limit - min(limit, h->log.head);
}

void hyb_ring_resize(struct hyb *h)
{
	h->ring.capacity = min(flash_limit(h, HYB_CLAIM_DATA, 0), ram_limit(h, 0));
}

static void prepared(struct hyb *h, struct hyb_io *io, int error)
{
	h->ring.discarding = false;
	h->ring.prepared += h->geometry.segment_sectors;
	h->stirred = true;
}

void hyb_ring_pump(struct hyb *h)
{
	const struct hyb_geometry *geometry = &h->geometry;
	struct hyb_ring *ring = &h->ring;
	u64 end = ring->prepared + geometry->segment_sectors;

	/* Half a segment ahead, so that writes seldom wait for the discard. */
	if (ring->discarding || ring->prepared - h->log.head > geometry->segment_sectors / 2 ||
	    end > flash_limit(h, HYB_CLAIM_ADVANCE, h->commit.durable_replay))
		return;
	if (end <= geometry->ring_sectors) {
		prepared(h, NULL, 0);
		return;
	}

	if (h->map.tail < end - geometry->ring_sectors)
		hyb_map_retire_segment(h);
	/* Reads that began before the tail moved still hold the segment. */
	if (hyb_fetch_oldest(h) < h->map.tail)
		return;
	if (!h->config.flash.can_discard) {
		prepared(h, NULL, 0);
		return;
	}
	ring->discarding = true;
	ring->io = (struct hyb_io){
		.op = HYB_OP_DISCARD,
		.device = HYB_FLASH,
		.sector = hyb_flash_sector(geometry, ring->prepared),
		.sectors = geometry->segment_sectors,
		.background = true,
	};
	hyb_order(h, &ring->io, prepared);
}
