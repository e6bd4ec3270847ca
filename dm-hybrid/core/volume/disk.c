// SPDX-License-Identifier: GPL-2.0-only
#include "volume.h"

/* No disk spins down after a shorter silence. */
#define REST_NS (10ULL * NSEC_PER_SEC)

static u64 *wakeup_cause(struct hyb_volume *vol, const struct hyb_io *io)
{
	struct hyb_stats *stats = &vol->stats;

	if (io->request && io->op != HYB_OP_READ)
		return &stats->wakeups_write;
	if (io->op == HYB_OP_READ && !io->background)
		return &stats->wakeups_read;
	if (io->op == HYB_OP_READ || vol->draining || !vol->view.forced)
		return &stats->wakeups_other;
	return &stats->wakeups_log_full;
}

void hyb_disk_submit(struct hyb_volume *vol, struct hyb_io *io, void *owner,
		     void (*done)(struct hyb_io *io, int error))
{
	struct hyb_disk *disk = &vol->disk;

	if (!disk->queue.in_flight &&
	    vol->base->now_ns - max(disk->queue.active_ns, disk->started_ns) >= REST_NS)
		(*wakeup_cause(vol, io))++;
	hyb_rate_note_io(&disk->rate, &disk->queue, io);
	hyb_submit_io(&disk->queue, io, owner, done);
}

void hyb_disk_want_flush(struct hyb_volume *vol, u64 ticket)
{
	if (ticket > max(vol->disk.wanted, vol->disk.flushed)) {
		vol->disk.wanted = ticket;
		hyb_wake_task(vol->base, HYB_TASK_DISK);
	}
}

bool hyb_await_disk_flush(struct hyb_volume *vol, u64 ticket)
{
	if (ticket <= vol->disk.flushed)
		return true;
	hyb_disk_want_flush(vol, ticket);
	hyb_wait(vol->base, &vol->disk.flushed_wq);
	return false;
}

bool hyb_disk_is_settled(struct hyb_volume *vol, u64 sector, u32 sectors)
{
	struct hyb_disk *disk = &vol->disk;

	if (!hyb_zones_overlap(&disk->unflushed, vol->base, sector, sectors) &&
	    !hyb_zones_overlap(&disk->flushing_zones, vol->base, sector, sectors))
		return true;
	if (vol->base->now_ns - disk->flush_ns >= HYB_FLUSH_GAP_NS)
		hyb_disk_want_flush(vol, disk->tickets);
	return false;
}

void hyb_disk_write_off(struct hyb_volume *vol)
{
	struct hyb_disk *disk = &vol->disk;

	if (disk->unflushed_sectors)
		hyb_start_redirtying(vol, hyb_disk_safe_end(vol));
	disk->unflushed_sectors = 0;
	disk->flushing_sectors = 0;
	disk->flushing_safe = 0;
}

static void suspect_reset(struct hyb_volume *vol, bool tell)
{
	struct hyb_disk *disk = &vol->disk;

	disk->resets++;
	/* The next flush could succeed without these writes. */
	if (tell && disk->direct_ticket > max(disk->flushed, disk->lost_ticket)) {
		disk->lost_ticket = disk->direct_ticket;
		disk->loss_untold = true;
	}
	disk->losses += tell;
	hyb_disk_write_off(vol);
	hyb_wake_all(vol->base);
}

void hyb_disk_error(struct hyb_volume *vol, const struct hyb_io *io, int error, bool tell)
{
	struct hyb_disk *disk = &vol->disk;

	if (hyb_is_bad_sector(error))
		return;
	/*
	 * Some disks report a bad sector as any other error. Were each read of one a reset,
	 * a scrub would void every flush. So of a run of them, only the first counts.
	 */
	if (io->op != HYB_OP_READ || vol->base->now_ns >= disk->bad_run_end_ns)
		suspect_reset(vol, tell);
	if (io->op == HYB_OP_READ)
		disk->bad_run_end_ns = vol->base->now_ns + HYB_PATIENCE_NS;
	disk->probe_needed = true;
	hyb_wake_task(vol->base, HYB_TASK_DISK);
}

