// SPDX-License-Identifier: GPL-2.0-only
#include "in_place_cache.h"
#include "lib/compare.h"
#include "lib/memory.h"
#include "pool.h"

#define USUAL_PAGE_SECTORS	8
/* A cleanup keeps a disk's queue full, with neighbours merged into runs. */
#define CLEANUP_RUNS		32
#define RUN_SECTORS		1024

struct cleanup_run {
	struct block_io io;
	struct in_place_cache *cache;
};

/* What goes to one device, of a request or a run. */
struct part {
	struct block_io io;
	struct in_place_cache *cache;
	struct block_io *whole;
};

struct in_place_cache {
	struct block_target target;
	struct queue *disk;
	struct queue *flash;
	u64 page_sectors, threshold_sectors;
	struct hyb_stats stats;

	u64 capacity, used;	/* in pages */
	u64 *disk_pages;	/* by page of the flash */
	u64 *table;		/* hashed by disk page: the flash's page plus 1, or 0 */
	unsigned int table_bits;

	struct list_head waiting;
	struct pool parts;
	u64 *to_clean;		/* the disk pages in order, while a cleanup lasts */
	u64 cleaned;
	unsigned int runs_out;
	struct cleanup_run runs[CLEANUP_RUNS];
};

static struct in_place_cache *to_cache(const struct block_target *target)
{
	return container_of(target, struct in_place_cache, target);
}

static u64 *table_slot(const struct in_place_cache *cache, u64 disk_page)
{
	/* 2^64 over the golden ratio spreads neighbours. */
	u64 at = disk_page * 0x9e3779b97f4a7c15ULL >> (64 - cache->table_bits);

	while (cache->table[at] && cache->disk_pages[cache->table[at] - 1] != disk_page)
		at = (at + 1) % BIT_ULL(cache->table_bits);
	return &cache->table[at];
}

static u64 first_page(const struct in_place_cache *cache, const struct block_io *io)
{
	return io->sector / cache->page_sectors;
}

static u64 end_page(const struct in_place_cache *cache, const struct block_io *io)
{
	return DIV_ROUND_UP(io->sector + io->sectors, cache->page_sectors);
}

static u64 cached_pages(const struct in_place_cache *cache, const struct block_io *io)
{
	u64 count = 0;

	for (u64 page = first_page(cache, io); page < end_page(cache, io); page++)
		count += *table_slot(cache, page) != 0;
	return count;
}

static void end_part(struct block_io *io)
{
	struct part *part = container_of(io, struct part, io);
	struct block_io *whole = part->whole;

	pool_give(&part->cache->parts, part);
	if (!--whole->commands)
		whole->end(whole);
}

static void send_part(struct in_place_cache *cache, struct block_io *whole, bool to_flash,
		      u64 sector, u32 sectors)
{
	struct part *part = pool_take(&cache->parts);
	struct block_target *device = to_flash ? &cache->flash->target : &cache->disk->target;

	*part = (struct part){
		{ whole->op, whole->flags, .sector = sector, .sectors = sectors, .end = end_part },
		cache, whole
	};
	whole->commands++;
	device->submit(device, &part->io);
}

/* Sends each run of pages to the device that holds it. */
static void send_by_page(struct in_place_cache *cache, struct block_io *io)
{
	u64 end = end_page(cache, io), unit = cache->page_sectors;

	for (u64 page = first_page(cache, io), pages; page < end; page += pages) {
		u64 held = *table_slot(cache, page), sector = max(page * unit, io->sector);

		for (pages = 1; page + pages < end; pages++)
			if (*table_slot(cache, page + pages) != (held ? held + pages : 0))
				break;
		if (held)
			send_part(cache, io, true, (held - 1) * unit, pages * unit);
		else
			send_part(cache, io, false, sector,
				  min((page + pages) * unit, io->sector + io->sectors) - sector);
	}
}

/* Returns false if the flash must be cleaned first. */
static bool start_write(struct in_place_cache *cache, struct block_io *io)
{
	u64 pages = end_page(cache, io) - first_page(cache, io), cached = cached_pages(cache, io);
	bool to_flash = cached || (io->sectors <= cache->threshold_sectors &&
				   pages <= cache->capacity);

	if (to_flash && cache->used + pages - cached > cache->capacity)
		return false;
	for (u64 page = first_page(cache, io); to_flash && page < end_page(cache, io); page++) {
		u64 *slot = table_slot(cache, page);

		if (!*slot) {
			cache->disk_pages[cache->used++] = page;
			*slot = cache->used;
		}
	}
	cache->stats.writes++;
	cache->stats.writes_logged += to_flash;
	send_by_page(cache, io);
	return true;
}

