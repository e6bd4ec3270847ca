// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

/* A disk that has committed this recently may do so again at any moment: twice ext4's period. */
#define COMMITTER_NS	(10ULL * NSEC_PER_SEC)
/* One that commits this often waits for its own backlog, and so keeps that short. */
#define OFTEN_NS	(100 * NSEC_PER_MSEC)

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

/* A commit waits for the backlog, so one disk must not run that up while another commits. */
static bool await_committers(struct hyb_member *member)
{
	struct hyb_log *log = member->log;
	const struct hyb_commit *commit = &log->commit;
	u64 others_ns = commit->asker == member ? commit->others_asked_ns : commit->asked_ns;

	if (!others_ns || log->base->now_ns >= others_ns + COMMITTER_NS ||
	    log->base->now_ns < member->commit_ns + OFTEN_NS ||
	    (log->head - commit->written) * log->flash.sector_ns < commit->average_ns / 4)
		return true;
	hyb_wait_for_backlog(log);
	return false;
}

int hyb_append_start(struct hyb_member *member, enum hyb_claim claim, u32 sectors,
		     struct hyb_append **started)
{
	bool fresh = claim == HYB_CLAIM_DATA || claim == HYB_CLAIM_COPY;
	struct hyb_throttle *throttle = &member->throttle;
	struct hyb_log *log = member->log;
	struct hyb_appends *appends = &log->appends;
	struct hyb_append *append = appends->next;
	int error;

	if (appends->count == log->base->sizes.appends ||
	    (fresh && appends->keepers && appends->share <= 0) || !hyb_await_short_backlog(log) ||
	    (log->shared && !await_committers(member))) {
		hyb_wait(log->base, &log->progress_wq);
		return -EAGAIN;
	}
	error = hyb_log_reserve(member, claim, sectors, &append->slot);
	if (error)
		return error;

	appends->next = after(appends, append);
	appends->count++;
	append->filled = false;
	append->span = hyb_window_span(&log->window, append->slot.position, append->slot.sectors,
				       append->pages);
	hyb_submit_work(log->base, &append->io, log, copy_in, copied_in);
	if (fresh) {
		appends->share -= append->slot.sectors;
		appends->fresh_sectors += append->slot.sectors;
	}
	if (throttle->on && claim != HYB_CLAIM_KEEP) {
		throttle->credit -= (s64)append->slot.sectors * HYB_CREDIT_UNIT;
		throttle->moved_sectors += append->slot.sectors;
	}
	*started = append;
	return 0;
}