static void note_outage(struct hyb_volume *vol, int error)
{
	struct hyb_disk *disk = &vol->disk;

	if (error) {
		suspect_reset(vol, true);
		hyb_outage_note(vol->base, &disk->outage, error);
	} else if (!hyb_disk_is_failing(disk)) {
		disk->outage = (struct hyb_outage){};
	}
	hyb_wake_task(vol->base, HYB_TASK_DISK);
}

static void probed(struct hyb_io *io, int error)
{
	struct hyb_volume *vol = io->owner;
	struct hyb_disk *disk = &vol->disk;

	disk->probing = false;
	disk->probe_needed = error && !hyb_is_bad_sector(error);
	disk->failed_probes = disk->probe_needed ? disk->failed_probes + 1 : 0;
	disk->probe_at_end ^= disk->probe_needed;
	if (disk->failed_probes == 1)
		suspect_reset(vol, true);
	/* One block may be bad, so it takes both ends of the disk. */
	disk->unreachable = disk->failed_probes > 1;
	note_outage(vol, disk->unreachable ? error : 0);
}

static void probe(struct hyb_volume *vol)
{
	u32 block = hyb_disk_block_sectors(vol);
	u64 last = round_down(vol->config->disk.sectors, block) - block;
	struct hyb_disk *disk = &vol->disk;

	disk->probing = true;
	disk->probe = (struct hyb_io){
		.op = HYB_OP_READ,
		.sector = disk->probe_at_end ? last : 0,
		.sectors = block,
		.background = true,
		.pages = &disk->probe_page,
	};
	hyb_disk_submit(vol, &disk->probe, vol, probed);
}

static void flush_done(struct hyb_io *io, int error)
{
	struct hyb_volume *vol = io->owner;
	struct hyb_disk *disk = &vol->disk;

	disk->flushing = false;
	disk->flush_fails = error;
	hyb_rate_note_flushed(&disk->rate, &disk->queue, io);
	hyb_wake(vol->base, &disk->flushed_wq);
	note_outage(vol, error);
	/* Those who still need one will ask again. */
	if (error && disk->outage.expired)
		disk->wanted = disk->flushed;
	if (disk->flushing_resets != disk->resets)
		return;
	disk->flushed = disk->flushing_to;
	hyb_zones_clear(&disk->flushing_zones);
	disk->unflushed_sectors -= disk->flushing_sectors;
	disk->safe = max(disk->safe, disk->flushing_safe);
}

void hyb_disk_poll(struct hyb_volume *vol)
{
	struct hyb_disk *disk = &vol->disk;
	bool due = hyb_await_time(vol->base, disk->outage.retry.due_ns);

	/* The state must show that the disk is back, even with nothing new to ask of it. */
	if (due && (hyb_background_may_run(vol) || !disk->outage.expired)) {
		if (disk->probe_needed && !disk->probing)
			probe(vol);
		if (disk->flush_fails)
			hyb_disk_want_flush(vol, disk->tickets);
	}
	/* Once the outage has expired, nobody waits out the back-off. */
	if (disk->flushing || disk->wanted <= disk->flushed || (!due && !disk->outage.expired))
		return;

	disk->flushing = true;
	disk->flushing_resets = disk->resets;
	disk->flushing_to = disk->tickets;
	disk->flush_ns = vol->base->now_ns;
	hyb_zones_take(&disk->flushing_zones, &disk->unflushed);
	disk->flushing_sectors = disk->unflushed_sectors;
	disk->flushing_safe = vol->map.dirty_from;
	disk->io = (struct hyb_io){ .op = HYB_OP_FLUSH, .background = !disk->flushed_wq.tasks };
	vol->stats.disk_flushes++;
	hyb_disk_submit(vol, &disk->io, vol, flush_done);
	/* A stream that is being paced sends a piece behind it. */
	hyb_wake(vol->base, &disk->rate.flush_wq);
}
