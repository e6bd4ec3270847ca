// SPDX-License-Identifier: GPL-2.0-only
/* Keeps the fingerprint right across the target's own writes. */
#include "core.h"

/* A refresh costs a flush and a seek, so it waits for a pause, but not for long. */
#define QUIET_NS	(200 * NSEC_PER_MSEC)
#define PATIENCE_NS	(30ULL * NSEC_PER_SEC)
/* A disk that worked this recently is still spinning. */
#define AWAKE_NS	(2ULL * NSEC_PER_SEC)

static u32 low_bits(u32 count)
{
	return BIT_ULL(count) - 1;
}

u32 hyb_spot_blocks(const struct hyb *h, const struct hyb_spot *spot)
{
	u64 disk_sectors = h->config.disk.sectors;

	return min_t(u64, disk_sectors - min(disk_sectors, spot->sector),
		     h->geometry.spot_sectors) / HYB_PAGE_SECTORS;
}

void hyb_spot_set(const struct hyb *h, struct hyb_spot *spot, const u32 *hashes, u32 blocks)
{
	memcpy(spot->hashes, hashes, blocks * sizeof(*hashes));
	spot->unknown = ~low_bits(blocks);
	spot->writable &= spot->unknown;
}

static u32 blocks_touched(const struct hyb *h, const struct hyb_spot *spot, u64 sector, u32 sectors)
{
	u32 first, end;

	if (!hyb_overlaps(spot->sector, h->geometry.spot_sectors, sector, sectors))
		return 0;
	first = max(sector, spot->sector) - spot->sector;
	end = min_t(u64, sector + sectors - spot->sector, h->geometry.spot_sectors);
	return low_bits(hyb_pages_for(end)) & ~low_bits(first / HYB_PAGE_SECTORS);
}

static void make_stale(struct hyb *h, struct hyb_spot *spot, u32 blocks)
{
	struct hyb_fingerprint *fingerprint = &h->fingerprint;

	if (!fingerprint->stale)
		fingerprint->stale_ns = h->view.now_ns;
	fingerprint->stale |= 1U << (spot - fingerprint->spots);
	if (spot == fingerprint->refreshing)
		fingerprint->spoiled = true;
	spot->unknown |= blocks;
}

bool hyb_fingerprint_allows(struct hyb *h, u64 sector, u32 sectors)
{
	struct hyb_fingerprint *fingerprint = &h->fingerprint;
	bool allowed = true;
	u32 i;

	for (i = 0; i < fingerprint->count && hyb_flash_works(h); i++) {
		struct hyb_spot *spot = &fingerprint->spots[i];
		u32 blocks = blocks_touched(h, spot, sector, sectors);

		if (!blocks)
			continue;
		if (blocks & ~spot->writable) {
			allowed = false;
			if (!fingerprint->widened &&
			    ((blocks & ~spot->unknown) || !fingerprint->widened_end)) {
				fingerprint->widened = true;
				h->stirred = true;
			}
		}
		make_stale(h, spot, blocks);
	}
	return allowed;
}

static void let_writes_go(struct hyb *h)
{
	struct hyb_fingerprint *fingerprint = &h->fingerprint;
	u32 i;

	for (i = 0; i < fingerprint->count; i++)
		fingerprint->spots[i].writable = fingerprint->spots[i].unknown;
	fingerprint->widened = false;
	fingerprint->widened_end = 0;
	h->stirred = true;
}

static void log_widening(struct hyb *h)
{
	struct hyb_fingerprint *fingerprint = &h->fingerprint;
	int error = hyb_log_context(h, HYB_CLAIM_NOTE);
	u32 i;

	/* A full ring has room for one more context, so that one must do for all write-back. */
	if (error == -ENOSPC) {
		for (i = 0; i < fingerprint->count; i++)
			make_stale(h, &fingerprint->spots[i], U32_MAX);
		error = hyb_log_context(h, HYB_CLAIM_WIDEN);
	}
	/* At worst a later start asks for the user's word; waiting could last for ever. */
	if (error == -ENOSPC)
		let_writes_go(h);
	if (error)
		return;
	fingerprint->widened = false;
	fingerprint->widened_end = h->log.head;
	hyb_commit_want(h, h->log.head);
}

