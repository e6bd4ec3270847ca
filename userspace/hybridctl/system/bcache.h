/* SPDX-License-Identifier: GPL-2.0-only */
/* What bcache has left on a device. The layout is that of the kernel's bcache_ondisk.h. */
#ifndef HYBRIDCTL_BCACHE_H
#define HYBRIDCTL_BCACHE_H

#include "store.h"

struct bcache_uuid {
	char text[LOG_ID_TEXT_BYTES];
};

struct bcache {
	enum { BCACHE_NONE, BCACHE_DAMAGED, BCACHE_BACKING, BCACHE_CACHE } role;
	struct bcache_uuid uuid, set;
	/* Of a backing device. */
	u64 data_sector;
	bool dirty;	/* its cache holds data that it lacks */
	bool cached;	/* its cache would be believed */
};

/* What a cache device serves. */
struct bcache_members {
	struct bcache_uuid *backing;	/* the caller frees it */
	size_t count;
	u64 flash_only_bytes;		/* in volumes that have no backing device */
};

struct bcache bcache_read(const struct store *store);
/* The device may be in use. */
struct bcache bcache_probe(dev_t device);
/* False if its journal cannot be understood. */
bool bcache_read_members(const struct store *cache, struct bcache_members *members);

/*
 * Before a backing device is written without bcache: has bcache drop its copies, as it does itself
 * when the device is run without its cache. Says why it fails.
 */
bool bcache_mark_stale(dev_t backing);

#endif
