// SPDX-License-Identifier: GPL-2.0-only
/* A job's traffic with the log: gathering its pages from there, and appending them again. */
#include "volume.h"

/* A commit waits for the log's backlog, so moves add to it only while it is one write long. */
#define MOVE_BACKLOG_SECTORS HYB_RECORD_SECTORS

void hyb_job_gather(struct hyb_job *job, void (*next)(struct hyb_job *job))
{
	job->next = next;
	list_add_tail(&job->transfer_link, &job->vol->jobs.gathering);
	hyb_wake_task(job->vol->base, HYB_TASK_GATHER);
}

static void copy_to_job(struct hyb_fetch *fetch)
{
	hyb_span_copy(hyb_job_span(fetch->owner, fetch->sector), fetch->span, fetch->sectors);
}

static void fetched(struct hyb_fetch *fetch, int error)
{
	struct hyb_job *job = fetch->owner;

	if (error || fetch->extent.state == HYB_UNREADABLE)
		hyb_map_note_fetch(job->vol, &fetch->extent, error);
	job->failed |= !!error;
	job->stuck |= error && error != -EAGAIN;
	hyb_job_put(job);
}

/* The map may have changed since the job began. Newer data will do, a gap will not. */
static bool can_supply(const struct hyb_job *job, const struct hyb_extent *extent)
{
	if (extent->state == HYB_LOST || extent->state == HYB_STALE)
		return false;
	return job->state == HYB_COPY || hyb_state_is_dirty(extent->state);
}

/* Returns false if it must be called again. */
static bool start_fetches(struct hyb_volume *vol, struct hyb_job *job)
{
	while (job->gathered < job->sectors && !job->failed) {
		struct hyb_fetch *fetch = hyb_fetch_peek(&vol->member, HYB_FETCH_FOR_JOB);
		u64 sector = job->sector + job->gathered, end = job->sector + job->sectors;
		struct hyb_cursor cursor;

		if (!fetch)
			return false;
		if (job->overtaken || !hyb_map_first(vol, sector, sector + 1, &cursor) ||
		    !can_supply(job, &cursor.extent)) {
			job->failed = true;
			break;
		}
		/* Or a cut could leave the disk ahead of a copy that this data replaced. */
		if (job->pool == &vol->jobs.writebacks &&
		    !hyb_await_replaced(&vol->member, cursor.extent.position + 1))
			return false;
		fetch->copy = copy_to_job;
		fetch->done = fetched;
		fetch->owner = job;
		fetch->sector = sector;
		fetch->sectors = min(hyb_extent_end(&cursor.extent), end) - sector;
		if (!hyb_fetch_extent(vol->log, fetch, &cursor.extent))
			return false;
		job->parts++;
		job->gathered += fetch->sectors;
	}
	return true;
}

static void copy_from_job(struct hyb_append *append)
{
	struct hyb_job *job = append->owner;

	if (job->state == HYB_LOST)
		hyb_span_zero(append->span, append->slot.sectors);
	else
		hyb_span_copy(append->span, hyb_job_span(job, append->sector),
			      append->slot.sectors);
}

static enum hyb_entry_kind kind_of(const struct hyb_job *job)
{
	if (job->overtaken)
		return HYB_ENTRY_VOID;
	if (job->state == HYB_COPY)
		return job->heat >= HYB_HOT ? HYB_ENTRY_HOT_COPY : HYB_ENTRY_COPY;
	return job->state == HYB_LOST ? HYB_ENTRY_LOST : HYB_ENTRY_DATA;
}

static void appended(struct hyb_append *append)
{
	struct hyb_job *job = append->owner;
	u64 sector = max(append->sector, job->heated.sector);
	u64 end = min(append->sector + append->slot.sectors,
		      job->heated.sector + job->heated.sectors);
	struct hyb_cursor cursor;
	bool more;

	hyb_map_enter(job->vol, append, kind_of(job), job->state);
	if (job->heat && !job->overtaken && sector < end)
		hyb_for_each_extent(job->vol, &cursor, sector, end, more)
			hyb_map_set_heat(job->vol, &cursor, job->heat);
	hyb_job_put(job);
}

