/* SPDX-License-Identifier: GPL-2.0-only */
/* Objects of one size, quick to take and give back, and all freed at once. */
#ifndef SIM_POOL_H
#define SIM_POOL_H

#include <portable.h>

/* Set @bytes, and zero the rest. A size that is a power of two is also the alignment. */
struct pool {
	size_t bytes;
	void *free;
	void **slabs;
	size_t slab_count;
};

void pool_grow(struct pool *pool);
void pool_free(struct pool *pool);

/* Not zeroed. */
static inline void *pool_take(struct pool *pool)
{
	void *object;

	if (!pool->free)
		pool_grow(pool);
	object = pool->free;
	memcpy(&pool->free, object, sizeof(pool->free));
	return object;
}

static inline void pool_give(struct pool *pool, void *object)
{
	memcpy(object, &pool->free, sizeof(pool->free));
	pool->free = object;
}

#endif
