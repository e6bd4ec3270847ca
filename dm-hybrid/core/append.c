// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

int hyb_appends_init(struct hyb *h)
{
	struct hyb_appends *appends = &h->appends;

	appends->all = env_alloc(h->sizes.appends, sizeof(*appends->all));
	if (!appends->all)
		return -ENOMEM;
	appends->end = appends->all + h->sizes.appends;
	appends->oldest = appends->all;
	appends->next = appends->all;
	return 0;
}

void hyb_appends_exit(struct hyb *h)
{
	env_free(h->appends.all);
}

static struct hyb_append *after(const struct hyb_appends *appends, struct hyb_append *append)
{
	return append + 1 == appends->end ? appends->all : append + 1;
}

static u32 chunk_at(const struct hyb_append *append, u32 offset)
{
	return min(append->slot.sectors - offset, HYB_CHUNK_SECTORS);
}

/* The checksum is of the copy, because the caller's pages may change meanwhile. */
static void copy_in(struct hyb *h, struct hyb_io *io)
{
	struct hyb_append *append = container_of(io, struct hyb_append, io);
	u32 sectors = append->slot.sectors, offset;
	const struct hyb_job *job = append->job;

	if (job ? job->state == HYB_LOST : append->request->op == HYB_OP_ZERO)
		hyb_span_zero(append->span, sectors);
	else if (job)
		hyb_span_copy(append->span, hyb_job_span(append->job, append->sector), sectors);
	else
		hyb_span_exchange(&h->config, append->span, append->request, append->sector,
				  sectors, false);

	for (offset = 0; offset < sectors; offset += HYB_CHUNK_SECTORS)
		append->checksums[offset / HYB_CHUNK_SECTORS] =
			hyb_span_checksum(hyb_span_from(append->span, offset),
					  chunk_at(append, offset));
}

static enum hyb_entry_kind kind_of(const struct hyb_append *append)
{
	const struct hyb_job *job = append->job;

	if (!job)
		return HYB_ENTRY_DATA;
	if (job->spoiled)
		return HYB_ENTRY_VOID;
	if (job->state == HYB_COPY)
		return HYB_ENTRY_COPY;
	return job->state == HYB_LOST ? HYB_ENTRY_LOST : HYB_ENTRY_DATA;
}

static void enter(struct hyb *h, struct hyb_append *append)
{
	struct hyb_entry entry = { .kind = kind_of(append) };
	struct hyb_extent extent = { .state = append->job ? append->job->state : HYB_DIRTY };
	u32 offset;

	for (offset = 0; offset < append->slot.sectors; offset += HYB_CHUNK_SECTORS) {
		entry.sector = append->sector + offset;
		entry.sectors = chunk_at(append, offset);
		entry.position = append->slot.position + offset;
		entry.checksum = append->checksums[offset / HYB_CHUNK_SECTORS];
		hyb_entry_encode(&entry, append->slot.entries + offset / HYB_CHUNK_SECTORS);
		if (entry.kind == HYB_ENTRY_VOID)
			continue;
		hyb_extent_from_entry(&extent, &entry);
		hyb_map_put(h, &extent);
	}
	hyb_index_release(&h->map.index);

	if (append->job) {
		hyb_job_put(h, append->job);
		return;
	}
	if (h->jobs.copies.count)
		hyb_jobs_spoil(h, append->sector, append->slot.sectors);
	h->appends.written_end = append->slot.position + append->slot.sectors;
	hyb_write_piece_done(h, append->request);
}

static void copied_in(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_appends *appends = &h->appends;

	container_of(io, struct hyb_append, io)->copied = true;
	while (appends->count && appends->oldest->copied) {
		enter(h, appends->oldest);
		appends->oldest = after(appends, appends->oldest);
		appends->count--;
	}
	hyb_log_settle(h);
}

static int start(struct hyb *h, struct hyb_request *request, struct hyb_job *job,
		 enum hyb_claim claim, u64 sector, u32 sectors)
{
	struct hyb_appends *appends = &h->appends;
	struct hyb_append *append = appends->next;
	int error;

	if (appends->count == h->sizes.appends || hyb_commit_is_backlogged(h))
		return -EAGAIN;
	if (!hyb_scrub_promise(h))
		return appends->count ? -EAGAIN : -ENOSPC;
	error = hyb_log_reserve(h, claim, sectors, &append->slot);
	if (error) {
		hyb_index_release(&h->map.index);
		return error;
	}

	appends->next = after(appends, append);
	appends->count++;
	append->request = request;
	append->job = job;
	append->sector = sector;
	append->copied = false;
	append->span = hyb_window_span(h, append->slot.position, append->slot.sectors,
				       append->pages);
	hyb_order_work(h, &append->io, copy_in, copied_in);
	hyb_pacing_charge(h, append->slot.sectors);
	return (int)append->slot.sectors;
}

int hyb_append_request(struct hyb *h, struct hyb_request *request, u64 sector)
{
	return start(h, request, NULL, HYB_CLAIM_DATA, sector, hyb_request_end(request) - sector);
}

int hyb_append_job(struct hyb *h, struct hyb_job *job, u64 sector)
{
	return start(h, NULL, job, job->state == HYB_COPY ? HYB_CLAIM_COPY : HYB_CLAIM_MOVE, sector,
		     job->sector + job->sectors - sector);
}
