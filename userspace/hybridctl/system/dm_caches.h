/* SPDX-License-Identifier: GPL-2.0-only */
/* The dirty data that dm-cache and dm-writecache have left, by their metadata. */
#ifndef HYBRIDCTL_DM_CACHES_H
#define HYBRIDCTL_DM_CACHES_H

#include "store.h"

struct dm_cache_state {
	const char *target;	/* NULL if neither has metadata there */
	u64 dirty_bytes;
	bool at_most;		/* it was not stopped in order, so all that it holds counts */
	bool unknown;		/* the metadata cannot be understood */
};

/* Looks at the @sectors of @store that begin at @start. */
struct dm_cache_state dm_cache_examine(const struct store *store, u64 start, u64 sectors);

#endif
