// SPDX-License-Identifier: GPL-2.0-only
#include <sys/mman.h>
#include "lib/memory.h"
#include "pool.h"

#define SMALL_SLAB_BYTES	(256 * 1024L)
#define SMALL_SLAB_ALIGNMENT	4096
/* The core touches a page here and a node there, so a large pool is quicker in huge pages. */
#define HUGE_SLAB_BYTES		(2048 * 1024L)

void pool_grow(struct pool *pool)
{
	size_t bytes = pool->slab_count ? HUGE_SLAB_BYTES : SMALL_SLAB_BYTES;
	size_t alignment = pool->slab_count ? HUGE_SLAB_BYTES : SMALL_SLAB_ALIGNMENT;
	char *slab = must_have(aligned_alloc(alignment, bytes));

	if (pool->slab_count)
		madvise(slab, bytes, MADV_HUGEPAGE);
	pool->slabs = must_have(reallocarray(pool->slabs, pool->slab_count + 1, sizeof(slab)));
	pool->slabs[pool->slab_count++] = slab;
	for (size_t i = bytes / pool->bytes; i; i--)
		pool_give(pool, slab + (i - 1) * pool->bytes);
}

void pool_free(struct pool *pool)
{
	while (pool->slab_count)
		free(pool->slabs[--pool->slab_count]);
	free(pool->slabs);
}
