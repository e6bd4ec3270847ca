// SPDX-License-Identifier: GPL-2.0-only
#include <linux/highmem.h>
#include <linux/slab.h>
#include "store.h"

/* Whatever the processor's pages, so that a seed gives the same damage on all of them. */
#define STORE_PAGE_SHIFT	12
#define STORE_PAGE_BYTES	(1U << STORE_PAGE_SHIFT)
#define STORE_PAGE_SECTORS	(STORE_PAGE_BYTES >> SECTOR_SHIFT)
/* 64 MiB: beyond it the oldest writes become durable, as a real cache must let them. */
#define MAX_UNDO_PAGES	16384
/* Not zero, so that nothing comes to rely on what a discard leaves. */
#define DISCARDED_BYTE	0xdd

/* One page as it was before one write. */
struct undo {
	struct list_head link;
	u64 write;
	pgoff_t index;
	unsigned long sectors;		/* a bit for each that was written */
	bool durable;
	u8 *old;			/* NULL if it was all zeroes */
};

static void *must(void *memory)
{
	if (!memory)
		panic("vm-media: the guest needs more memory for its disks");
	return memory;
}

static unsigned int offset_of(u64 byte)
{
	return byte & (STORE_PAGE_BYTES - 1);
}

static bool chance(struct store *store, unsigned int percent)
{
	return prandom_u32_state(&store->dice) % 100 < percent;
}

static u8 *page_to_write(struct store *store, pgoff_t index)
{
	u8 *page = xa_load(&store->pages, index);

	if (!page) {
		page = must(kzalloc(STORE_PAGE_BYTES, GFP_ATOMIC));
		if (xa_insert(&store->pages, index, page, GFP_ATOMIC))
			must(NULL);
	}
	return page;
}

static void forget_oldest(struct store *store)
{
	struct undo *undo = list_first_entry(&store->undo, struct undo, link);

	list_del(&undo->link);
	store->undo_pages--;
	kfree(undo->old);
	kfree(undo);
}

static void remember(struct store *store, u64 byte, unsigned int bytes, bool durable)
{
	struct undo *undo = must(kzalloc(sizeof(*undo), GFP_ATOMIC));
	unsigned int first = offset_of(byte) >> SECTOR_SHIFT;
	const u8 *page;

	undo->write = store->writes;
	undo->index = byte >> STORE_PAGE_SHIFT;
	undo->sectors = (BIT(bytes >> SECTOR_SHIFT) - 1) << first;
	undo->durable = durable;
	page = xa_load(&store->pages, undo->index);
	if (page && !durable)
		undo->old = must(kmemdup(page, STORE_PAGE_BYTES, GFP_ATOMIC));
	list_add_tail(&undo->link, &store->undo);
	if (++store->undo_pages > MAX_UNDO_PAGES)
		forget_oldest(store);
}

/* Changes sectors within one page, to @data or, without it, to bytes of @fill. */
static void change(struct store *store, u64 byte, unsigned int bytes, const u8 *data, u8 fill,
		   enum landing landing)
{
	unsigned int step = landing == LAND_TORN ? SECTOR_SIZE : bytes;
	u8 *to;

	if (store->volatile_cache && landing != LAND_TORN)
		remember(store, byte, bytes, landing == LAND_DURABLE);
	to = page_to_write(store, byte >> STORE_PAGE_SHIFT) + offset_of(byte);
	for (unsigned int at = 0; at < bytes; at += step) {
		if (landing == LAND_TORN && chance(store, 50))
			continue;
		if (data)
			memcpy(to + at, data + at, step);
		else
			memset(to + at, fill, step);
	}
}

static void read_within_page(struct store *store, u64 byte, unsigned int bytes, u8 *data)
{
	const u8 *page = xa_load(&store->pages, byte >> STORE_PAGE_SHIFT);

	if (page)
		memcpy(data, page + offset_of(byte), bytes);
	else
		memset(data, 0, bytes);
}

static void transfer(struct store *store, struct request *rq, enum landing landing)
{
	u64 byte = blk_rq_pos(rq) << SECTOR_SHIFT;
	struct req_iterator iter;
	struct bio_vec vec;

	rq_for_each_segment(vec, rq, iter) {
		u8 *buffer = bvec_kmap_local(&vec);
		unsigned int bytes;

		for (unsigned int at = 0; at < vec.bv_len; at += bytes, byte += bytes) {
			bytes = min(vec.bv_len - at, STORE_PAGE_BYTES - offset_of(byte));
			if (req_op(rq) == REQ_OP_WRITE)
				change(store, byte, bytes, buffer + at, 0, landing);
			else
				read_within_page(store, byte, bytes, buffer + at);
		}
		kunmap_local(buffer);
		if (req_op(rq) == REQ_OP_READ)
			flush_dcache_page(vec.bv_page);
	}
}

