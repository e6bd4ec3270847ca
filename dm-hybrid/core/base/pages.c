// SPDX-License-Identifier: GPL-2.0-only
#include "pages.h"

/* Kept above the reserve, so that a steady flow seldom calls the host. */
#define CACHED_PAGES	64U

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

static bool fill_to(struct hyb_pages *pool, u32 free_count, bool may_sleep)
{
	const struct hyb_config *config = &pool->base->config;

	while (pool->free_count < free_count) {
		void *page = config->ops->alloc(config->host, HYB_PAGE_BYTES, may_sleep);

		if (!page)
			return false;
		push(pool, page);
		pool->count++;
	}
	return true;
}

static void drain_to(struct hyb_pages *pool, u32 free_count)
{
	while (pool->free_count > free_count) {
		pool->base->config.ops->free(pool->base->config.host, pop(pool), HYB_PAGE_BYTES);
		pool->count--;
	}
}

bool hyb_pages_stock(struct hyb_pages *pool, u32 count)
{
	return fill_to(pool, pool->floors[HYB_NEED_NONE] + count, true);
}

void hyb_pages_exit(struct hyb_pages *pool)
{
	drain_to(pool, 0);
}

bool hyb_pages_take(struct hyb_pages *pool, void **pages, u32 count, enum hyb_need need)
{
	fill_to(pool, pool->floors[HYB_NEED_NONE] + count, false);
	while (pool->free_count < pool->floors[need] + count) {
		if (!pool->reclaim(pool)) {
			hyb_wait(pool->base, &pool->free_wq);
			return false;
		}
	}
	while (count--)
		*pages++ = pop(pool);
	return true;
}

void hyb_pages_give(struct hyb_pages *pool, void **pages, u32 count)
{
	while (count--)
		push(pool, *pages++);
	drain_to(pool, pool->floors[HYB_NEED_NONE] + CACHED_PAGES);
	hyb_wake(pool->base, &pool->free_wq);
}

bool hyb_pages_borrow(struct hyb_pages *pool, void **pages, u32 count, enum hyb_need need)
{
	if (!hyb_pages_take(pool, pages, count, need))
		return false;
	pool->borrowed += count;
	return true;
}

void hyb_pages_return(struct hyb_pages *pool, void **pages, u32 count)
{
	env_assert(count <= pool->borrowed);
	pool->borrowed -= count;
	hyb_pages_give(pool, pages, count);
}
