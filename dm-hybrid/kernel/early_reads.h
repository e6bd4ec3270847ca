/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reads that are started before a load asks for them, so that both devices and
 * the CPU work at once. Only the thread in hybrid_load() uses them.
 */
#ifndef HYBRID_EARLY_READS_H
#define HYBRID_EARLY_READS_H

#include <linux/blk_types.h>
#include <linux/list.h>

struct hybrid_early_read;

/* Does nothing if memory is short. */
void hybrid_early_read_start(struct list_head *reads, struct block_device *bdev, sector_t sector,
			     unsigned int bytes);
/* The read of exactly this range, or NULL. */
struct hybrid_early_read *hybrid_early_read_find(struct list_head *reads, struct block_device *bdev,
						 sector_t sector, unsigned int bytes);
/* Waits for @read and frees it. Its data goes to @buffer, unless that is NULL. */
int hybrid_early_read_finish(struct hybrid_early_read *read, void *buffer);
/* Finishes those that were never asked for. */
void hybrid_early_reads_drop(struct list_head *reads);

#endif
