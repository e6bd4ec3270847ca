// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

/*
 * Records linger in RAM for a flush to come and take them along: until they fill one
 * large write, or for as long as a few commits of slow flash take.
 */
#define LINGER_NS		(20 * NSEC_PER_MSEC)
/* Slower flash gets writes of half the size, which each hold up a read for less long. */
#define QUICK_SECTOR_NS		2000U
/* What a host spends on starting and ending one write. */
#define HANDLING_NS		(25 * NSEC_PER_USEC)

void hyb_commit_init(struct hyb_commit *commit)
{
	INIT_LIST_HEAD(&commit->waiters);
	/* Until measured: the flush of a consumer SSD. */
	commit->average_ns = NSEC_PER_MSEC;
	commit->gap_ns = HANDLING_NS;
}

void hyb_commit_place(struct hyb_log *log, u64 position)
{
	struct hyb_commit *commit = &log->commit;

	commit->issued = position;
	commit->written = position;
	commit->durable = position;
	commit->durable_replay = log->replay;
}

void hyb_commit_rewind(struct hyb_log *log)
{
	struct hyb_commit *commit = &log->commit;

	/* Only a commit shows that the flash takes writes again. */
	hyb_commit_want(log, commit->issued);
	commit->issued = commit->durable;
	commit->written = commit->durable;
}

void hyb_commit_wait(struct hyb_member *member, struct hyb_commit_waiter *waiter)
{
	struct hyb_log *log = member->log;

	member->commit_ns = log->base->now_ns;
	if (log->commit.asker != member)
		log->commit.others_asked_ns = log->commit.asked_ns;
	log->commit.asker = member;
	log->commit.asked_ns = log->base->now_ns;
	if (log->commit.waiter_count < log->commit.expected_waiters)
		hyb_average(&log->commit.gap_ns, log->base->now_ns - log->commit.waiter_ns);
	list_add_tail(&waiter->link, &log->commit.waiters);
	log->commit.waiter_count++;
	log->commit.waiter_ns = log->base->now_ns;
	hyb_commit_want(log, waiter->position);
	hyb_wake_task(log->base, HYB_TASK_LOG);
}

void hyb_commit_release(struct hyb_log *log, u64 position)
{
	struct hyb_commit_waiter *waiter, *next;

	list_for_each_entry_safe(waiter, next, &log->commit.waiters, link) {
		if (waiter->position > position)
			continue;
		list_del(&waiter->link);
		log->commit.waiter_count--;
		waiter->done(waiter);
	}
}

static void became_durable(struct hyb_log *log, u64 position)
{
	struct hyb_commit *commit = &log->commit;
	u32 waiters = commit->waiter_count;

	while (commit->durable < position) {
		const struct hyb_flash_header *header = hyb_window_at(log, commit->durable);

		hyb_published(log, commit->durable);
		commit->durable += le32_to_cpu(header->sectors);
	}
	log->commits++;
	hyb_flash_is_well(log);
	hyb_commit_release(log, position);
	hyb_notify(&log->base->config, HYB_NOTICE_COMMIT, position, 0,
		   waiters - commit->waiter_count, 0);

	if (commit->target && position >= commit->target) {
		commit->target = 0;
		commit->expected_waiters = waiters;
		commit->waiter_ns = log->base->now_ns;
		commit->wanted_ns = log->base->now_ns;
		hyb_average(&commit->average_ns, log->base->now_ns - commit->began_ns);
	}
}

/* Returns whether it counts. After any error it does not: the cache may have been emptied. */
static bool io_ended(struct hyb_log *log, const struct hyb_io *io, int error)
{
	if (error)
		hyb_flash_error(log, io->op, error);
	hyb_wake_task(log->base, HYB_TASK_LOG);
	hyb_log_progressed(log);
	return !log->probe.needed;
}

static void write_done(struct hyb_io *io, int error)
{
	struct hyb_log *log = io->owner;
	struct hyb_commit *commit = &log->commit;

	commit->writing = false;
	if (!io_ended(log, io, error))
		return;

	log->written_bytes += (u64)io->sectors << HYB_SECTOR_SHIFT;
	commit->written = commit->issued;
	if (io->fua)
		became_durable(log, commit->written);
}

static void flush_done(struct hyb_io *io, int error)
{
	struct hyb_log *log = io->owner;
	struct hyb_commit *commit = &log->commit;

	commit->flushing = false;
	if (!io_ended(log, io, error))
		return;
	commit->unsure = false;
	became_durable(log, commit->flushing_to);
}

/*
 * A segment is begun only when the one before is durable. Recovery can then
 * trust every summary but the last, and finds the head among the openings.
 */
static u64 issue_limit(const struct hyb_log *log)
{
	u64 limit = hyb_segment_end(log, log->commit.durable);

	return log->start_mark_end > log->commit.durable ? min(limit, log->start_mark_end) : limit;
}

/* Once, at the last moment that lets the write end before the rest have come. */
static void write_ahead_of_group(struct hyb_log *log)
{
	struct hyb_commit *commit = &log->commit;
	u64 left_ns = commit->gap_ns * (commit->expected_waiters - commit->waiter_count);
	u64 transfer_ns = (commit->wanted - commit->durable) * log->flash.sector_ns;

	if (commit->issued == commit->durable && left_ns > log->flash.access_ns + HANDLING_NS &&
	    transfer_ns >= left_ns)
		commit->eager = max(commit->eager, commit->wanted);
}

