// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

/* Enough to keep a disk busy, and few enough not to hold up a slow flash's commits. */
#define JOB_FETCHES	8U
/* A bad checksum may have come from the cable, so the chunk is read once more. */
#define CHECKS		2U

int hyb_fetch_pools_init(struct hyb_fetch_pools *fetches, u32 for_reads)
{
	u32 count = for_reads + min(for_reads, JOB_FETCHES), i;

	for (i = 0; i < HYB_FETCH_CLASSES; i++) {
		fetches->pools[i].class = i;
		INIT_LIST_HEAD(&fetches->pools[i].free);
	}
	fetches->all = env_alloc(count, sizeof(*fetches->all));
	if (!fetches->all)
		return -ENOMEM;
	fetches->count = count;
	for (i = 0; i < count; i++) {
		struct hyb_fetch *fetch = &fetches->all[i];

		fetch->pool = &fetches->pools[i < for_reads ? HYB_FETCH_FOR_READ :
							      HYB_FETCH_FOR_JOB];
		list_add_tail(&fetch->link, &fetch->pool->free);
	}
	return 0;
}

void hyb_fetch_pools_exit(struct hyb_log *log, struct hyb_fetch_pools *fetches)
{
	u32 i;

	for (i = 0; i < fetches->count; i++)
		if (fetches->all[i].own_pages)
			hyb_pages_return(&log->pages, fetches->all[i].pages,
					 fetches->all[i].own_pages);
	env_free(fetches->all);
}

struct hyb_fetch *hyb_fetch_peek(struct hyb_member *member, enum hyb_fetch_class class)
{
	struct hyb_fetch_pool *pool = &member->fetches.pools[class];

	if (!list_empty(&pool->free))
		return list_first_entry(&pool->free, struct hyb_fetch, link);
	hyb_wait(member->log->base, &pool->free_wq);
	return NULL;
}

void hyb_fetch_take(struct hyb_fetch *fetch)
{
	list_del_init(&fetch->link);
	fetch->buffer = NULL;
	fetch->tries = 0;
	fetch->must_check = false;
	fetch->bad = false;
	fetch->bad_checks = 0;
}

