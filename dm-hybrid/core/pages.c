// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

/* Kept above the reserve, so that a steady flow seldom calls the host. */
#define CACHED_PAGES	64U
/* A step of the window may straddle a page at each end, and need a directory. */
#define SLACK_PAGES	4U

static void push(struct hyb_pages *pool, void *page)
{
	*(void **)page = pool->free;
	pool->free = page;
	pool->free_count++;
}

static void *pop(struct hyb_pages *pool)
{
	void *page = pool->free;

	pool->free = *(void **)page;
	pool->free_count--;
	return page;
}

static bool fill_to(struct hyb *h, u32 free_count, bool may_sleep)
{
	while (h->pages.free_count < free_count) {
		void *page = h->config.ops->alloc(h->config.host, HYB_PAGE_BYTES, may_sleep);

		if (!page)
			return false;
		push(&h->pages, page);
		h->pages.count++;
	}
	return true;
}

static void drain_to(struct hyb *h, u32 free_count)
{
	while (h->pages.free_count > free_count) {
		h->config.ops->free(h->config.host, pop(&h->pages), HYB_PAGE_BYTES);
		h->pages.count--;
	}
}

bool hyb_pages_stock(struct hyb *h, u32 count)
{
	return fill_to(h, h->pages.floors[HYB_NEED_NONE] + count, true);
}

int hyb_pages_init(struct hyb *h)
{
	u32 job_pages = hyb_pages_for(max(h->sizes.job_sectors, h->geometry.spot_sectors));
	u32 mark_pages = hyb_pages_for(hyb_log_overhead_sectors(h)) + SLACK_PAGES;
	u32 *floors = h->pages.floors;

	floors[HYB_NEED_JOB] = HYB_FETCH_PAGES;
	floors[HYB_NEED_MARK] = floors[HYB_NEED_JOB] + job_pages;
	floors[HYB_NEED_DATA] = floors[HYB_NEED_MARK] + mark_pages;
	floors[HYB_NEED_NONE] = floors[HYB_NEED_DATA] + mark_pages +
				hyb_pages_for(hyb_log_piece_limit(h));
	return hyb_pages_stock(h, 0) ? 0 : -ENOMEM;
}

void hyb_pages_exit(struct hyb *h)
{
	drain_to(h, 0);
}

bool hyb_pages_take(struct hyb *h, void **pages, u32 count, enum hyb_need need)
{
	struct hyb_pages *pool = &h->pages;

	if (!fill_to(h, pool->floors[HYB_NEED_NONE] + count, false))
		while (pool->free_count < pool->floors[need] + count)
			if (!hyb_window_shed(h))
				return false;
	while (count--)
		*pages++ = pop(pool);
	return true;
}

void hyb_pages_give(struct hyb *h, void **pages, u32 count)
{
	while (count--)
		push(&h->pages, *pages++);
	drain_to(h, h->pages.floors[HYB_NEED_NONE] + CACHED_PAGES);
}
