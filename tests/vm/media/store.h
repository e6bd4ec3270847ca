/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a medium holds: sparse contents in RAM, and the undo log from which a
 * power cut takes back writes that were not flushed. The caller serialises all
 * calls. None sleeps, and running out of memory is a panic.
 */
#ifndef MEDIA_STORE_H
#define MEDIA_STORE_H

#include <linux/blk-mq.h>
#include <linux/prandom.h>
#include <linux/xarray.h>

struct store {
	struct xarray pages;
	struct list_head undo;		/* oldest first */
	unsigned int undo_pages;
	u64 writes;			/* so far, of any kind */
	bool volatile_cache;
	struct rnd_state dice;
};

/* How a write, a discard or a write of zeroes ends. */
enum landing {
	LAND_CACHED,
	LAND_DURABLE,
	LAND_TORN,			/* the power went meanwhile: only some sectors change */
};

void store_init(struct store *store, bool volatile_cache, u64 seed);
void store_free(struct store *store);
/* Takes all the memory that the first @sectors will need. */
void store_preallocate(struct store *store, sector_t sectors);

void store_read(struct store *store, struct request *rq);
void store_write(struct store *store, struct request *rq, enum landing landing);
/* Makes the first @writes writes durable. */
void store_flush(struct store *store, u64 writes);
/* Each write that is not durable is kept, lost or torn, whatever its order. */
void store_cut_power(struct store *store);
void store_flip_bit(struct store *store, u64 byte);

#endif
