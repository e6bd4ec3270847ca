// SPDX-License-Identifier: GPL-2.0-only
#include "lib/memory.h"
#include "pool.h"

#define SLAB_BYTES	(256 * 1024L)
#define SLAB_ALIGNMENT	4096

void pool_grow(struct pool *pool)
{
	char *slab = must_have(aligned_alloc(SLAB_ALIGNMENT, SLAB_BYTES));

	pool->slabs = must_have(reallocarray(pool->slabs, pool->slab_count + 1, sizeof(slab)));
	pool->slabs[pool->slab_count++] = slab;
	for (size_t i = SLAB_BYTES / pool->bytes; i; i--)
		pool_give(pool, slab + (i - 1) * pool->bytes);
}

void pool_free(struct pool *pool)
{
	while (pool->slab_count)
		free(pool->slabs[--pool->slab_count]);
	free(pool->slabs);
}
