// SPDX-License-Identifier: GPL-2.0-only
#include "volume.h"

/* No disk spins down after a shorter silence. */
#define REST_NS (10ULL * NSEC_PER_SEC)

static u64 *wakeup_cause(struct hyb_volume *vol, const struct hyb_io *io)
{
	struct hyb_stats *stats = &vol->base->stats;

	if (io->request && io->op != HYB_OP_READ)
		return &stats->wakeups_write;
	if (io->op == HYB_OP_READ && !io->background)
		return &stats->wakeups_read;
	if (io->op == HYB_OP_READ || vol->draining || vol->phase != HYB_RUNNING)
		return &stats->wakeups_other;
	return &stats->wakeups_log_full;
}

void hyb_disk_submit(struct hyb_volume *vol, struct hyb_io *io, void *owner,
		     void (*done)(struct hyb_io *io, int error))
{
	struct hyb_disk *disk = &vol->disk;

	if (disk->rested && vol->base->now_ns - disk->queue.active_ns >= REST_NS)
		(*wakeup_cause(vol, io))++;
	disk->rested = false;
	hyb_submit_io(&disk->queue, io, owner, done);
}

void hyb_disk_want_flush(struct hyb_volume *vol, u64 ticket)
{
	if (ticket > max(vol->disk.wanted, vol->disk.flushed)) {
		vol->disk.wanted = ticket;
		hyb_wake_task(vol->base, HYB_TASK_DISK_FLUSH);
	}
}

u64 hyb_disk_safe_end(const struct hyb_volume *vol)
{
	return max(vol->disk.safe, vol->log->replay);
}

/* The disk may have dropped whatever its cache held. */
static void flush_failed(struct hyb_volume *vol, int error)
{
	struct hyb_disk *disk = &vol->disk;

	disk->wanted = disk->flushed;
	disk->failing = true;
	disk->flush_failures++;
	disk->flush_error = error;
	hyb_back_off(vol->base, &disk->retry);
	hyb_wake_all(vol->base);

	/* The next flush could succeed without these writes. */
	if (disk->direct_ticket > disk->flushed)
		disk->untold_error = error;
	/* The map has let go of the old data, and only a recovery can bring it back. */
	if (disk->covering_ticket > disk->flushed)
		vol->log->failed = true;
	if (disk->unflushed_sectors)
		hyb_start_redirtying(vol, hyb_disk_safe_end(vol));
	disk->unflushed_sectors = 0;
}

static void flush_done(struct hyb_io *io, int error)
{
	struct hyb_volume *vol = io->owner;
	struct hyb_disk *disk = &vol->disk;

	disk->flushing = false;
	hyb_wake(vol->base, &disk->flushed_wq);
	hyb_wake_task(vol->base, HYB_TASK_DISK_FLUSH);
	if (error) {
		flush_failed(vol, error);
		return;
	}
	disk->failing = false;
	disk->retry = (struct hyb_backoff){};
	disk->flushed = disk->flushing_to;
	disk->unflushed_sectors -= disk->flushing_sectors;
	disk->safe = max(disk->safe, disk->flushing_safe);
}

void hyb_disk_poll(struct hyb_volume *vol)
{
	struct hyb_disk *disk = &vol->disk;

	/* A drain must be able to tell that the disk is back, even with nothing new to flush. */
	if (disk->failing && hyb_background_may_run(vol) &&
	    hyb_await_time(vol->base, disk->retry.due_ns))
		hyb_disk_want_flush(vol, disk->tickets);
	if (disk->flushing || disk->wanted <= disk->flushed || vol->log->failed)
		return;

	disk->flushing = true;
	disk->flushing_to = disk->tickets;
	disk->flushing_sectors = disk->unflushed_sectors;
	disk->flushing_safe = vol->map.dirty_from;
	disk->io = (struct hyb_io){ .op = HYB_OP_FLUSH, .background = !disk->flushed_wq.tasks };
	vol->base->stats.disk_flushes++;
	hyb_disk_submit(vol, &disk->io, vol, flush_done);
}