static void hash(struct hyb *h, struct hyb_io *io)
{
	struct hyb_job *job = container_of(io, struct hyb_job, io);
	u32 i;

	for (i = 0; i < job->sectors / HYB_PAGE_SECTORS; i++)
		h->fingerprint.new_hashes[i] = hyb_spot_hash(job->pages[i]);
}

static void hashed(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_job *job = container_of(io, struct hyb_job, io);
	struct hyb_fingerprint *fingerprint = &h->fingerprint;

	if (!error && !fingerprint->spoiled) {
		hyb_spot_set(h, fingerprint->refreshing, fingerprint->new_hashes,
			     job->sectors / HYB_PAGE_SECTORS);
		h->context.changed = true;
	}
	fingerprint->refreshing = NULL;
	fingerprint->reading = false;
	hyb_job_put(h, job);
}

static void spot_read(struct hyb *h, struct hyb_io *io, int error)
{
	if (error)
		hashed(h, io, error);
	else
		hyb_order_work(h, io, hash, hashed);
}

/* What is read must be durable, or a cut would leave the disk behind its fingerprint. */
static void read_when_flushed(struct hyb *h)
{
	struct hyb_fingerprint *fingerprint = &h->fingerprint;
	const struct hyb_spot *spot = fingerprint->refreshing;
	u32 sectors = hyb_spot_blocks(h, spot) * HYB_PAGE_SECTORS;
	struct hyb_job *job;

	if (fingerprint->spoiled || h->disk.failing || !sectors || !hyb_log_is_writable(h)) {
		fingerprint->refreshing = NULL;
		h->stirred = true;
		return;
	}
	hyb_disk_want_flush(h, fingerprint->disk_ticket);
	if (h->disk.flushed < fingerprint->disk_ticket)
		return;
	job = hyb_job_start(h, &h->jobs.copies, spot->sector, sectors, HYB_NEED_JOB);
	if (!job)
		return;
	fingerprint->reading = true;
	hyb_job_order(h, job, HYB_OP_READ, true, spot_read);
}

static bool can_refresh(const struct hyb *h)
{
	return h->fingerprint.stale && hyb_log_is_writable(h) && !h->disk.failing && !h->starved &&
	       !hyb_writeback_is_halted(h) && hyb_ring_room(h, h->log.replay);
}

bool hyb_fingerprint_is_busy(const struct hyb *h)
{
	return h->fingerprint.refreshing || can_refresh(h);
}

static bool refresh_is_due(struct hyb *h)
{
	if (h->phase != HYB_RUNNING)
		return h->phase == HYB_QUIESCING;
	if (h->paused || (h->plan.resting && h->view.now_ns - h->orders.disk_ns > AWAKE_NS))
		return false;
	return hyb_disk_was_idle_for(h, QUIET_NS) ||
	       hyb_is_due(h, h->fingerprint.stale_ns + PATIENCE_NS);
}

static void start_refresh(struct hyb *h)
{
	struct hyb_fingerprint *fingerprint = &h->fingerprint;
	u32 sectors = h->geometry.spot_sectors, i;

	for (i = 0; i < fingerprint->count; i++) {
		struct hyb_spot *spot = &fingerprint->spots[i];

		if (!(fingerprint->stale & 1U << i) ||
		    hyb_jobs_overlap(&h->jobs.writebacks, spot->sector, sectors) ||
		    hyb_directs_overlap(h, spot->sector, sectors))
			continue;
		fingerprint->stale &= ~(1U << i);
		fingerprint->refreshing = spot;
		fingerprint->spoiled = false;
		fingerprint->disk_ticket = h->disk.tickets;
		return;
	}
}

void hyb_fingerprint_pump(struct hyb *h)
{
	struct hyb_fingerprint *fingerprint = &h->fingerprint;

	if (fingerprint->widened && hyb_log_is_writable(h))
		log_widening(h);
	else if (fingerprint->widened_end && h->commit.durable >= fingerprint->widened_end)
		let_writes_go(h);
	else if (!fingerprint->refreshing && !fingerprint->widened_end && can_refresh(h) &&
		 refresh_is_due(h))
		start_refresh(h);

	if (fingerprint->refreshing && !fingerprint->reading)
		read_when_flushed(h);
}
