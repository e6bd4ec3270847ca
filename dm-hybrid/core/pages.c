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

static inline void *span_start(struct hyb_span span)
{
	return (u8 *)span.pages[span.offset / HYB_PAGE_SECTORS] +
	       (size_t)(span.offset % HYB_PAGE_SECTORS) * HYB_SECTOR_BYTES;
}

/* How many of @sectors lie in the span's first page. */
static u32 span_run(struct hyb_span span, u32 sectors)
{
	return min(sectors, HYB_PAGE_SECTORS - span.offset % HYB_PAGE_SECTORS);
}

u32 hyb_span_checksum(struct hyb_span span, u32 sectors)
{
	struct hyb_checksum sum = HYB_CHECKSUM_START;
	u32 run;

	for (; sectors; sectors -= run, span.offset += run) {
		run = span_run(span, sectors);
		hyb_checksum_add(&sum, span_start(span), run);
	}
	return hyb_checksum_value(&sum);
}

void hyb_span_zero(struct hyb_span span, u32 sectors)
{
	u32 run;

	for (; sectors; sectors -= run, span.offset += run) {
		run = span_run(span, sectors);
		memset(span_start(span), 0, run << HYB_SECTOR_SHIFT);
	}
}

void hyb_span_copy(struct hyb_span to, struct hyb_span from, u32 sectors)
{
	u32 run;

	for (; sectors; sectors -= run, to.offset += run, from.offset += run) {
		run = span_run(to, span_run(from, sectors));
		memcpy(span_start(to), span_start(from), run << HYB_SECTOR_SHIFT);
	}
}

void hyb_span_exchange(struct hyb *h, struct hyb_span span, struct hyb_request *request,
		       u64 sector, u32 sectors, bool to_request)
{
	u32 run;

	for (; sectors; sectors -= run, span.offset += run, sector += run) {
		run = span_run(span, sectors);
		h->config.ops->copy(h->config.host, request,
				    (sector - request->sector) << HYB_SECTOR_SHIFT,
				    span_start(span), run << HYB_SECTOR_SHIFT, to_request);
	}
}
