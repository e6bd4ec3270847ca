// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

u64 hyb_disk_ticket(struct hyb *h)
{
	return ++h->disk.tickets;
}

void hyb_disk_cleaned(struct hyb *h, u64 ticket)
{
	h->disk.cleaning_ticket = max(h->disk.cleaning_ticket, ticket);
}

void hyb_disk_want_flush(struct hyb *h, u64 ticket)
{
	if (ticket > max(h->disk.wanted, h->disk.flushed)) {
		h->disk.wanted = ticket;
		h->stirred = true;
	}
}

bool hyb_log_is_clean(const struct hyb *h)
{
	return h->log.data_end <= h->commit.durable_replay;
}

/* All that is older is durable on the disk. */
static u64 safe_end(const struct hyb *h)
{
	return max(h->disk.safe, h->log.replay);
}

/* The disk may have dropped whatever its cache held. */
static void flush_failed(struct hyb *h, int error)
{
	struct hyb_disk *disk = &h->disk;

	disk->wanted = disk->flushed;
	disk->failing = true;
	disk->failures++;
	hyb_back_off(h, &disk->retry);
	hyb_barriers_disk_failed(h, error);

	/* The map has let go of the old data, and only a recovery can bring it back. */
	if (disk->covering_ticket > disk->flushed)
		h->health.failed = true;
	if (disk->unflushed_sectors)
		hyb_scrub_redirty(h, safe_end(h));
	disk->unflushed_sectors = 0;
}

static void flush_done(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_disk *disk = &h->disk;

	disk->flushing = false;
	if (error) {
		flush_failed(h, error == -EAGAIN ? -EIO : error);
		return;
	}
	disk->failing = false;
	disk->retry = (struct hyb_backoff){};
	disk->flushed = disk->flushing_to;
	disk->unflushed_sectors -= disk->flushing_sectors;
	disk->safe = max(disk->safe, disk->flushing_safe);
}

void hyb_disk_pump(struct hyb *h)
{
	struct hyb_disk *disk = &h->disk;

	/* A drain must be able to tell that the disk is back, even with nothing new to flush. */
	if (disk->failing && !h->paused && h->phase == HYB_RUNNING &&
	    hyb_is_due(h, disk->retry.due_ns))
		hyb_disk_want_flush(h, disk->tickets);
	if (disk->flushing || disk->wanted <= disk->flushed || h->health.failed)
		return;

	disk->flushing = true;
	disk->flushing_to = disk->tickets;
	disk->flushing_sectors = disk->unflushed_sectors;
	disk->flushing_safe = h->map.dirty_from;
	disk->io = (struct hyb_io){
		.op = HYB_OP_FLUSH,
		.device = HYB_DISK,
		.background = list_empty(&h->barriers.on_disk),
	};
	h->stats.disk_flushes++;
	hyb_order(h, &disk->io, flush_done);
}

/* A flush empties the disk's queue, so it waits until it frees enough to be worth that. */
static bool flush_pays(const struct hyb *h)
{
	const struct hyb_map *map = &h->map;
	u64 room = hyb_ring_room(h, safe_end(h));
	u64 gain = hyb_ring_room(h, map->dirty_from) - room;
	bool pressed = h->starved || h->draining || !hyb_flash_works(h);
	bool allowed = pressed || h->pacing.on || (h->plan.may_flush && !h->paused);

	if (map->dirty_sectors == hyb_stuck_sectors(map) && allowed)
		return !h->jobs.writebacks.count;
	if (map->dirty_from <= safe_end(h))
		return false;
	if (h->starved || gain > room)
		return true;
	return allowed && gain && (gain >= room / 2 || gain >= h->ring.capacity / 16);
}

static bool is_worth_a_mark(const struct hyb *h, u64 safe)
{
	const struct hyb_log *log = &h->log;

	return safe > log->replay && hyb_log_has_dirt(h) &&
	       (safe >= log->data_end || safe >= hyb_segment_end(h, log->replay));
}

static void add_mark(struct hyb *h)
{
	struct hyb_disk *disk = &h->disk;
	u64 known = max(disk->marked, h->commit.durable_replay);
	bool frees = h->log.replay >= hyb_segment_end(h, known);

	if (hyb_log_mark(h, frees ? HYB_CLAIM_ADVANCE : HYB_CLAIM_MARK))
		return;
	disk->marked = h->log.replay;
	disk->owes_mark = false;
	hyb_commit_want(h, h->log.head);
}

void hyb_replay_pump(struct hyb *h)
{
	struct hyb_disk *disk = &h->disk;

	if (disk->cleaning_ticket <= disk->flushed)
		disk->safe = h->map.dirty_from;
	else if (!disk->flushing && !disk->failing && h->phase <= HYB_QUIESCING && flush_pays(h))
		hyb_disk_want_flush(h, disk->cleaning_ticket);

	if (is_worth_a_mark(h, disk->safe)) {
		h->log.replay = disk->safe;
		disk->owes_mark = true;
		h->stirred = true;
	}
	if (h->health.flash == HYB_FLASH_LEFT)
		h->commit.durable_replay = h->log.replay;
	else if (disk->owes_mark && hyb_log_is_writable(h))
		add_mark(h);
}