/* What was never written stays zero, so that wiping a whole disk costs nothing. */
static void wipe(struct store *store, struct request *rq, u8 fill, enum landing landing)
{
	u64 start = blk_rq_pos(rq) << SECTOR_SHIFT, end = start + blk_rq_bytes(rq);
	unsigned long index;
	u8 *page;

	xa_for_each_range(&store->pages, index, page, start >> STORE_PAGE_SHIFT,
			  (end - 1) >> STORE_PAGE_SHIFT) {
		u64 from = max_t(u64, start, (u64)index << STORE_PAGE_SHIFT);
		u64 to = min_t(u64, end, ((u64)index + 1) << STORE_PAGE_SHIFT);

		change(store, from, to - from, NULL, fill, landing);
	}
}

void store_read(struct store *store, struct request *rq)
{
	transfer(store, rq, LAND_DURABLE);
}

void store_write(struct store *store, struct request *rq, enum landing landing)
{
	store->writes++;
	if (req_op(rq) == REQ_OP_WRITE)
		transfer(store, rq, landing);
	else
		wipe(store, rq, req_op(rq) == REQ_OP_DISCARD ? DISCARDED_BYTE : 0, landing);
}

void store_flush(struct store *store, u64 writes)
{
	while (store->undo_pages &&
	       list_first_entry(&store->undo, struct undo, link)->write <= writes)
		forget_oldest(store);
}

/* Takes back each sector of @undo with the given odds. Returns those that it left. */
static unsigned long take_back(struct store *store, struct undo *undo, unsigned long sectors,
			       unsigned int percent)
{
	u8 *page = page_to_write(store, undo->index);
	unsigned int i;

	for_each_set_bit(i, &sectors, STORE_PAGE_SECTORS) {
		if (undo->durable || !chance(store, percent))
			continue;
		if (undo->old)
			memcpy(page + i * SECTOR_SIZE, undo->old + i * SECTOR_SIZE, SECTOR_SIZE);
		else
			memset(page + i * SECTOR_SIZE, 0, SECTOR_SIZE);
		__clear_bit(i, &sectors);
	}
	return sectors;
}

/* Going back in time, a sector is settled by the first write that it keeps. */
void store_cut_power(struct store *store)
{
	static const unsigned int harm_percents[] = { 5, 50, 50, 100 };
	unsigned int harm = harm_percents[prandom_u32_state(&store->dice) % 4];
	unsigned int lose_percent = 0;
	struct xarray settled;
	struct undo *undo;
	u64 write = 0;

	xa_init(&settled);
	list_for_each_entry_reverse(undo, &store->undo, link) {
		unsigned long sectors = xa_to_value(xa_load(&settled, undo->index));

		if (undo->write != write)
			lose_percent = !chance(store, harm) ? 0 : chance(store, 70) ? 100 : 30;
		write = undo->write;
		sectors |= take_back(store, undo, undo->sectors & ~sectors, lose_percent);
		if (xa_is_err(xa_store(&settled, undo->index, xa_mk_value(sectors), GFP_ATOMIC)))
			must(NULL);
	}
	xa_destroy(&settled);
	store_flush(store, U64_MAX);
}

void store_flip_bit(struct store *store, u64 byte)
{
	page_to_write(store, byte >> STORE_PAGE_SHIFT)[offset_of(byte)] ^= 0x10;
}

void store_preallocate(struct store *store, sector_t sectors)
{
	for (pgoff_t index = 0; index < DIV_ROUND_UP(sectors, STORE_PAGE_SECTORS); index++) {
		/* Elsewhere the array's lock is taken in interrupts. */
		local_irq_disable();
		page_to_write(store, index);
		local_irq_enable();
	}
}

void store_init(struct store *store, bool volatile_cache, u64 seed)
{
	xa_init(&store->pages);
	INIT_LIST_HEAD(&store->undo);
	store->volatile_cache = volatile_cache;
	prandom_seed_state(&store->dice, seed);
}

void store_free(struct store *store)
{
	unsigned long index;
	u8 *page;

	store_flush(store, U64_MAX);
	xa_for_each(&store->pages, index, page)
		kfree(page);
	xa_destroy(&store->pages);
}
