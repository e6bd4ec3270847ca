// SPDX-License-Identifier: GPL-2.0-only
/* Keeps the fingerprint right across the target's own writes. */
#include "volume.h"

/* A refresh costs a flush and a seek, so it waits for a pause, but not for long. */
#define QUIET_NS	(200 * NSEC_PER_MSEC)
#define PATIENCE_NS	(30ULL * NSEC_PER_SEC)
/* More than a few writes that have yet to reach the flash. */
#define BURST_SECTORS	32U
/* A disk that worked this recently is still spinning. */
#define AWAKE_NS	(2ULL * NSEC_PER_SEC)

static u32 low_bits(u32 count)
{
	return BIT_ULL(count) - 1;
}

u32 hyb_region_blocks(const struct hyb_volume *vol, const struct hyb_region *region)
{
	u64 disk_sectors = vol->config->disk.sectors;

	return min_t(u64, disk_sectors - min(disk_sectors, region->sector),
		     vol->log->geometry.region_sectors) / HYB_PAGE_SECTORS;
}

void hyb_region_set(const struct hyb_volume *vol, struct hyb_region *region, const u32 *hashes,
		    u32 blocks)
{
	memcpy(region->hashes, hashes, blocks * sizeof(*hashes));
	region->unknown = ~low_bits(blocks);
	region->writable &= region->unknown;
}

static u32 blocks_touched(const struct hyb_volume *vol, const struct hyb_region *region, u64 sector,
			  u32 sectors)
{
	u32 first, end;

	if (!hyb_overlaps(region->sector, vol->log->geometry.region_sectors, sector, sectors))
		return 0;
	first = max(sector, region->sector) - region->sector;
	end = min_t(u64, sector + sectors - region->sector, vol->log->geometry.region_sectors);
	return low_bits(hyb_pages_for(end)) & ~low_bits(first / HYB_PAGE_SECTORS);
}

/* For the fingerprint's own task, which would spin if it woke itself at every try. */
static void note_stale(struct hyb_volume *vol, struct hyb_region *region, u32 blocks)
{
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;

	if (!fingerprint->stale)
		fingerprint->stale_ns = vol->base->now_ns;
	fingerprint->stale |= 1U << (region - fingerprint->regions);
	if (region == fingerprint->refreshing)
		fingerprint->overtaken = true;
	region->unknown |= blocks;
}

static void make_stale(struct hyb_volume *vol, struct hyb_region *region, u32 blocks)
{
	note_stale(vol, region, blocks);
	hyb_wake_task(vol->base, HYB_TASK_FINGERPRINT);
}

struct hyb_region *hyb_fingerprint_add(struct hyb_volume *vol, enum hyb_region_kind kind,
				       u64 sector)
{
	struct hyb_region *region = &vol->fingerprint.regions[vol->fingerprint.count++];

	*region = (struct hyb_region){ sector, sector, kind, .writable = U32_MAX };
	make_stale(vol, region, U32_MAX);
	return region;
}

/* Writes to the old place go unnoted afterwards, so the log must first call all of it unknown. */
void hyb_fingerprint_move(struct hyb_volume *vol, struct hyb_region *region, u64 sector)
{
	region->next_sector = sector;
	make_stale(vol, region, U32_MAX);
	vol->fingerprint.widened = true;
}

bool hyb_await_writable(struct hyb_volume *vol, u64 sector, u32 sectors)
{
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	bool allowed = true;
	u32 i;

	for (i = 0; i < fingerprint->count; i++) {
		struct hyb_region *region = &fingerprint->regions[i];
		u32 blocks = blocks_touched(vol, region, sector, sectors);

		if (!blocks)
			continue;
		if (blocks & ~region->writable) {
			allowed = false;
			hyb_wait(vol->base, &fingerprint->writable_wq);
			if ((blocks & ~region->unknown) || !fingerprint->widened_end)
				fingerprint->widened = true;
		}
		make_stale(vol, region, blocks);
	}
	/* Without the flash, the note is kept for its return. */
	return allowed || !hyb_has_flash(vol);
}

static void let_writes_go(struct hyb_volume *vol)
{
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	u32 i;

	for (i = 0; i < fingerprint->count; i++) {
		fingerprint->regions[i].writable = fingerprint->regions[i].unknown;
		fingerprint->regions[i].sector = fingerprint->regions[i].next_sector;
	}
	fingerprint->widened = false;
	fingerprint->widened_end = 0;
	hyb_wake(vol->base, &fingerprint->writable_wq);
}

static void log_widening(struct hyb_volume *vol)
{
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	int error = hyb_log_context(&vol->member, HYB_CLAIM_NOTE);
	u32 i;

	/* A full ring has room for one more context, so that one must do for all write-back. */
	if (error == -ENOSPC) {
		for (i = 0; i < fingerprint->count; i++)
			note_stale(vol, &fingerprint->regions[i], U32_MAX);
		error = hyb_log_context(&vol->member, HYB_CLAIM_FINGERPRINT);
	}
	/* Other disks may have used that up. The one that holds the ring is about to free it. */
	if (error == -ENOSPC && vol->log->shared && !hyb_held_by_others(&vol->member))
		error = hyb_log_context(&vol->member, HYB_CLAIM_MARK);
	/* At worst a later start is refused until it is forced; waiting could last for ever. */
	if (error == -ENOSPC)
		let_writes_go(vol);
	if (error)
		return;
	fingerprint->widened = false;
	fingerprint->widened_end = vol->log->head;
	hyb_commit_want(vol->log, vol->log->head);
}

