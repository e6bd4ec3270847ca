// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

/* Enough to keep a disk busy, and few enough not to hold up a slow flash's commits. */
#define JOB_FETCHES	8U
/* A bad checksum may have come from the cable, so the chunk is read once more. */
#define CHECKS		2U
/* Reads of dirty data that may fail while the flash answers in between. */
#define TRIES		6U
#define SUPERBLOCKS	2U

int hyb_fetches_init(struct hyb_log *log)
{
	u32 for_reads = log->base->sizes.fetches, count, i;
	struct hyb_fetches *fetches = &log->fetches;

	INIT_LIST_HEAD(&fetches->in_ram);
	INIT_LIST_HEAD(&fetches->on_flash);
	for (i = 0; i < HYB_FETCH_CLASSES; i++)
		INIT_LIST_HEAD(&fetches->pools[i].free);
	count = for_reads + min(for_reads, JOB_FETCHES);
	fetches->all = env_alloc(count, sizeof(*fetches->all));
	if (!fetches->all)
		return -ENOMEM;
	for (i = 0; i < count; i++) {
		struct hyb_fetch *fetch = &fetches->all[i];

		fetch->pool = &fetches->pools[i < for_reads ? HYB_FETCH_FOR_READ :
							      HYB_FETCH_FOR_JOB];
		list_add_tail(&fetch->link, &fetch->pool->free);
	}
	return 0;
}

void hyb_fetches_exit(struct hyb_log *log)
{
	struct hyb_fetch *fetch;

	list_for_each_entry(fetch, &log->fetches.on_flash, link)
		hyb_pages_give(&log->pages, fetch->pages, fetch->own_pages);
	env_free(log->fetches.all);
}

struct hyb_fetch *hyb_fetch_peek(struct hyb_log *log, enum hyb_fetch_class class)
{
	struct hyb_fetch_pool *pool = &log->fetches.pools[class];

	if (!list_empty(&pool->free))
		return list_first_entry(&pool->free, struct hyb_fetch, link);
	hyb_wait(log->base, &pool->free_wq);
	return NULL;
}

void hyb_fetch_take(struct hyb_fetch *fetch)
{
	list_del_init(&fetch->link);
	fetch->own_pages = 0;
	fetch->tries = 0;
	fetch->must_check = false;
	fetch->bad = false;
	fetch->bad_checks = 0;
}

void hyb_fetch_end(struct hyb_log *log, struct hyb_fetch *fetch, int error)
{
	fetch->pool->reading -= !!fetch->own_pages;
	hyb_pages_give(&log->pages, fetch->pages, fetch->own_pages);
	list_move(&fetch->link, &fetch->pool->free);
	hyb_wake(log->base, &fetch->pool->free_wq);
	hyb_wake(log->base, &log->fetches.done_wq);
	fetch->done(fetch, error);
}

static void copy_out(struct hyb_io *io)
{
	struct hyb_fetch *fetch = container_of(io, struct hyb_fetch, io);
	const struct hyb_extent *extent = &fetch->extent;
	struct hyb_span chunk = fetch->span;

	if (fetch->must_check) {
		chunk.offset -= extent->lead + (fetch->sector - extent->sector);
		fetch->bad = hyb_span_checksum(chunk, extent->chunk_sectors) != extent->checksum;
	}
	if (!fetch->bad)
		fetch->copy(fetch);
}

static void read_flash(struct hyb_log *log, struct hyb_fetch *fetch);

static void copied_out(struct hyb_io *io, int error)
{
	struct hyb_fetch *fetch = container_of(io, struct hyb_fetch, io);
	struct hyb_log *log = io->owner;

	if (!fetch->bad) {
		hyb_fetch_end(log, fetch, 0);
	} else if (!fetch->own_pages) {
		/* The load may have failed to read it, so the flash has the last word. */
		log->window.load_was_bad = true;
		hyb_fetch_end(log, fetch, hyb_flash_works(log) ? -EAGAIN : -EIO);
	} else if (++fetch->bad_checks < CHECKS) {
		read_flash(log, fetch);
	} else {
		log->base->stats.checksum_errors++;
		hyb_fetch_end(log, fetch, -EILSEQ);
	}
}

