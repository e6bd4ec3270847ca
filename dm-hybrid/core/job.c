// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

/* Enough to keep a disk busy, and few enough not to hold up a slow flash's commits. */
#define GATHER_DEPTH 8U

int hyb_jobs_init(struct hyb *h)
{
	struct hyb_jobs *jobs = &h->jobs;
	u32 i;

	INIT_LIST_HEAD(&jobs->free);
	INIT_LIST_HEAD(&jobs->gathering);
	INIT_LIST_HEAD(&jobs->writebacks.active);
	INIT_LIST_HEAD(&jobs->copies.active);
	jobs->copies.limit = max(h->sizes.jobs / 3, 1U);
	jobs->writebacks.limit = h->sizes.jobs - jobs->copies.limit;
	jobs->all = env_alloc(h->sizes.jobs, sizeof(*jobs->all));
	if (!jobs->all)
		return -ENOMEM;
	for (i = 0; i < h->sizes.jobs; i++)
		list_add_tail(&jobs->all[i].link, &jobs->free);
	return 0;
}

static void end_job(struct hyb *h, struct hyb_job *job)
{
	hyb_pages_give(h, job->pages, hyb_pages_for(job->sectors));
	job->pool->count--;
	job->pool->sectors -= job->sectors;
	job->pool = NULL;
	list_move(&job->link, &h->jobs.free);
	h->stirred = true;
}

void hyb_jobs_exit(struct hyb *h)
{
	u32 i;

	for (i = 0; h->jobs.all && i < h->sizes.jobs; i++)
		if (h->jobs.all[i].pool)
			end_job(h, &h->jobs.all[i]);
	env_free(h->jobs.all);
}

struct hyb_job *hyb_job_start(struct hyb *h, struct hyb_job_pool *pool, u64 sector, u32 sectors,
			      enum hyb_need need)
{
	struct hyb_job *job;

	if (pool->count == pool->limit)
		return NULL;
	job = list_first_entry(&h->jobs.free, struct hyb_job, link);
	memset((u8 *)job + offsetof(struct hyb_job, sector), 0,
	       offsetof(struct hyb_job, io) - offsetof(struct hyb_job, sector));
	if (!hyb_pages_take(h, job->pages, hyb_pages_for(sectors), need))
		return NULL;

	list_move_tail(&job->link, &pool->active);
	pool->count++;
	pool->sectors += sectors;
	INIT_LIST_HEAD(&job->readers);
	job->pool = pool;
	job->sector = sector;
	job->sectors = sectors;
	job->parts = 1;
	job->began = h->log.committed;
	job->disk_failures = h->disk.failures;
	return job;
}

void hyb_job_put(struct hyb *h, struct hyb_job *job)
{
	while (!--job->parts) {
		void (*next)(struct hyb *h, struct hyb_job *job) = job->next;

		if (!next) {
			end_job(h, job);
			return;
		}
		job->next = NULL;
		job->parts = 1;
		next(h, job);
	}
}

void hyb_job_order(struct hyb *h, struct hyb_job *job, enum hyb_op op, bool background,
		   void (*done)(struct hyb *h, struct hyb_io *io, int error))
{
	job->io = (struct hyb_io){
		.op = op,
		.device = HYB_DISK,
		.sector = job->sector,
		.sectors = job->sectors,
		.background = background,
		.pages = job->pages,
	};
	hyb_order(h, &job->io, done);
}

void hyb_job_gather(struct hyb *h, struct hyb_job *job,
		    void (*next)(struct hyb *h, struct hyb_job *job))
{
	job->next = next;
	list_add_tail(&job->gather_link, &h->jobs.gathering);
	h->stirred = true;
}

/* The map may have changed since the job began. Newer data will do, a gap will not. */
static bool can_supply(const struct hyb_job *job, const struct hyb_extent *extent)
{
	if (extent->state == HYB_LOST || extent->state == HYB_HUSK)
		return false;
	return job->state == HYB_COPY || hyb_state_is_dirty(extent->state);
}

/* Returns false if it must be called again. */
static bool start_fetches(struct hyb *h, struct hyb_job *job)
{
	while (job->gathered < job->sectors && !job->failed) {
		u64 sector = job->sector + job->gathered;
		struct hyb_cursor cursor;
		u32 sectors;

		if (h->fetches.for_jobs >= GATHER_DEPTH)
			return false;
		if (job->spoiled || !hyb_map_first(h, sector, sector + 1, &cursor) ||
		    !can_supply(job, &cursor.extent)) {
			job->failed = true;
			break;
		}
		sectors = min(hyb_extent_end(&cursor.extent), job->sector + job->sectors) - sector;
		if (!hyb_fetch_extent(h, NULL, job, &cursor.extent, sector, sectors))
			return false;
		job->gathered += sectors;
	}
	return true;
}

void hyb_jobs_pump(struct hyb *h)
{
	struct hyb_job *job, *next;

	list_for_each_entry_safe(job, next, &h->jobs.gathering, gather_link) {
		if (!start_fetches(h, job))
			return;
		list_del(&job->gather_link);
		hyb_job_put(h, job);
	}
}

bool hyb_jobs_overlap(const struct hyb_job_pool *pool, u64 sector, u32 sectors)
{
	const struct hyb_job *job;

	list_for_each_entry(job, &pool->active, link)
		if (hyb_overlaps(job->sector, job->sectors, sector, sectors))
			return true;
	return false;
}

void hyb_jobs_spoil(struct hyb *h, u64 sector, u32 sectors)
{
	struct hyb_job *job;

	list_for_each_entry(job, &h->jobs.copies.active, link)
		if (hyb_overlaps(job->sector, job->sectors, sector, sectors))
			job->spoiled = true;
}