/*
 * Those whom the last commit served tend to come straight back. If that takes less time than
 * a flush, a short wait gets them all into one commit. If not, they do better taking turns,
 * and each group is written while the other's flush is under way.
 */
static bool await_group(struct hyb_log *log)
{
	const struct hyb_commit *commit = &log->commit;
	u64 most_ns = commit->average_ns * 3 / 4;

	if (!commit->waiter_count || commit->waiter_count >= commit->expected_waiters ||
	    commit->gap_ns * commit->expected_waiters > most_ns ||
	    hyb_await_time(log->base, min(commit->waiter_ns + commit->average_ns / 8,
					  commit->wanted_ns + most_ns)))
		return true;
	write_ahead_of_group(log);
	return false;
}

/* Nobody asks for copies to be durable, but a power cut long after should not take them. */
static bool has_settled(struct hyb_log *log)
{
	const struct hyb_commit *commit = &log->commit;

	return commit->written == log->head && commit->written > commit->durable &&
	       hyb_await_time(log->base, commit->oldest_ns + HYB_SETTLE_NS);
}

static void flush_if_due(struct hyb_log *log)
{
	struct hyb_commit *commit = &log->commit;
	/* The window keeps all that is not durable, so that must stay a small part of it. */
	bool due = commit->written == issue_limit(log) ||
		   commit->written - commit->durable >= log->window.limit / 4 ||
		   (commit->target && commit->written >= commit->target) || has_settled(log);

	if (commit->flushing || (commit->writing && commit->write.fua) || !(due || commit->unsure))
		return;
	commit->flushing = true;
	commit->flushing_to = commit->written;
	commit->flush = (struct hyb_io){ .op = HYB_OP_FLUSH };
	hyb_submit_io(&log->flash, &commit->flush, log, flush_done);
}

static u32 max_write_sectors(const struct hyb_log *log)
{
	u32 pages = HYB_MAX_IO_PAGES >> (log->flash.sector_ns > QUICK_SECTOR_NS);

	return (pages - 1) * HYB_PAGE_SECTORS;
}

/* Ends the open record if it is to go too. */
static bool await_batch(struct hyb_log *log)
{
	/* It leaves room for a record of 4 KiB writes more. */
	u32 batch = max_write_sectors(log) - 31 * HYB_PAGE_SECTORS;
	struct hyb_commit *commit = &log->commit;

	if (max(commit->target, commit->eager) > commit->issued)
		hyb_log_end_record(log);
	else if (log->closed - commit->issued >= batch || log->closed >= issue_limit(log))
		return true;
	else if (hyb_await_time(log->base, commit->oldest_ns + LINGER_NS))
		hyb_log_end_record(log);
	else
		return false;
	return log->closed > commit->issued;
}

/* Moves issued on by whole records, so that whatever is durable can be recovered. */
static void issue_records(struct hyb_log *log)
{
	struct hyb_commit *commit = &log->commit;
	u64 start = commit->issued, limit = min(log->closed, issue_limit(log));
	u64 data_end = log->data_end;

	if (log->canary_end > start) {
		limit = min(limit, log->canary_end);
		data_end = log->canary_data_end;
	}
	if (data_end > start)
		commit->exposed_end = max(commit->exposed_end, data_end);

	while (commit->issued < limit) {
		const struct hyb_flash_header *header = hyb_window_at(log, commit->issued);
		u64 end = commit->issued + le32_to_cpu(header->sectors);

		if (end - start > max_write_sectors(log))
			break;
		commit->issued = end;
	}
}

static void write_if_due(struct hyb_log *log)
{
	struct hyb_commit *commit = &log->commit;
	u64 start = commit->issued;
	struct hyb_span span;

	if (commit->writing || commit->unsure || start == log->head || start == issue_limit(log) ||
	    !await_batch(log))
		return;
	issue_records(log);
	span = hyb_window_span(&log->window, start, commit->issued - start, commit->pages);
	commit->writing = true;
	commit->write = (struct hyb_io){
		.op = HYB_OP_WRITE,
		.sector = hyb_flash_sector(&log->geometry, start),
		.sectors = commit->issued - start,
		/*
		 * FUA says nothing of earlier writes, so it serves only when there are
		 * none. A large write goes without, so that it shows the flash's rate.
		 */
		.fua = commit->target && commit->issued >= commit->target &&
		       commit->durable == start && commit->issued - start < HYB_LARGE_SECTORS &&
		       commit->waiter_count >= commit->expected_waiters,
		.pages = span.pages,
		.page_offset = span.offset << HYB_SECTOR_SHIFT,
	};
	hyb_submit_io(&log->flash, &commit->write, log, write_done);
}

void hyb_commit_poll(struct hyb_log *log)
{
	struct hyb_commit *commit = &log->commit;

	if (!commit->target && commit->wanted > commit->durable && await_group(log)) {
		commit->target = commit->wanted;
		commit->began_ns = log->base->now_ns;
	}
	flush_if_due(log);
	if (commit->flushing && commit->waiter_count >= commit->expected_waiters)
		commit->eager = max(commit->eager, commit->wanted);
	write_if_due(log);
}
