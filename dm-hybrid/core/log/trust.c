// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

bool hyb_copies_count(const struct hyb_log *log)
{
	return log->base->config.settings.keep_clean && !log->trust.drained;
}

static bool outlasts_a_stop(const struct hyb_log *log)
{
	return log->base->config.settings.keep_clean == HYB_KEEP_CLEAN_AUTO && !log->trust.drained;
}

/* Under keep_in_ram all, write-back goes on without the flash, and so leaves no record. */
static bool outlasts_a_cut(const struct hyb_log *log)
{
	return outlasts_a_stop(log) && log->base->config.settings.keep_in_ram != HYB_KEEP_ALL;
}

void hyb_distrust_copies(struct hyb_log *log, u64 before)
{
	if (before <= log->trust.from)
		return;
	log->trust.from = before;
	log->trust.retracted = true;
}

void hyb_set_drained(struct hyb_log *log, bool drained)
{
	log->trust.drained = drained;
	hyb_distrust_copies(log, log->head);
}

void hyb_trust_fill_header(struct hyb_log *log, struct hyb_flash_header *header, u64 end)
{
	struct hyb_trust *trust = &log->trust;
	bool warm = header->flags & HYB_RECORD_ORDERLY ? outlasts_a_stop(log) : outlasts_a_cut(log);

	/* A warm header leaves room for the one that takes it back. */
	warm = warm && hyb_ring_admits(log, HYB_CLAIM_NOTE, end) != -ENOSPC;
	if (!hyb_copies_count(log))
		trust->from = log->head;
	if (trust->warm && (trust->retracted || !warm)) {
		trust->retraction_end = end;
		hyb_commit_want(log, end);
	}
	trust->warm = warm;
	trust->retracted = false;
	header->copies_from = cpu_to_le64(max(trust->from, log->ring.tail));
	header->flags |= warm ? HYB_RECORD_WARM : 0;
}

bool hyb_owes_retraction(const struct hyb_log *log)
{
	return log->trust.warm && (log->trust.retracted || !outlasts_a_cut(log));
}

bool hyb_retraction_is_pending(const struct hyb_log *log)
{
	return hyb_log_is_writable(log) &&
	       (hyb_owes_retraction(log) || log->trust.retraction_end > log->commit.durable);
}

bool hyb_await_replaced(struct hyb_log *log, u64 position)
{
	if (position <= log->commit.durable || !hyb_log_is_writable(log) ||
	    (!log->trust.warm && log->trust.retraction_end <= log->commit.durable))
		return true;
	hyb_commit_want(log, position);
	hyb_wait(log->base, &log->progress_wq);
	return false;
}
