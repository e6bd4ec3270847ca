/* SPDX-License-Identifier: GPL-2.0-only */
/* Pages for payload: the reserve that keeps I/O going. */
#ifndef HYB_PAGES_H
#define HYB_PAGES_H

#include "span.h"

/*
 * How deep a user may dig into the reserve. Each level leaves enough for one
 * step of each level before it, which is what will free its own pages.
 */
enum hyb_need {
	HYB_NEED_FETCH,
	HYB_NEED_JOB,
	HYB_NEED_MARK,
	HYB_NEED_DATA,
	HYB_NEED_NONE,		/* can do without: never touches the reserve */
	HYB_NEEDS
};

struct hyb_pages {
	void *free;		/* linked through their first bytes */
	u32 free_count;
	u32 floors[HYB_NEEDS];
	u64 count;		/* all that the host has lent */
};

int hyb_pages_init(struct hyb *h);
void hyb_pages_exit(struct hyb *h);
/* All or none. */
bool hyb_pages_take(struct hyb *h, void **pages, u32 count, enum hyb_need need);
void hyb_pages_give(struct hyb *h, void **pages, u32 count);
/* While loading only: sleeps until @count more pages can be taken. */
bool hyb_pages_stock(struct hyb *h, u32 count);

/* Whether the reserve is whole, so that a page can pass from one user to the next. */
static inline bool hyb_pages_abound(const struct hyb_pages *pool)
{
	return pool->free_count >= pool->floors[HYB_NEED_NONE];
}

static inline u32 hyb_pages_for(u32 sectors)
{
	return DIV_ROUND_UP(sectors, HYB_PAGE_SECTORS);
}

#endif