void hyb_fetch_end(struct hyb_log *log, struct hyb_fetch *fetch, int error)
{
	if (fetch->buffer)
		fetch->buffer->users--;
	fetch->pool->reading -= !!fetch->own_pages;
	hyb_pages_return(&log->pages, fetch->pages, fetch->own_pages);
	fetch->own_pages = 0;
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
static void read_without_buffer(struct hyb_log *log, struct hyb_fetch *fetch);

static void copied_out(struct hyb_io *io, int error)
{
	struct hyb_fetch *fetch = container_of(io, struct hyb_fetch, io);
	struct hyb_log *log = io->owner;

	if (!fetch->bad) {
		hyb_fetch_end(log, fetch, 0);
	} else if (fetch->buffer) {
		read_without_buffer(log, fetch);
	} else if (!fetch->own_pages) {
		/* The load may have failed to read it, so the flash has the last word. */
		log->window.load_was_bad = true;
		hyb_fetch_end(log, fetch, hyb_flash_works(log) ? -EAGAIN : -EIO);
	} else if (++fetch->bad_checks < CHECKS) {
		read_flash(log, fetch);
	} else {
		log->checksum_errors++;
		hyb_fetch_end(log, fetch, -EILSEQ);
	}
}

void hyb_fetch_copy(struct hyb_log *log, struct hyb_fetch *fetch)
{
	hyb_submit_work(log->base, &fetch->io, log, copy_out, copied_out);
}

static void park(struct hyb_log *log, struct hyb_fetch *fetch)
{
	fetch->parked = true;
	log->fetches.parked++;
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
	if (hyb_is_bad_sector(error) || ++fetch->tries == HYB_READ_TRIES ||
	    !hyb_state_is_dirty(fetch->extent.state)) {
		hyb_fetch_end(log, fetch, -EIO);
		return;
	}
	park(log, fetch);
}

static void use_buffer(struct hyb_log *log, struct hyb_fetch *fetch)
{
	if (fetch->buffer->loading)
		park(log, fetch);
	else if (fetch->buffer->end == fetch->buffer->start)
		read_without_buffer(log, fetch);
	else
		hyb_fetch_copy(log, fetch);
}

void hyb_fetches_poll(struct hyb_log *log)
{
	struct hyb_fetch *fetch, *next;

	if (!log->fetches.parked)
		return;
	log->fetches.parked = 0;
	list_for_each_entry_safe(fetch, next, &log->fetches.on_flash, link) {
		if (!fetch->parked)
			continue;
		fetch->parked = false;
		if (fetch->buffer)
			use_buffer(log, fetch);
		else if (!log->probe.needed)
			read_flash(log, fetch);
		else if (hyb_flash_works(log))
			park(log, fetch);
		else
			hyb_fetch_end(log, fetch, -EIO);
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

static u32 offset_in_chunk(const struct hyb_fetch *fetch)
{
	return fetch->extent.lead + (fetch->sector - fetch->extent.sector);
}

static bool take_pages(struct hyb_log *log, struct hyb_fetch *fetch,
		       const struct hyb_extent *extent)
{
	u32 count = hyb_pages_for(sectors_to_read(log, extent));

	return hyb_pages_borrow(&log->pages, fetch->pages, count,
				fetch->pool->reading ? HYB_NEED_NONE : HYB_NEED_FETCH);
}

/* After take_pages(). */
static void read_into_pages(struct hyb_log *log, struct hyb_fetch *fetch)
{
	u32 lead = fetch->extent.position & (log->geometry.block_sectors - 1);

	fetch->pool->reading++;
	fetch->own_pages = hyb_pages_for(sectors_to_read(log, &fetch->extent));
	fetch->span = (struct hyb_span){ fetch->pages, lead + offset_in_chunk(fetch) };
	read_flash(log, fetch);
}

/* Only a read of the chunk alone can say that the chunk is bad. */
static void read_without_buffer(struct hyb_log *log, struct hyb_fetch *fetch)
{
	fetch->buffer->users--;
	fetch->buffer = NULL;
	if (take_pages(log, fetch, &fetch->extent))
		read_into_pages(log, fetch);
	else
		hyb_fetch_end(log, fetch, -EAGAIN);
}

static void read_in_place(struct hyb_io *io, int error)
{
	struct hyb_log *log = io->owner;

	if (error && error != -EAGAIN && !hyb_is_bad_sector(error))
		hyb_flash_error(log, HYB_OP_READ, error);
	hyb_fetch_end(log, container_of(io, struct hyb_fetch, io), error ? -EAGAIN : 0);
}

bool hyb_fetch_in_place(struct hyb_log *log, struct hyb_fetch *fetch,
			const struct hyb_extent *extent, struct hyb_request *request)
{
	u32 block = log->base->config.flash.block_bytes >> HYB_SECTOR_SHIFT;

	if (fetch->sectors != request->sectors || fetch->sectors != extent->chunk_sectors ||
	    ((extent->position | fetch->sectors) & (block - 1)) ||
	    extent->position >= log->window.start || hyb_ahead_find(&log->ahead, extent))
		return false;
	hyb_fetch_take(fetch);
	fetch->extent = *extent;
	list_add_tail(&fetch->link, &log->fetches.on_flash);
	fetch->io = (struct hyb_io){
		.op = HYB_OP_READ,
		.sector = hyb_flash_sector(&log->geometry, extent->position),
		.sectors = fetch->sectors,
		.request = request,
		.completes = true,
		.checksum = extent->checksum,
	};
	hyb_submit_io(&log->flash, &fetch->io, log, read_in_place);
	hyb_ahead_follow(log, extent);
	return true;
}

bool hyb_fetch_extent(struct hyb_log *log, struct hyb_fetch *fetch, const struct hyb_extent *extent)
{
	bool unchecked = extent->position < log->window.unchecked_end;
	bool in_ram = extent->position >= log->window.start &&
		      !(unchecked && log->window.load_was_bad && hyb_flash_works(log));
	struct hyb_ahead_buffer *buffer = in_ram ? NULL : hyb_ahead_find(&log->ahead, extent);

	if (!in_ram && !buffer && !take_pages(log, fetch, extent))
		return false;
	hyb_fetch_take(fetch);
	fetch->extent = *extent;
	fetch->must_check = !in_ram || unchecked;
	list_add_tail(&fetch->link, in_ram ? &log->fetches.in_ram : &log->fetches.on_flash);
	if (in_ram) {
		fetch->span = hyb_window_span(&log->window, extent->position,
					      extent->chunk_sectors, fetch->pages);
		fetch->span.offset += offset_in_chunk(fetch);
		hyb_fetch_copy(log, fetch);
		return true;
	}
	if (buffer) {
		buffer->users++;
		fetch->buffer = buffer;
		fetch->span = (struct hyb_span){
			buffer->pages, extent->position - buffer->start + offset_in_chunk(fetch)
		};
		use_buffer(log, fetch);
	} else {
		read_into_pages(log, fetch);
	}
	if (fetch->pool->class == HYB_FETCH_FOR_READ)
		hyb_ahead_follow(log, extent);
	return true;
}
