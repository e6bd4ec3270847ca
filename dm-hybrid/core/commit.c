// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

/* Records linger in RAM for a flush to come and take them along, up to these limits. */
#define BATCH_SECTORS		768U
#define LINGER_NS		(20 * NSEC_PER_MSEC)
/* A flush waits for the whole backlog, so that is held to this much of the flash's time. */
#define BACKLOG_NS		(50 * NSEC_PER_MSEC)
#define MIN_BACKLOG_SECTORS	2048U
#define MAX_WRITE_SECTORS	((u64)(HYB_MAX_IO_PAGES - 1) * HYB_PAGE_SECTORS)

void hyb_commit_place(struct hyb *h, u64 position)
{
	struct hyb_commit *commit = &h->commit;

	commit->issued = position;
	commit->written = position;
	commit->durable = position;
	commit->issued_replay = h->log.replay;
	commit->written_replay = h->log.replay;
	commit->durable_replay = h->log.replay;
}

void hyb_commit_want(struct hyb *h, u64 position)
{
	struct hyb_commit *commit = &h->commit;

	if (position <= max(commit->wanted, commit->durable))
		return;
	if (commit->wanted <= commit->durable)
		commit->wanted_ns = h->view.now_ns;
	commit->wanted = position;
	h->nudged = true;
}

void hyb_commit_hurry(struct hyb *h)
{
	if (h->commit.eager < h->log.head) {
		h->commit.eager = h->log.head;
		h->nudged = true;
	}
}

bool hyb_commit_is_backlogged(struct hyb *h)
{
	u64 backlog = h->log.head - h->commit.written;

	if (backlog < h->window.limit / 2 &&
	    (backlog < MIN_BACKLOG_SECTORS || backlog * h->view.costs.flash_sector_ns < BACKLOG_NS))
		return false;
	hyb_commit_hurry(h);
	return true;
}

static void became_durable(struct hyb *h, u64 position, u64 replay)
{
	struct hyb_commit *commit = &h->commit;
	u32 waiters = h->barriers.log_waiters;

	commit->durable = position;
	commit->durable_replay = replay;
	h->stats.commits++;
	hyb_barriers_committed(h);
	hyb_notify(h, HYB_NOTICE_COMMIT, position, 0, waiters - h->barriers.log_waiters, 0);

	if (commit->target && position >= commit->target) {
		commit->target = 0;
		commit->expected_waiters = waiters;
		commit->waiter_ns = h->view.now_ns;
		commit->wanted_ns = h->view.now_ns;
		hyb_average(&h->view.costs.flash_commit_ns, h->view.now_ns - commit->began_ns);
	}
}

static void write_done(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_commit *commit = &h->commit;

	if (error && !commit->retried && hyb_flash_works(h)) {
		commit->retried = true;
		hyb_order(h, io, write_done);
		return;
	}
	commit->writing = false;
	commit->retried = false;
	if (error)
		hyb_flash_failed(h);
	if (!hyb_flash_works(h))
		return;

	h->stats.flash_written_bytes += (u64)io->sectors << HYB_SECTOR_SHIFT;
	commit->written = commit->issued;
	commit->written_replay = commit->issued_replay;
	if (io->fua)
		became_durable(h, commit->written, commit->written_replay);
}

static void flush_done(struct hyb *h, struct hyb_io *io, int error)
{
	struct hyb_commit *commit = &h->commit;

	commit->flushing = false;
	/* No second try: it could succeed on a cache that has since been emptied. */
	if (error)
		hyb_flash_failed(h);
	if (!hyb_flash_works(h))
		return;
	commit->unsure = false;
	became_durable(h, commit->flushing_to, commit->flushing_replay);
}

/*
 * A segment is begun only when the one before is durable. Recovery can then
 * trust every summary but the last, and finds the head among the openings.
 */
static u64 issue_limit(const struct hyb *h)
{
	u64 limit = hyb_segment_end(h, h->commit.durable);

	return h->log.fence > h->commit.durable ? min(limit, h->log.fence) : limit;
}

/*
 * Those whom the last commit served tend to come straight back. A short wait
 * gets them all into one commit, where they would otherwise take turns in two.
 */
