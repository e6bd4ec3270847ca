/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A job moves one run of sectors through pages of its own. A write-back takes
 * them from the log to the disk. A copy takes them to the log's head: from the
 * disk (a fill) or from further back in the log (a move).
 */
#ifndef HYB_JOB_H
#define HYB_JOB_H

#include "map.h"

/* 256 KiB: by then the disk's transfer takes a sixth as long as its seek. */
#define HYB_JOB_SECTORS 512U

struct hyb_job {
	struct list_head link, transfer_link;
	struct list_head readers;	/* fetches that wait for a fill */
	struct hyb_volume *vol;
	struct hyb_job_pool *pool;
	u64 sector;
	u32 sectors, gathered, appended;
	enum hyb_extent_state state;	/* of what it reads, or of what a copy makes */
	enum hyb_heat heat;		/* that a copy has in @heated */
	struct hyb_range heated;
	u64 give_up_ns;			/* of a copy that waits for the log */

	/* When the last part is put, @next runs; with none, the job ends. */
	u32 parts;
	void (*next)(struct hyb_job *job);
	void *owner;

	u64 serial;		/* how many its pool had started before it */
	u64 began;		/* the log was filled up to here */
	u32 resets;	/* the disk's, when it began */
	bool is_fill, loaded, failed;
	bool stuck;		/* the flash did not give its data, or has no room for it */
	bool overtaken;		/* by a write, so this copy is out of date */
	struct hyb_io io;
	void *pages[HYB_JOB_SECTORS / HYB_PAGE_SECTORS];
};

struct hyb_job_pool {
	struct list_head active;	/* the oldest first */
	u32 count, limit;
	u64 sectors, started;
};

/* Each pool has a limit of its own, so that neither kind can starve the other. */
struct hyb_jobs {
	struct hyb_job *all;
	struct list_head free, gathering, appending;
	struct hyb_job_pool writebacks, copies;
};

/* Whether all that the pool had started, when that count was @started, have ended. */
static inline bool hyb_jobs_have_ended(const struct hyb_job_pool *pool, u64 started)
{
	return !pool->count ||
	       list_first_entry(&pool->active, struct hyb_job, link)->serial >= started;
}

int hyb_jobs_init(struct hyb_volume *vol);
void hyb_jobs_exit(struct hyb_volume *vol);
void hyb_gather_poll(struct hyb_volume *vol);

/* Returns it with one part held, or NULL for want of a job or of memory. */
struct hyb_job *hyb_job_start(struct hyb_volume *vol, struct hyb_job_pool *pool, u64 sector,
			      u32 sectors, enum hyb_need need);
void hyb_job_put(struct hyb_job *job);

/* These two take over a part of the caller's. The first fills the pages from the log. */
void hyb_job_gather(struct hyb_job *job, void (*next)(struct hyb_job *job));
void hyb_job_submit(struct hyb_job *job, enum hyb_op op, bool background,
		    void (*done)(struct hyb_io *io, int error));
/* Appends it, if the log takes it soon. */
void hyb_job_append_soon(struct hyb_job *job);
/* Gathers @extent, for @next to append with its heat. False for want of a job or of memory. */
bool hyb_start_move(struct hyb_volume *vol, const struct hyb_extent *extent,
		    void (*next)(struct hyb_job *job), void *owner);

bool hyb_jobs_overlap(const struct hyb_job_pool *pool, u64 sector, u32 sectors);
/* Those that wait for write-back do not count: it may be of their own range. */
bool hyb_directs_overlap(const struct hyb_volume *vol, u64 sector, u32 sectors);
void hyb_overtake_copies(struct hyb_volume *vol, u64 sector, u32 sectors);

/* Fills leave this many of the copy jobs to moves, which may take one more. */
static inline u32 hyb_jobs_for_moves(const struct hyb_job_pool *copies)
{
	return copies->limit / 4;
}

static inline struct hyb_span hyb_job_span(struct hyb_job *job, u64 sector)
{
	return (struct hyb_span){ .pages = job->pages, .offset = sector - job->sector };
}

#endif
