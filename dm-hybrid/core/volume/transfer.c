// SPDX-License-Identifier: GPL-2.0-only
/* A job's traffic with the log: gathering its pages from there, and appending them again. */
#include "volume.h"

void hyb_job_gather(struct hyb_job *job, void (*next)(struct hyb_job *job))
{
	job->next = next;
	list_add_tail(&job->gather_link, &job->vol->jobs.gathering);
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
		struct hyb_fetch *fetch = hyb_fetch_peek(vol->log, HYB_FETCH_FOR_JOB);
		u64 sector = job->sector + job->gathered, end = job->sector + job->sectors;
		struct hyb_cursor cursor;

		if (!fetch)
			return false;
		if (job->overtaken || !hyb_map_first(vol, sector, sector + 1, &cursor) ||
		    !can_supply(job, &cursor.extent)) {
			job->failed = true;
			break;
		}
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

void hyb_gather_poll(struct hyb_volume *vol)
{
	struct hyb_job *job, *next;

	list_for_each_entry_safe(job, next, &vol->jobs.gathering, gather_link) {
		if (!start_fetches(vol, job))
			return;
		list_del(&job->gather_link);
		hyb_job_put(job);
	}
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
		return HYB_ENTRY_COPY;
	return job->state == HYB_LOST ? HYB_ENTRY_LOST : HYB_ENTRY_DATA;
}

static void appended(struct hyb_append *append)
{
	struct hyb_job *job = append->owner;

	hyb_map_enter(job->vol, append, kind_of(job), job->state);
	hyb_job_put(job);
}

int hyb_job_append(struct hyb_job *job)
{
	enum hyb_claim claim = job->state == HYB_COPY ? HYB_CLAIM_COPY : HYB_CLAIM_MOVE;
	struct hyb_volume *vol = job->vol;
	struct hyb_stats *stats = &vol->base->stats;
	struct hyb_append *append;
	int error = 0;
	u32 done;

	if (job->failed || job->overtaken || !hyb_log_is_writable(vol->log))
		return 0;
	for (done = 0; done < job->sectors; done += append->slot.sectors) {
		error = hyb_volume_append(vol, claim, job->sectors - done, &append);
		if (error)
			break;
		append->fill = copy_from_job;
		append->done = appended;
		append->owner = job;
		append->sector = job->sector + done;
		job->parts++;
	}
	*(job->is_fill ? &stats->copied_bytes : &stats->reappended_bytes) += hyb_bytes(done);
	/* Written now, so that the next commit need not wait for it. */
	hyb_commit_hurry(vol->log);
	return error;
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
	job->state = dirty ? extent->state : HYB_COPY;
	/* It is appended only if it could be read. */
	if (extent->state == HYB_UNREADABLE)
		job->state = HYB_DIRTY;
	if (extent->state == HYB_LOST)
		job->gathered = job->sectors;
	hyb_job_gather(job, next);
	return true;
}