void hyb_fetch_copy(struct hyb_log *log, struct hyb_fetch *fetch)
{
	hyb_submit_work(log->base, &fetch->io, log, copy_out, copied_out);
}

static void flash_read(struct hyb_io *io, int error)
{
	struct hyb_fetch *fetch = container_of(io, struct hyb_fetch, io);
	struct hyb_log *log = io->owner;

	if (!error) {
		hyb_fetch_copy(log, fetch);
		return;
	}
	if (!hyb_is_bad_sector(error))
		hyb_flash_error(log, HYB_OP_READ, error);
	/* For clean data, the disk is quicker. */
	if (hyb_is_bad_sector(error) || ++fetch->tries == TRIES ||
	    !hyb_state_is_dirty(fetch->extent.state)) {
		hyb_fetch_end(log, fetch, -EIO);
		return;
	}
	fetch->parked = true;
	log->fetches.parked++;
}

void hyb_fetches_poll(struct hyb_log *log)
{
	struct hyb_fetch *fetch, *next;

	if (!log->fetches.parked || (log->probe.needed && hyb_flash_works(log)))
		return;
	log->fetches.parked = 0;
	list_for_each_entry_safe(fetch, next, &log->fetches.on_flash, link) {
		if (!fetch->parked)
			continue;
		fetch->parked = false;
		if (log->probe.needed)
			hyb_fetch_end(log, fetch, -EIO);
		else
			read_flash(log, fetch);
	}
}

static u32 sectors_to_read(const struct hyb_log *log, const struct hyb_extent *extent)
{
	u32 block = log->geometry.block_sectors;

	return round_up(extent->position + extent->chunk_sectors, block) -
	       round_down(extent->position, block);
}

static void read_flash(struct hyb_log *log, struct hyb_fetch *fetch)
{
	const struct hyb_geometry *geometry = &log->geometry;
	struct hyb_io *io = &fetch->io;

	*io = (struct hyb_io){
		.op = HYB_OP_READ,
		.sector = hyb_flash_sector(geometry, round_down(fetch->extent.position,
								geometry->block_sectors)),
		.sectors = sectors_to_read(log, &fetch->extent),
		.pages = fetch->pages,
	};
	hyb_submit_io(&log->flash, io, log, flash_read);
}

bool hyb_fetch_extent(struct hyb_log *log, struct hyb_fetch *fetch, const struct hyb_extent *extent)
{
	u32 count = hyb_pages_for(sectors_to_read(log, extent));
	bool unchecked = extent->position < log->window.unchecked_end;
	bool in_ram = extent->position >= log->window.start &&
		      !(unchecked && log->window.load_was_bad && hyb_flash_works(log));

	if (!in_ram && !hyb_pages_take(&log->pages, fetch->pages, count,
				       fetch->pool->reading ? HYB_NEED_NONE : HYB_NEED_FETCH))
		return false;
	hyb_fetch_take(fetch);
	fetch->extent = *extent;
	if (in_ram) {
		list_add_tail(&fetch->link, &log->fetches.in_ram);
		fetch->span = hyb_window_span(log, extent->position, extent->chunk_sectors,
					      fetch->pages);
		fetch->must_check = unchecked;
		hyb_fetch_copy(log, fetch);
	} else {
		list_add_tail(&fetch->link, &log->fetches.on_flash);
		fetch->pool->reading++;
		fetch->own_pages = count;
		fetch->span.pages = fetch->pages;
		fetch->span.offset = extent->position & (log->geometry.block_sectors - 1);
		fetch->must_check = true;
		read_flash(log, fetch);
	}
	fetch->span.offset += extent->lead + (fetch->sector - extent->sector);
	return true;
}
