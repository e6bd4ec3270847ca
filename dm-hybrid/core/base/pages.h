/* SPDX-License-Identifier: GPL-2.0-only */
/* Pages for payload, with a reserve that keeps I/O going when the host has no memory. */
#ifndef HYB_PAGES_H
#define HYB_PAGES_H

#include "base.h"
#include "span.h"

/*
 * How deep a user may dig into the reserve. Each level leaves enough for one step of
 * every level listed above it, because those steps are what will free its own pages.
 */
enum hyb_need {
	HYB_NEED_FETCH,		/* one read of the flash for requests, and one for jobs */
	HYB_NEED_JOB,		/* one write-back */
	HYB_NEED_MARK,		/* the records that let the replay point move */
	HYB_NEED_DATA,		/* one piece of a write */
	HYB_NEED_NONE,		/* can do without: never touches the reserve */
	HYB_NEEDS
};

struct hyb_pages {
	struct hyb_base *base;
	void *free;		/* linked through their first bytes */
	u32 free_count;
	u32 floors[HYB_NEEDS];	/* the free pages that each level must leave */
	u32 borrowed;		/* by I/O under way */
	u64 count;		/* all that the host has lent */
	struct hyb_waitq free_wq;
	/* Gives back one page that serves only as a cache. Returns false if there is none. */
	bool (*reclaim)(struct hyb_pages *pool);
};

void hyb_pages_exit(struct hyb_pages *pool);
/* All or none. */
bool hyb_pages_take(struct hyb_pages *pool, void **pages, u32 count, enum hyb_need need);
void hyb_pages_give(struct hyb_pages *pool, void **pages, u32 count);
/* The same, for pages that come back when an I/O ends, whatever becomes of the log. */
bool hyb_pages_borrow(struct hyb_pages *pool, void **pages, u32 count, enum hyb_need need);
void hyb_pages_return(struct hyb_pages *pool, void **pages, u32 count);
/* Before the start only: sleeps until @count pages beyond the reserve can be taken. */
bool hyb_pages_stock(struct hyb_pages *pool, u32 count);

static inline bool hyb_reserve_is_whole(const struct hyb_pages *pool)
{
	return pool->free_count >= pool->floors[HYB_NEED_NONE];
}

/* Whether @need would get a page if those that are borrowed were back. */
static inline bool hyb_page_is_coming(const struct hyb_pages *pool, enum hyb_need need)
{
	return pool->free_count + pool->borrowed > pool->floors[need];
}

static inline u32 hyb_pages_for(u32 sectors)
{
	return DIV_ROUND_UP(sectors, HYB_PAGE_SECTORS);
}

#endif
