// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

/* After these reads of the chunk, the superblocks are read to see whether the flash is there. */
#define TRIES		2U
#define SUPERBLOCKS	2U

int hyb_fetches_init(struct hyb *h)
{
	struct hyb_fetches *fetches = &h->fetches;
	u32 i;

	INIT_LIST_HEAD(&fetches->free);
	INIT_LIST_HEAD(&fetches->in_ram);
	INIT_LIST_HEAD(&fetches->on_flash);
	fetches->all = env_alloc(h->sizes.fetches, sizeof(*fetches->all));
	if (!fetches->all)
		return -ENOMEM;
	for (i = 0; i < h->sizes.fetches; i++)
		list_add_tail(&fetches->all[i].link, &fetches->free);
	return 0;
}

void hyb_fetches_exit(struct hyb *h)
{
	struct hyb_fetch *fetch;

	if (!h->fetches.all)
		return;
	list_for_each_entry(fetch, &h->fetches.on_flash, link)
		hyb_pages_give(h, fetch->pages, fetch->own_pages);
	env_free(h->fetches.all);
}

static u64 oldest_on(const struct list_head *list)
{
	const struct hyb_fetch *fetch;
	u64 position = HYB_NEVER;

	list_for_each_entry(fetch, list, link)
		position = min(position, fetch->extent.position);
	return position;
}

u64 hyb_fetch_oldest_in_ram(const struct hyb *h)
{
	return oldest_on(&h->fetches.in_ram);
}

u64 hyb_fetch_oldest(const struct hyb *h)
{
	return min(oldest_on(&h->fetches.in_ram), oldest_on(&h->fetches.on_flash));
}

bool hyb_fetch_is_available(const struct hyb *h)
{
	return !list_empty(&h->fetches.free);
}

static struct hyb_fetch *take(struct hyb *h, enum hyb_source source, struct hyb_request *request,
			      struct hyb_job *job, u64 sector, u32 sectors)
{
	struct hyb_fetch *fetch = list_first_entry(&h->fetches.free, struct hyb_fetch, link);

	list_del_init(&fetch->link);
	fetch->source = source;
	fetch->request = request;
	fetch->job = job;
	fetch->sector = sector;
	fetch->sectors = sectors;
	fetch->own_pages = 0;
	fetch->tries = 0;
	fetch->must_check = false;
	fetch->bad = false;
	if (request)
		request->parts++;
	if (job) {
		job->parts++;
		h->fetches.for_jobs++;
	}
	return fetch;
}

/* -EAGAIN has the request look its range up anew. */
static void finish(struct hyb *h, struct hyb_fetch *fetch, int error)
{
	struct hyb_request *request = fetch->request;
	struct hyb_job *job = fetch->job;

	hyb_pages_give(h, fetch->pages, fetch->own_pages);
	list_move(&fetch->link, &h->fetches.free);
	if (request) {
		hyb_read_part_done(h, request, error);
		return;
	}
	h->fetches.for_jobs--;
	if (error)
		job->failed = true;
	hyb_job_put(h, job);
}

static void copy_out(struct hyb *h, struct hyb_io *io)
{
	struct hyb_fetch *fetch = container_of(io, struct hyb_fetch, io);
	const struct hyb_extent *extent = &fetch->extent;
	struct hyb_span from = fetch->span;

	if (fetch->must_check &&
	    hyb_span_checksum(from, extent->chunk_sectors) != extent->checksum) {
		fetch->bad = true;
		return;
	}
	if (fetch->source != HYB_FROM_JOB)
		from.offset += extent->lead + (fetch->sector - extent->sector);
	if (fetch->request)
		hyb_span_exchange(&h->config, from, fetch->request, fetch->sector, fetch->sectors,
				  true);
	else
		hyb_span_copy(hyb_job_span(fetch->job, fetch->sector), from, fetch->sectors);
}

static void give_up(struct hyb *h, struct hyb_fetch *fetch)
{
	hyb_chunk_failed(h, &fetch->extent);
	finish(h, fetch, -EAGAIN);
}

static void read_flash(struct hyb *h, struct hyb_fetch *fetch);

static void copied_out(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_fetch *fetch = container_of(io, struct hyb_fetch, io);

	if (!fetch->bad) {
		finish(h, fetch, 0);
	} else if (fetch->source == HYB_FROM_FLASH && fetch->tries < TRIES) {
		read_flash(h, fetch);
	} else {
		h->stats.checksum_errors++;
		give_up(h, fetch);
	}
}

