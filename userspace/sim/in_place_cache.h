/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The hybrid controller of Konanki's thesis (sections 3.3 and 4.2), in place of the driver's core.
 *
 * A write of up to the threshold, or one that overlaps the cache, goes to the flash. A page that
 * is cached is rewritten where it lies, which leaves the work of a log to the flash's translation
 * layer. When the flash is full, all requests wait until all of it is on the disk. Reads are never
 * cached. The thesis does not say which free page is taken: here they are taken in order.
 */
#ifndef SIM_IN_PLACE_CACHE_H
#define SIM_IN_PLACE_CACHE_H

#include "dm-hybrid/core/stats.h"
#include "queue.h"

struct block_target *in_place_create(struct queue *disk, struct queue *flash,
				     u64 threshold_sectors);
void in_place_destroy(struct block_target *target);

/* Steps the loop until the disk holds everything. */
void in_place_drain(struct block_target *target);
/* Only the counts of reads, hits, writes and logged writes, and the dirty bytes. */
void in_place_read_stats(const struct block_target *target, struct hyb_stats *stats);

#endif
