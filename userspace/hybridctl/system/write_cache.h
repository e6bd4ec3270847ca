/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel sends no flush to a drive that reports no write cache. Many USB bridges report none
 * although the drive behind them has one, and a power cut then loses what was acknowledged.
 */
#ifndef HYBRIDCTL_WRITE_CACHE_H
#define HYBRIDCTL_WRITE_CACHE_H

#include "lib/blockdev.h"

/* The USB drives below a pair that get no flushes. */
struct unflushed {
	struct blockdev_list drives;	/* the caller frees its devices */
	/* The kernel parameter that has them flushed, and keeps the quirks already in force. */
	char remedy[BLOCKDEV_TEXT_BYTES];
};

/* A member that is missing is 0. */
struct unflushed find_unflushed(dev_t disk, dev_t flash);
void warn_of_unflushed(const char *name, dev_t disk, dev_t flash);

#endif
