// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

int hyb_appends_init(struct hyb_log *log)
{
	struct hyb_appends *appends = &log->appends;

	appends->all = env_alloc(log->base->sizes.appends, sizeof(*appends->all));
	if (!appends->all)
		return -ENOMEM;
	appends->end = appends->all + log->base->sizes.appends;
	appends->oldest = appends->all;
	appends->next = appends->all;
	return 0;
}

static struct hyb_append *after(const struct hyb_appends *appends, struct hyb_append *append)
{
	return append + 1 == appends->end ? appends->all : append + 1;
}

/* The checksum is of the copy, because the caller's pages may change meanwhile. */
static void copy_in(struct hyb_io *io)
{
	struct hyb_append *append = container_of(io, struct hyb_append, io);
	u32 offset;

	append->fill(append);
	for (offset = 0; offset < append->slot.sectors; offset += HYB_CHUNK_SECTORS)
		append->checksums[offset / HYB_CHUNK_SECTORS] =
			hyb_span_checksum(hyb_span_from(append->span, offset),
					  hyb_append_chunk(append, offset));
}

static void copied_in(struct hyb_io *io, int error)
{
	struct hyb_log *log = io->owner;
	struct hyb_appends *appends = &log->appends;

	container_of(io, struct hyb_append, io)->filled = true;
	while (appends->count && appends->oldest->filled) {
		appends->oldest->done(appends->oldest);
		appends->oldest = after(appends, appends->oldest);
		appends->count--;
	}
	hyb_log_close_records(log);
	hyb_log_progressed(log);
}

int hyb_append_start(struct hyb_log *log, enum hyb_claim claim, u32 sectors,
		     struct hyb_append **started)
{
	struct hyb_appends *appends = &log->appends;
	bool rationed = appends->rationed && (claim == HYB_CLAIM_DATA || claim == HYB_CLAIM_COPY);
	struct hyb_append *append = appends->next;
	int error;

	if (appends->count == log->base->sizes.appends || (rationed && appends->share <= 0) ||
	    !hyb_await_short_backlog(log)) {
		hyb_wait(log->base, &log->progress_wq);
		return -EAGAIN;
	}
	error = hyb_log_reserve(log, claim, sectors, &append->slot);
	if (error)
		return error;

	appends->next = after(appends, append);
	appends->count++;
	append->filled = false;
	append->span = hyb_window_span(log, append->slot.position, append->slot.sectors,
				       append->pages);
	hyb_submit_work(log->base, &append->io, log, copy_in, copied_in);
	if (rationed)
		appends->share -= append->slot.sectors;
	if (appends->throttle.on && claim != HYB_CLAIM_KEEP) {
		appends->throttle.credit -= (s64)append->slot.sectors * HYB_CREDIT_UNIT;
		appends->throttle.moved_sectors += append->slot.sectors;
	}
	*started = append;
	return 0;
}
