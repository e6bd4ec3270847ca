// SPDX-License-Identifier: GPL-2.0-only
/* A log's making and unmaking, and the task that keeps it moving. */
#include "log.h"

/* A step of the window may straddle a page at each end, and need a directory. */
#define SLACK_PAGES 4U

struct hyb_log *hyb_log_create(struct hyb_base *base)
{
	struct hyb_log *log = env_alloc(1, sizeof(*log));

	if (!log)
		return NULL;
	log->base = base;
	log->pages = (struct hyb_pages){ .base = base, .reclaim = hyb_window_reclaim };
	log->open_record = HYB_NEVER;
	log->removable_end = HYB_NEVER;
	log->ring.max_span = HYB_MAX_RING_SECTORS;
	log->started_ns = HYB_NEVER;
	hyb_queue_init(&log->flash, base, HYB_FLASH);
	log->flash.host = base->config.host;
	INIT_LIST_HEAD(&log->fetches.in_ram);
	INIT_LIST_HEAD(&log->fetches.on_flash);
	hyb_commit_init(&log->commit);
	if (!hyb_appends_init(log))
		return log;
	hyb_log_destroy(log);
	return NULL;
}

static bool reserve_pages(struct hyb_log *log)
{
	u32 job_sectors = max(log->base->sizes.job_sectors, log->geometry.region_sectors);
	u32 mark_pages = hyb_pages_for(hyb_log_overhead_sectors(log)) + SLACK_PAGES;
	u32 *floors = log->pages.floors;

	floors[HYB_NEED_JOB] = HYB_FETCH_CLASSES * HYB_FETCH_PAGES;
	floors[HYB_NEED_MARK] = floors[HYB_NEED_JOB] + hyb_pages_for(job_sectors);
	floors[HYB_NEED_DATA] = floors[HYB_NEED_MARK] + mark_pages;
	floors[HYB_NEED_NONE] = floors[HYB_NEED_DATA] + mark_pages +
				hyb_pages_for(hyb_log_piece_limit(log));
	return hyb_pages_stock(&log->pages, 1) &&
	       hyb_pages_take(&log->pages, &log->probe.page, 1, HYB_NEED_NONE);
}

int hyb_log_set_up(struct hyb_log *log)
{
	hyb_log_resize(log);
	log->summary = env_alloc(log->geometry.segment_entries, sizeof(*log->summary));
	log->summaries = env_alloc(log->geometry.segments, sizeof(*log->summaries));
	log->tally_mask = BIT_ULL(fls64(log->geometry.segments)) - 1;
	log->hot = env_alloc(log->tally_mask + 1, sizeof(*log->hot));
	log->payload = env_alloc(1, hyb_payload_max_bytes(&log->geometry));
	if (!log->summary || !log->summaries || !log->hot || !log->payload)
		return -ENOMEM;
	return !hyb_window_init(log) && reserve_pages(log) ? 0 : -ENOMEM;
}

void hyb_log_destroy(struct hyb_log *log)
{
	if (!log)
		return;
	hyb_ahead_exit(log);
	hyb_window_exit(log);
	hyb_pages_give(&log->pages, &log->probe.page, !!log->probe.page);
	hyb_pages_exit(&log->pages);
	env_free(log->appends.all);
	env_free(log->payload);
	env_free(log->hot);
	env_free(log->summaries);
	env_free(log->summary);
	env_free(log);
}

void hyb_log_place(struct hyb_log *log, u64 position)
{
	log->head = position;
	log->filled = position;
	log->closed = position;
	hyb_commit_place(log, position);
	hyb_window_place(log, position);
	hyb_ring_place(log, position);
}

void hyb_log_resize(struct hyb_log *log)
{
	hyb_window_resize(log);
	hyb_ring_resize(log);
}

void hyb_log_lock(struct hyb_log *log)
{
	const struct hyb_config *config = &log->base->config;

	if (log->shared && config->ops->lock)
		hyb_set_time(log->base, config->ops->lock(config->host));
}

void hyb_log_unlock(struct hyb_log *log)
{
	const struct hyb_config *config = &log->base->config;

	if (log->shared && config->ops->unlock)
		config->ops->unlock(config->host);
}

/* The user may be about to use a bare disk. */
static void retract_drained(struct hyb_log *log)
{
	const struct hyb_member *member;

	hyb_for_each_member(log, member)
		if (member->trust.drained && hyb_owes_retraction(member))
			hyb_log_mark(log, HYB_CLAIM_MARK);
}

/* The flash must say that it may be pulled before that can be relied on. */
static void note_removable(struct hyb_log *log)
{
	if (log->says_removable != !!log->base->config.settings.removable &&
	    !hyb_log_mark(log, HYB_CLAIM_NOTE))
		hyb_commit_want(log, log->head);
}

/* Adds a mark once the log is idle, so that rot in its last records is not taken for a cut. */
static void seal(struct hyb_log *log)
{
	if (log->claimed >= log->unsealed_end ||
	    !hyb_await_time(log->base, log->changed_ns + HYB_SETTLE_NS))
		return;
	if (log->commit.durable < log->unsealed_end)
		hyb_commit_want(log, log->unsealed_end);
	else if (log->closed == log->head && !hyb_log_mark(log, HYB_CLAIM_NOTE))
		hyb_commit_want(log, log->head);
}

void hyb_log_poll(struct hyb_log *log)
{
	/* A stop does not wait for a flash that was given up. */
	if (hyb_flash_works(log) || log->serving)
		hyb_probe_poll(log);
	hyb_fetches_poll(log);
	hyb_ahead_poll(log);
	if (hyb_log_is_writable(log)) {
		if (log->serving) {
			retract_drained(log);
			note_removable(log);
			seal(log);
		}
		if (!log->commit.unsure && !log->probe.needed && !log->ending)
			hyb_ring_prepare(log);
		if (!log->probe.needed)
			hyb_commit_poll(log);
	} else {
		hyb_commit_release(log, HYB_NEVER);
	}
	hyb_window_trim(log);
}

int hyb_member_init(struct hyb_member *member, struct hyb_log *log)
{
	member->log = log;
	member->context_position = HYB_NEVER;
	return hyb_fetch_pools_init(&member->fetches, log->base->sizes.fetches);
}

void hyb_member_exit(struct hyb_member *member)
{
	hyb_fetch_pools_exit(member->log, &member->fetches);
}