static enum hyb_claim claim_of(const struct hyb_job *job)
{
	if (job->state != HYB_COPY)
		return HYB_CLAIM_MOVE;
	return job->is_fill ? HYB_CLAIM_COPY : HYB_CLAIM_KEEP;
}

/* Appends as much as the log takes at once. Returns an error of log.h. */
static int append_all(struct hyb_job *job)
{
	struct hyb_volume *vol = job->vol;
	struct hyb_stats *stats = &vol->stats;
	u64 *counter = job->is_fill ? &stats->copied_bytes : &stats->reappended_bytes;
	struct hyb_append *append;

	if (job->failed || job->overtaken || !hyb_may_carry(vol))
		return 0;
	env_assert(job->state == HYB_COPY || vol->map.dirty_sectors);
	while (job->appended < job->sectors) {
		int error = hyb_volume_append(vol, claim_of(job), job->sectors - job->appended,
					      &append);

		if (error)
			return error;
		append->fill = copy_from_job;
		append->done = appended;
		append->owner = job;
		append->sector = job->sector + job->appended;
		job->parts++;
		job->appended += append->slot.sectors;
		*counter += hyb_bytes(append->slot.sectors);
	}
	/* Written now, so that the next commit need not wait for it. Moves come in batches. */
	if (job->is_fill)
		hyb_commit_hurry(vol->log);
	return 0;
}

void hyb_job_append_soon(struct hyb_job *job)
{
	job->parts++;
	job->give_up_ns = job->vol->base->now_ns + HYB_SETTLE_NS;
	list_add_tail(&job->transfer_link, &job->vol->jobs.appending);
	hyb_wake_task(job->vol->base, HYB_TASK_GATHER);
}

/* Returns false if it must be called again. */
static bool append_or_give_up(struct hyb_volume *vol, struct hyb_job *job)
{
	struct hyb_log *log = vol->log;
	int error = -EAGAIN;

	if (job->is_fill || !hyb_may_carry(vol) ||
	    log->head - log->commit.written < MOVE_BACKLOG_SECTORS)
		error = append_all(job);
	else
		hyb_wait_for_backlog(log);
	job->stuck |= error == -ENOSPC;
	if (error == -EAGAIN && (vol->phase == HYB_RUNNING || job->state != HYB_COPY) &&
	    !hyb_await_time(vol->base, job->give_up_ns))
		return false;
	if (error || job->overtaken)
		hyb_pins_disturbed(vol, job->sector, job->sectors);
	return true;
}

void hyb_gather_poll(struct hyb_volume *vol)
{
	struct hyb_job *job, *next;

	list_for_each_entry_safe(job, next, &vol->jobs.appending, transfer_link) {
		if (!append_or_give_up(vol, job))
			continue;
		list_del(&job->transfer_link);
		hyb_job_put(job);
	}
	list_for_each_entry_safe(job, next, &vol->jobs.gathering, transfer_link) {
		if (!start_fetches(vol, job))
			return;
		list_del(&job->transfer_link);
		hyb_job_put(job);
	}
}

bool hyb_start_move(struct hyb_volume *vol, const struct hyb_extent *extent,
		    void (*next)(struct hyb_job *job), void *owner)
{
	bool dirty = hyb_state_is_dirty(extent->state);
	struct hyb_job *job = hyb_job_start(vol, &vol->jobs.copies, extent->sector, extent->sectors,
					    dirty ? HYB_NEED_JOB : HYB_NEED_NONE);

	if (!job)
		return false;
	job->owner = owner;
	job->heat = extent->heat;
	job->heated = (struct hyb_range){ extent->sector, extent->sectors };
	job->state = dirty ? extent->state : HYB_COPY;
	/* It is appended only if it could be read. */
	if (extent->state == HYB_UNREADABLE)
		job->state = HYB_DIRTY;
	if (extent->state == HYB_LOST)
		job->gathered = job->sectors;
	hyb_job_gather(job, next);
	return true;
}
