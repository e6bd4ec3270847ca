// SPDX-License-Identifier: GPL-2.0-only
#include <linux/mm.h>
#include <linux/shrinker.h>

#include "engine.h"
#include "registry.h"
#include "shrinker.h"

/* Memory is short when less than this share of it is free or easy to reclaim. */
#define SHORTAGE_SHARE	16
/* An index under this share of it would free too little to be worth a cold cache. */
#define TRIFLE_SHARE	1024

static struct shrinker *shrinker;

static unsigned long spare_pages(struct hybrid *hybrid)
{
	struct hyb_stats stats = { };
	unsigned long pages;

	spin_lock(&hybrid->flash->lock);
	if (hybrid->running)
		hyb_read_stats(hybrid->core, &stats);
	spin_unlock(&hybrid->flash->lock);
	pages = stats.index_bytes >> PAGE_SHIFT;
	return stats.cached_bytes > stats.dirty_bytes && pages > totalram_pages() / TRIFLE_SHARE ?
	       pages : 0;
}

/* The walk that frees them runs on the instance's own worker, so none is free yet. */
static unsigned long ask_to_shrink(struct hybrid *hybrid)
{
	if (spare_pages(hybrid))
		hybrid_shrink_soon(hybrid);
	return 0;
}

/*
 * Reclaim also runs whenever a large file passes through the page cache. A page of the index
 * stands for a megabyte of cache or more, so it yields only to a real shortage.
 */
static unsigned long count_pages(struct shrinker *unused, struct shrink_control *control)
{
	if (si_mem_available() > totalram_pages() / SHORTAGE_SHARE)
		return 0;
	return hybrid_try_each(spare_pages);
}

static unsigned long scan_pages(struct shrinker *unused, struct shrink_control *control)
{
	hybrid_try_each(ask_to_shrink);
	return SHRINK_STOP;
}

int hybrid_shrinker_init(void)
{
	shrinker = shrinker_alloc(0, "dm-hybrid");
	if (!shrinker)
		return -ENOMEM;
	shrinker->count_objects = count_pages;
	shrinker->scan_objects = scan_pages;
	/* count_pages() has already decided, so a scan is to follow at once. */
	shrinker->seeks = 0;
	shrinker->batch = 1;
	return start_shrinker(shrinker);
}

void hybrid_shrinker_exit(void)
{
	shrinker_free(shrinker);
}
