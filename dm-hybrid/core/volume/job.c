// SPDX-License-Identifier: GPL-2.0-only
#include "volume.h"

int hyb_jobs_init(struct hyb_volume *vol)
{
	struct hyb_jobs *jobs = &vol->jobs;
	u32 i;

	INIT_LIST_HEAD(&jobs->free);
	INIT_LIST_HEAD(&jobs->gathering);
	INIT_LIST_HEAD(&jobs->appending);
	INIT_LIST_HEAD(&jobs->writebacks.active);
	INIT_LIST_HEAD(&jobs->copies.active);
	jobs->copies.limit = max(vol->base->sizes.jobs / 3, 1U);
	jobs->writebacks.limit = vol->base->sizes.jobs - jobs->copies.limit;
	jobs->all = env_alloc(vol->base->sizes.jobs, sizeof(*jobs->all));
	if (!jobs->all)
		return -ENOMEM;
	for (i = 0; i < vol->base->sizes.jobs; i++)
		list_add_tail(&jobs->all[i].link, &jobs->free);
	return 0;
}

static void end_job(struct hyb_job *job)
{
	struct hyb_volume *vol = job->vol;

	hyb_pages_return(&vol->log->pages, job->pages, hyb_pages_for(job->sectors));
	job->pool->count--;
	job->pool->sectors -= job->sectors;
	job->pool = NULL;
	list_move(&job->link, &vol->jobs.free);
	hyb_wake(vol->base, &vol->range_wq);
}

void hyb_jobs_exit(struct hyb_volume *vol)
{
	u32 i;

	for (i = 0; vol->jobs.all && i < vol->base->sizes.jobs; i++)
		if (vol->jobs.all[i].pool)
			end_job(&vol->jobs.all[i]);
	env_free(vol->jobs.all);
}

struct hyb_job *hyb_job_start(struct hyb_volume *vol, struct hyb_job_pool *pool, u64 sector,
			      u32 sectors, enum hyb_need need)
{
	struct hyb_job *job;

	if (pool->count == pool->limit) {
		hyb_wait(vol->base, &vol->range_wq);
		return NULL;
	}
	job = list_first_entry(&vol->jobs.free, struct hyb_job, link);
	memset((u8 *)job + offsetof(struct hyb_job, sector), 0,
	       offsetof(struct hyb_job, io) - offsetof(struct hyb_job, sector));
	if (!hyb_pages_borrow(&vol->log->pages, job->pages, hyb_pages_for(sectors), need))
		return NULL;

	list_move_tail(&job->link, &pool->active);
	pool->count++;
	pool->sectors += sectors;
	INIT_LIST_HEAD(&job->readers);
	job->vol = vol;
	job->pool = pool;
	job->sector = sector;
	job->sectors = sectors;
	job->parts = 1;
	job->serial = pool->started++;
	job->began = vol->log->filled;
	job->resets = vol->disk.resets;
	return job;
}

void hyb_job_put(struct hyb_job *job)
{
	while (!--job->parts) {
		void (*next)(struct hyb_job *job) = job->next;

		if (!next) {
			end_job(job);
			return;
		}
		job->next = NULL;
		job->parts = 1;
		next(job);
	}
}

void hyb_job_submit(struct hyb_job *job, enum hyb_op op, bool background,
		    void (*done)(struct hyb_io *io, int error))
{
	job->io = (struct hyb_io){
		.op = op,
		.sector = job->sector,
		.sectors = job->sectors,
		.background = background,
		.pages = job->pages,
	};
	hyb_disk_submit(job->vol, &job->io, job, done);
}

bool hyb_directs_overlap(const struct hyb_volume *vol, u64 sector, u32 sectors)
{
	const struct hyb_request *request;

	list_for_each_entry(request, &vol->directs, range_link)
		if (!request->progress.starved &&
		    hyb_overlaps(request->sector, request->sectors, sector, sectors))
			return true;
	return false;
}

bool hyb_jobs_overlap(const struct hyb_job_pool *pool, u64 sector, u32 sectors)
{
	const struct hyb_job *job;

	list_for_each_entry(job, &pool->active, link)
		if (hyb_overlaps(job->sector, job->sectors, sector, sectors))
			return true;
	return false;
}

void hyb_overtake_copies(struct hyb_volume *vol, u64 sector, u32 sectors)
{
	struct hyb_job *job;

	list_for_each_entry(job, &vol->jobs.copies.active, link)
		if (hyb_overlaps(job->sector, job->sectors, sector, sectors))
			job->overtaken = true;
}
