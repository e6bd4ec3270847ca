// SPDX-License-Identifier: GPL-2.0-only
/* Memory that is freed all at once, with its volume. */
#include "state.h"

struct ftl_allocation {
	struct ftl_allocation *next;
	void *memory;
};

void *ftl_alloc(struct ftl *ftl, size_t count, size_t size)
{
	struct ftl_allocation *allocation = env_alloc(1, sizeof(*allocation));

	if (!allocation)
		return NULL;
	allocation->next = ftl->allocations;
	ftl->allocations = allocation;
	allocation->memory = env_alloc(count, size);
	ftl->stats.ram_bytes += sizeof(*allocation) + count * size;
	return allocation->memory;
}

void ftl_free(struct ftl *ftl)
{
	while (ftl && ftl->allocations) {
		struct ftl_allocation *allocation = ftl->allocations;

		ftl->allocations = allocation->next;
		env_free(allocation->memory);
		env_free(allocation);
	}
	env_free(ftl);
}