static bool start_request(struct in_place_cache *cache, struct block_io *io)
{
	io->commands = 0;
	if (io->op == TIMING_WRITE)
		return start_write(cache, io);
	if (io->op == TIMING_READ) {
		cache->stats.reads++;
		cache->stats.read_hits +=
			cached_pages(cache, io) == end_page(cache, io) - first_page(cache, io);
		send_by_page(cache, io);
		return true;
	}
	if (io->op == TIMING_FLUSH)
		send_part(cache, io, true, 0, 0);
	send_part(cache, io, false, io->sector, io->sectors);
	return true;
}

static void serve(struct in_place_cache *cache);
static void end_run_write(struct block_io *io);

static void end_run_read(struct block_io *io)
{
	struct queue *disk = container_of(io, struct cleanup_run, io)->cache->disk;

	io->op = TIMING_WRITE;
	io->sectors = min(io->sectors, disk->device->model->timing.sectors - io->sector);
	io->end = end_run_write;
	disk->target.submit(&disk->target, io);
}

static void start_run(struct in_place_cache *cache, struct cleanup_run *run)
{
	u64 first = cache->to_clean[cache->cleaned], pages = 0, unit = cache->page_sectors;

	while (cache->cleaned + pages < cache->used && pages * unit < RUN_SECTORS &&
	       cache->to_clean[cache->cleaned + pages] == first + pages)
		pages++;
	cache->cleaned += pages;
	cache->runs_out++;
	*run = (struct cleanup_run){
		{ TIMING_READ, .sector = first * unit, .sectors = pages * unit,
		  .end = end_run_read },
		cache
	};
	send_by_page(cache, &run->io);
}

static void end_run_write(struct block_io *io)
{
	struct cleanup_run *run = container_of(io, struct cleanup_run, io);
	struct in_place_cache *cache = run->cache;

	cache->runs_out--;
	if (cache->cleaned < cache->used)
		start_run(cache, run);
	if (cache->runs_out)
		return;
	free(cache->to_clean);
	cache->to_clean = NULL;
	cache->used = 0;
	memset(cache->table, 0, sizeof(u64) << cache->table_bits);
	serve(cache);
}

static void start_cleanup(struct in_place_cache *cache)
{
	cache->to_clean = must_alloc(cache->used, sizeof(u64));
	memcpy(cache->to_clean, cache->disk_pages, cache->used * sizeof(u64));
	qsort(cache->to_clean, cache->used, sizeof(u64), compare_u64);
	cache->cleaned = 0;
	for (unsigned int i = 0; i < CLEANUP_RUNS && cache->cleaned < cache->used; i++)
		start_run(cache, &cache->runs[i]);
}

static void serve(struct in_place_cache *cache)
{
	while (!cache->to_clean && !list_empty(&cache->waiting)) {
		struct block_io *io = list_first_entry(&cache->waiting, struct block_io, link);

		if (start_request(cache, io))
			list_del(&io->link);
		else
			start_cleanup(cache);
	}
}

static void submit(struct block_target *target, struct block_io *io)
{
	list_add_tail(&io->link, &to_cache(target)->waiting);
	serve(to_cache(target));
}

struct block_target *in_place_create(struct queue *disk, struct queue *flash,
				     u64 threshold_sectors)
{
	struct in_place_cache *cache = must_alloc(1, sizeof(*cache));
	const struct device_model *model = flash->device->model;

	cache->target = (struct block_target){ submit, disk->target.block_sectors };
	cache->disk = disk;
	cache->flash = flash;
	cache->page_sectors =
		max(model->nand.chips[NAND_MAIN].page_bytes / SECTOR_BYTES ?: USUAL_PAGE_SECTORS,
		    cache->target.block_sectors);
	cache->threshold_sectors = threshold_sectors;
	cache->capacity = model->timing.sectors / cache->page_sectors;
	cache->disk_pages = must_alloc(cache->capacity, sizeof(u64));
	cache->table_bits = fls64(cache->capacity) + 1;
	cache->table = must_alloc(BIT_ULL(cache->table_bits), sizeof(u64));
	cache->parts.bytes = sizeof(struct part);
	INIT_LIST_HEAD(&cache->waiting);
	return &cache->target;
}

void in_place_destroy(struct block_target *target)
{
	struct in_place_cache *cache;

	if (!target)
		return;
	cache = to_cache(target);
	pool_free(&cache->parts);
	free(cache->to_clean);
	free(cache->table);
	free(cache->disk_pages);
	free(cache);
}

void in_place_drain(struct block_target *target)
{
	struct in_place_cache *cache = to_cache(target);

	if (cache->used)
		start_cleanup(cache);
	while (cache->to_clean && loop_step(cache->flash->loop))
		continue;
}

void in_place_read_stats(const struct block_target *target, struct hyb_stats *stats)
{
	const struct in_place_cache *cache = to_cache(target);

	*stats = cache->stats;
	stats->dirty_bytes = cache->used * cache->page_sectors * SECTOR_BYTES;
}
