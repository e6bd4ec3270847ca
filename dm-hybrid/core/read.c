// SPDX-License-Identifier: GPL-2.0-only
/* Splits a read between RAM, the flash and the disk. */
#include "core.h"

static bool clean_is_readable(const struct hyb *h, const struct hyb_extent *extent)
{
	return extent->state != HYB_HUSK && hyb_flash_works(h);
}

static bool comes_from_log(const struct hyb *h, const struct hyb_request *request,
			   const struct hyb_extent *extent)
{
	if (extent->state == HYB_LOST)
		return !hyb_is_forgetting(h);
	return hyb_state_is_dirty(extent->state) ||
	       (!request->progress.bypass && clean_is_readable(h, extent));
}

static bool next_from_log(const struct hyb *h, const struct hyb_request *request, u64 sector,
			  struct hyb_cursor *cursor)
{
	bool more;

	hyb_for_each_extent(h, cursor, sector, hyb_request_end(request), more)
		if (comes_from_log(h, request, &cursor->extent))
			break;
	return more;
}

/* Whether the log and the fills under way hold all of it. */
static bool is_hit(const struct hyb *h, const struct hyb_request *request)
{
	u64 sector = request->sector, end = hyb_request_end(request);
	struct hyb_cursor cursor;

	while (sector < end) {
		const struct hyb_job *fill = hyb_fill_at(h, sector);

		if (fill)
			sector = fill->sector + fill->sectors;
		else if (hyb_map_first(h, sector, sector + 1, &cursor) &&
			 comes_from_log(h, request, &cursor.extent))
			sector = hyb_extent_end(&cursor.extent);
		else
			return false;
	}
	return true;
}

/* These return how many sectors they started, or 0 if they must wait. */

static u32 read_extent(struct hyb *h, struct hyb_request *request, struct hyb_cursor *cursor,
		       u64 sector)
{
	struct hyb_extent *extent = &cursor->extent;
	u32 sectors = min(hyb_extent_end(extent), hyb_request_end(request)) - sector;
	bool in_ram = hyb_extent_is_in_ram(h, extent);

	if (extent->state == HYB_LOST) {
		request->error = -EIO;
		return sectors;
	}
	if (!hyb_fetch_extent(h, request, NULL, extent, sector, sectors))
		return 0;
	if (!in_ram)
		request->progress.flash_sectors += sectors;
	if (!extent->referenced) {
		extent->referenced = true;
		hyb_index_update(cursor);
	}
	return sectors;
}

static void whole_read_done(struct hyb *h, struct hyb_io *io, int error)
{
	hyb_read_part_done(h, io->request, error == -EAGAIN ? -EIO : error);
}

static u32 read_gap(struct hyb *h, struct hyb_request *request, u64 sector, u32 sectors)
{
	struct hyb_progress *progress = &request->progress;
	struct hyb_job *fill = NULL;
	bool own_fill = false;

	if (hyb_fetch_is_available(h) && !progress->bypass) {
		fill = hyb_fill_at(h, sector);
		own_fill = !fill && progress->copy;
		if (own_fill)
			fill = hyb_fill_for_read(h, sector, sectors,
						 sector == request->sector ? progress->before : 0);
	}

	if (fill) {
		sectors = min_t(u64, sectors, fill->sector + fill->sectors - sector);
		hyb_fetch_from_job(h, request, fill, sector, sectors);
		if (!own_fill)
			return sectors;
	} else if (sectors == request->sectors) {
		request->parts++;
		request->io = hyb_request_io(request, sector, sectors);
		hyb_order(h, &request->io, whole_read_done);
	} else if (hyb_fetch_is_available(h)) {
		hyb_fetch_from_disk(h, request, sector, sectors);
	} else {
		return 0;
	}
	progress->disk_sectors += sectors;
	return sectors;
}

/* Returns false if it ran out of fetches or memory, and must be called again. */
static bool start_parts(struct hyb *h, struct hyb_request *request)
{
	struct hyb_progress *progress = &request->progress;
	u64 end = hyb_request_end(request);
	struct hyb_cursor cursor;

	if (h->health.failed)
		request->error = -EIO;
	while (progress->started < request->sectors && !request->error) {
		u64 sector = request->sector + progress->started;
		bool found = next_from_log(h, request, sector, &cursor);
		u64 gap_end = found ? cursor.extent.sector : end;
		u32 sectors = gap_end > sector ? read_gap(h, request, sector, gap_end - sector) :
						 read_extent(h, request, &cursor, sector);

		if (!sectors)
			return false;
		progress->started += sectors;
	}
	if (progress->copy && progress->after && !request->error)
		hyb_fill_range(h, end, end + progress->after, true);
	return true;
}

/* A request holds one part of its own until all the others are started. */
void hyb_read_submit(struct hyb *h, struct hyb_request *request)
{
	struct hyb_access access = hyb_request_access(h, request);
	struct hyb_progress *progress = &request->progress;
	struct hyb_copy_advice advice = {};
	bool hit = is_hit(h, request);

	hyb_placement_policy(h)->read(h->policies.placement, hyb_view(h), &access, hit, &advice);
	progress->copy = !hit && advice.copy && !advice.bypass && !hyb_wear_throttle(h);
	progress->before = advice.before;
	progress->after = advice.after;
	/* Once the disk must seek there anyway, one long read beats many short ones. */
	progress->bypass = advice.bypass || (!hit && !progress->copy);

	request->parts = 1;
	if (list_empty(&h->requests.reads) && start_parts(h, request))
		hyb_read_part_done(h, request, 0);
	else
		list_add_tail(&request->link, &h->requests.reads);
}

void hyb_read_part_done(struct hyb *h, struct hyb_request *request, int error)
{
	struct hyb_progress *progress = &request->progress;

	if (error == -EAGAIN)
		progress->again = true;
	else if (error)
		request->error = error;
	if (--request->parts)
		return;
	if (request->error || !progress->again) {
		hyb_finish(h, request, request->error);
		return;
	}

	/* What failed is now marked in the map, and the disk is asked only for what is needed. */
	*progress = (struct hyb_progress){ .arrived_ns = progress->arrived_ns, .bypass = true };
	request->parts = 1;
	list_add_tail(&request->link, &h->requests.reads);
	h->stirred = true;
}

void hyb_reads_pump(struct hyb *h)
{
	struct list_head *reads = &h->requests.reads;

	while (!list_empty(reads)) {
		struct hyb_request *request = list_first_entry(reads, struct hyb_request, link);

		if (!start_parts(h, request))
			return;
		list_del(&request->link);
		hyb_read_part_done(h, request, 0);
	}
}