static void flash_read(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_fetch *fetch = container_of(io, struct hyb_fetch, io);

	if (!error && fetch->tries <= TRIES) {
		hyb_order_work(h, io, copy_out, copied_out);
		return;
	}
	if (error && fetch->tries == TRIES + SUPERBLOCKS)
		hyb_flash_failed(h);
	if (error && hyb_flash_works(h))
		read_flash(h, fetch);
	else
		give_up(h, fetch);
}

static u32 sectors_to_read(const struct hyb *h, const struct hyb_extent *extent)
{
	u32 block = h->geometry.block_sectors;

	return round_up(extent->position + extent->chunk_sectors, block) -
	       round_down(extent->position, block);
}

static void read_flash(struct hyb *h, struct hyb_fetch *fetch)
{
	const struct hyb_geometry *geometry = &h->geometry;
	struct hyb_io *io = &fetch->io;

	*io = (struct hyb_io){
		.op = HYB_OP_READ,
		.device = HYB_FLASH,
		.sector = hyb_flash_sector(geometry, fetch->extent.position - fetch->span.offset),
		.sectors = sectors_to_read(h, &fetch->extent),
		.pages = fetch->pages,
	};
	if (fetch->tries >= TRIES) {
		io->sector = hyb_superblock_sector(fetch->tries - TRIES);
		io->sectors = geometry->block_sectors;
	}
	fetch->tries++;
	fetch->bad = false;
	hyb_order(h, io, flash_read);
}

bool hyb_extent_is_in_ram(const struct hyb *h, const struct hyb_extent *extent)
{
	return extent->position >= h->window.start;
}

bool hyb_fetch_extent(struct hyb *h, struct hyb_request *request, struct hyb_job *job,
		      const struct hyb_extent *extent, u64 sector, u32 sectors)
{
	u32 count = hyb_pages_for(sectors_to_read(h, extent));
	bool in_ram = hyb_extent_is_in_ram(h, extent);
	void *pages[HYB_FETCH_PAGES];
	struct hyb_fetch *fetch;

	if (!hyb_fetch_is_available(h) ||
	    (!in_ram && !hyb_pages_take(h, pages, count, HYB_NEED_FETCH)))
		return false;
	fetch = take(h, in_ram ? HYB_FROM_RAM : HYB_FROM_FLASH, request, job, sector, sectors);
	fetch->extent = *extent;
	if (in_ram) {
		list_add_tail(&fetch->link, &h->fetches.in_ram);
		fetch->span = hyb_window_span(h, extent->position, extent->chunk_sectors,
					      fetch->pages);
		/* What recovery put in the window came from the flash, unchecked. */
		fetch->must_check = extent->position < h->loaded_end;
		hyb_order_work(h, &fetch->io, copy_out, copied_out);
		return true;
	}

	list_add_tail(&fetch->link, &h->fetches.on_flash);
	memcpy((void *)fetch->pages, (void *)pages, count * sizeof(pages[0]));
	fetch->own_pages = count;
	fetch->span.pages = fetch->pages;
	fetch->span.offset = extent->position & (h->geometry.block_sectors - 1);
	fetch->must_check = true;
	read_flash(h, fetch);
	return true;
}

static void done_with_job(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_fetch *fetch = container_of(io, struct hyb_fetch, io);
	struct hyb_job *job = fetch->source_job;

	finish(h, fetch, error);
	hyb_job_put(h, job);
}

void hyb_fetch_job_loaded(struct hyb *h, struct hyb_job *job)
{
	struct hyb_fetch *fetch, *next;

	list_for_each_entry_safe(fetch, next, &job->readers, link) {
		list_del_init(&fetch->link);
		/* The bad sector may be one that the request did not ask for. */
		if (job->failed)
			done_with_job(h, &fetch->io, -EAGAIN);
		else
			hyb_order_work(h, &fetch->io, copy_out, done_with_job);
	}
}

void hyb_fetch_from_job(struct hyb *h, struct hyb_request *request, struct hyb_job *job,
			u64 sector, u32 sectors)
{
	struct hyb_fetch *fetch = take(h, HYB_FROM_JOB, request, NULL, sector, sectors);

	fetch->source_job = job;
	fetch->span = hyb_job_span(job, sector);
	job->parts++;
	list_add_tail(&fetch->link, &job->readers);
	if (job->loaded)
		hyb_fetch_job_loaded(h, job);
}

static void disk_read(struct hyb *h, struct hyb_io *io, int error)
{
	finish(h, container_of(io, struct hyb_fetch, io), error == -EAGAIN ? -EIO : error);
}

void hyb_fetch_from_disk(struct hyb *h, struct hyb_request *request, u64 sector, u32 sectors)
{
	struct hyb_fetch *fetch = take(h, HYB_FROM_DISK, request, NULL, sector, sectors);

	fetch->io = hyb_request_io(request, sector, sectors);
	hyb_order(h, &fetch->io, disk_read);
}