static void hash(struct hyb_io *io)
{
	struct hyb_job *job = io->owner;
	struct hyb_volume *vol = job->vol;
	u32 i;

	for (i = 0; i < job->sectors / HYB_PAGE_SECTORS; i++)
		vol->fingerprint.new_hashes[i] = hyb_region_hash(job->pages[i]);
}

static void hashed(struct hyb_io *io, int error)
{
	struct hyb_job *job = io->owner;
	struct hyb_volume *vol = job->vol;
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;

	if (!error && !fingerprint->overtaken) {
		hyb_region_set(vol, fingerprint->refreshing, fingerprint->new_hashes,
			     job->sectors / HYB_PAGE_SECTORS);
		hyb_context_changed(vol);
	}
	fingerprint->refreshing = NULL;
	fingerprint->reading = false;
	hyb_wake_task(vol->base, HYB_TASK_FINGERPRINT);
	hyb_job_put(job);
}

static void region_read(struct hyb_io *io, int error)
{
	struct hyb_job *job = io->owner;

	if (!error) {
		hyb_submit_work(job->vol->base, io, job, hash, hashed);
		return;
	}
	hyb_disk_error(job->vol, io, error, false);
	hashed(io, error);
}

/* What is read must be durable, or a cut would leave the disk behind its fingerprint. */
static void read_when_flushed(struct hyb_volume *vol)
{
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	const struct hyb_region *region = fingerprint->refreshing;
	u32 sectors = hyb_region_blocks(vol, region) * HYB_PAGE_SECTORS;
	struct hyb_job *job;

	if (fingerprint->overtaken || hyb_disk_is_failing(&vol->disk) || !sectors ||
	    !hyb_may_log(vol)) {
		if (sectors)
			make_stale(vol, fingerprint->refreshing, 0);
		fingerprint->refreshing = NULL;
		hyb_wake_task(vol->base, HYB_TASK_FINGERPRINT);
		return;
	}
	hyb_disk_want_flush(vol, fingerprint->disk_ticket);
	hyb_wait(vol->base, &vol->disk.queue.done_wq);
	if (vol->disk.flushed < fingerprint->disk_ticket)
		return;
	job = hyb_job_start(vol, &vol->jobs.copies, region->sector, sectors, HYB_NEED_JOB);
	if (!job)
		return;
	fingerprint->reading = true;
	hyb_job_submit(job, HYB_OP_READ, true, region_read);
}

static bool can_refresh(const struct hyb_volume *vol)
{
	return vol->fingerprint.stale && hyb_may_log(vol) &&
	       !hyb_disk_is_failing(&vol->disk) && !vol->starved_wq.tasks &&
	       !hyb_disk_is_dead(&vol->disk) && hyb_ring_room(vol->log, vol->log->replay);
}

bool hyb_fingerprint_is_busy(const struct hyb_volume *vol)
{
	return vol->fingerprint.refreshing || can_refresh(vol);
}

static bool await_refresh_time(struct hyb_volume *vol)
{
	u64 active_ns = vol->disk.queue.active_ns;
	bool awake = active_ns && vol->base->now_ns - active_ns <= AWAKE_NS;
	bool keep_off = vol->paused || (vol->plan.resting && !awake);

	if (!can_refresh(vol) || (keep_off && vol->phase == HYB_RUNNING)) {
		hyb_wait(vol->base, &vol->base->event_wq);
		hyb_wait(vol->base, &vol->log->progress_wq);
		return false;
	}
	if (vol->phase == HYB_QUIESCING ||
	    hyb_await_time(vol->base, vol->fingerprint.stale_ns + PATIENCE_NS))
		return true;
	if (!hyb_await_idle(&vol->disk.queue, QUIET_NS))
		return false;
	/* A burst of writes needs the CPU, so it is let pass too. */
	if (vol->log->head - vol->log->commit.written < BURST_SECTORS)
		return true;
	hyb_await_time(vol->base, vol->base->now_ns + QUIET_NS);
	return false;
}

static void start_refresh(struct hyb_volume *vol)
{
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	u32 sectors = vol->log->geometry.region_sectors, i;

	for (i = 0; i < fingerprint->count; i++) {
		struct hyb_region *region = &fingerprint->regions[i];

		if (!(fingerprint->stale & 1U << i) ||
		    hyb_jobs_overlap(&vol->jobs.writebacks, region->sector, sectors) ||
		    hyb_directs_overlap(vol, region->sector, sectors))
			continue;
		fingerprint->stale &= ~(1U << i);
		fingerprint->refreshing = region;
		fingerprint->overtaken = false;
		fingerprint->disk_ticket = vol->disk.tickets;
		return;
	}
	hyb_wait(vol->base, &vol->range_wq);
}

void hyb_fingerprint_poll(struct hyb_volume *vol)
{
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;

	if (fingerprint->widened && hyb_may_log(vol))
		log_widening(vol);
	else if (!fingerprint->widened && fingerprint->widened_end &&
		 vol->log->commit.durable >= fingerprint->widened_end)
		let_writes_go(vol);

	if (fingerprint->widened_end)
		hyb_wait(vol->base, &vol->log->progress_wq);
	else if (fingerprint->stale && !fingerprint->widened && !fingerprint->refreshing &&
		 await_refresh_time(vol))
		start_refresh(vol);

	if (fingerprint->refreshing && !fingerprint->reading)
		read_when_flushed(vol);
}