static bool awaits_company(struct hyb *h)
{
	const struct hyb_commit *commit = &h->commit;
	u64 commit_ns = h->view.costs.flash_commit_ns;

	return h->barriers.log_waiters && h->barriers.log_waiters < commit->expected_waiters &&
	       !hyb_is_due(h, min(commit->waiter_ns + commit_ns / 8,
				  commit->wanted_ns + commit_ns / 2));
}

static void flush_if_due(struct hyb *h)
{
	struct hyb_commit *commit = &h->commit;
	bool due = commit->written == issue_limit(h) ||
		   (commit->target && commit->written >= commit->target);

	if (commit->flushing || (commit->writing && commit->write.fua) || !(due || commit->unsure))
		return;
	commit->flushing = true;
	commit->flushing_to = commit->written;
	commit->flushing_replay = commit->written_replay;
	commit->flush = (struct hyb_io){ .op = HYB_OP_FLUSH, .device = HYB_FLASH };
	hyb_order(h, &commit->flush, flush_done);
}

static bool write_is_due(struct hyb *h)
{
	struct hyb_commit *commit = &h->commit;

	if (max(commit->target, commit->eager) > commit->issued)
		hyb_log_end_record(h);
	else if (h->log.closed - commit->issued >= BATCH_SECTORS || h->log.closed >= issue_limit(h))
		return true;
	else if (hyb_is_due(h, commit->oldest_ns + LINGER_NS))
		hyb_log_end_record(h);
	else
		return false;
	return h->log.closed > commit->issued;
}

/* Moves issued on by whole records, so that whatever is durable can be recovered. */
static void issue_records(struct hyb *h)
{
	struct hyb_commit *commit = &h->commit;
	const struct hyb_log *log = &h->log;
	u64 start = commit->issued, limit = min(log->closed, issue_limit(h));
	u64 data_end = log->data_end;

	if (log->gate > start) {
		limit = min(limit, log->gate);
		data_end = log->gate_data_end;
	}
	if (data_end > start)
		commit->exposed_end = data_end;

	while (commit->issued < limit) {
		const struct hyb_flash_header *header = hyb_window_at(h, commit->issued);
		u64 end = commit->issued + le32_to_cpu(header->sectors);

		if (end - start > MAX_WRITE_SECTORS)
			break;
		commit->issued = end;
		commit->issued_replay = le64_to_cpu(header->replay);
	}
}

static void write_if_due(struct hyb *h)
{
	struct hyb_commit *commit = &h->commit;
	u64 start = commit->issued;
	struct hyb_span span;

	if (commit->writing || commit->unsure || start == h->log.head || start == issue_limit(h) ||
	    !write_is_due(h))
		return;
	issue_records(h);
	span = hyb_window_span(h, start, commit->issued - start, commit->pages);
	commit->writing = true;
	commit->write = (struct hyb_io){
		.op = HYB_OP_WRITE,
		.device = HYB_FLASH,
		.sector = hyb_flash_sector(&h->geometry, start),
		.sectors = commit->issued - start,
		/*
		 * FUA says nothing of earlier writes, so it serves only when there are
		 * none. A large write goes without, so that it shows the flash's rate.
		 */
		.fua = commit->target && commit->issued >= commit->target &&
		       commit->durable == start && commit->issued - start < HYB_LARGE_SECTORS,
		.pages = span.pages,
		.page_offset = span.offset << HYB_SECTOR_SHIFT,
	};
	hyb_order(h, &commit->write, write_done);
}

void hyb_commit_pump(struct hyb *h)
{
	struct hyb_commit *commit = &h->commit;

	if (!commit->target && commit->wanted > commit->durable && !awaits_company(h)) {
		commit->target = commit->wanted;
		commit->began_ns = h->view.now_ns;
	}
	flush_if_due(h);
	write_if_due(h);
}

void hyb_seal_pump(struct hyb *h)
{
	const struct hyb_log *log = &h->log;

	if (log->claimed >= log->unsealed_end || !hyb_is_due(h, log->changed_ns + HYB_SETTLE_NS))
		return;
	if (h->commit.durable < log->unsealed_end)
		hyb_commit_want(h, log->unsealed_end);
	else if (log->closed == log->head && !hyb_log_mark(h, HYB_CLAIM_NOTE))
		hyb_commit_want(h, log->head);
}
