/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A job moves one run of sectors through pages of its own. A write-back takes
 * them from the log to the disk. A copy takes them to the log's head: from the
 * disk (a fill) or from further back in the log (a move).
 */
#ifndef HYB_JOB_H
#define HYB_JOB_H

#include "index.h"
#include "pages.h"

#define HYB_JOB_SECTORS 512U

struct hyb_job {
	struct list_head link, gather_link;
	struct list_head readers;	/* fetches that wait for a fill */
	struct hyb_job_pool *pool;
	u64 sector;
	u32 sectors, gathered;
	enum hyb_extent_state state;	/* of what it reads, or of what a copy makes */

	/* When the last part is put, @next runs; with none, the job ends. */
	u32 parts;
	void (*next)(struct hyb *h, struct hyb_job *job);

	u64 began;		/* the committed position then */
	u32 disk_failures;	/* likewise */
	bool is_fill, loaded, failed;
	bool spoiled;		/* a write has overtaken this copy */
	struct hyb_io io;
	void *pages[HYB_JOB_SECTORS / HYB_PAGE_SECTORS];
};

struct hyb_job_pool {
	struct list_head active;
	u32 count, limit;
	u64 sectors;
};

struct hyb_jobs {
	struct hyb_job *all;
	struct list_head free, gathering;
	struct hyb_job_pool writebacks, copies;
};

int hyb_jobs_init(struct hyb *h);
void hyb_jobs_exit(struct hyb *h);
void hyb_jobs_pump(struct hyb *h);

/* Returns it with one part held, or NULL for want of a job or of memory. */
struct hyb_job *hyb_job_start(struct hyb *h, struct hyb_job_pool *pool, u64 sector, u32 sectors,
			      enum hyb_need need);
void hyb_job_put(struct hyb *h, struct hyb_job *job);

/* These two take over a part of the caller's. */
void hyb_job_gather(struct hyb *h, struct hyb_job *job,
		    void (*next)(struct hyb *h, struct hyb_job *job));
void hyb_job_order(struct hyb *h, struct hyb_job *job, enum hyb_op op, bool background,
		   void (*done)(struct hyb *h, struct hyb_io *io, int error));

bool hyb_jobs_overlap(const struct hyb_job_pool *pool, u64 sector, u32 sectors);
void hyb_jobs_spoil(struct hyb *h, u64 sector, u32 sectors);

static inline struct hyb_span hyb_job_span(struct hyb_job *job, u64 sector)
{
	return (struct hyb_span){ .pages = job->pages, .offset = sector - job->sector };
}

/* copy.c */

bool hyb_may_copy(struct hyb *h, u32 sectors);
/* The fill that holds, or is about to hold, the current content of @sector. */
struct hyb_job *hyb_fill_at(const struct hyb *h, u64 sector);
/* Starts a fill that holds @sector, and up to @before sectors before it. May return NULL. */
struct hyb_job *hyb_fill_for_read(struct hyb *h, u64 sector, u32 sectors, u32 before);
/* Fills what the log lacks of the range, in the background. Returns how far it got. */
u64 hyb_fill_range(struct hyb *h, u64 sector, u64 end, bool around_miss);
/* Appends @extent again. Returns false for want of a job or of memory. */
bool hyb_move(struct hyb *h, const struct hyb_extent *extent);

#endif
