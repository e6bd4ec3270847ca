// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

bool hyb_copies_count(const struct hyb_member *member)
{
	return member->trust.keep_clean && !member->trust.drained && !member->abandoned;
}

static bool outlasts_a_stop(const struct hyb_member *member)
{
	return member->trust.keep_clean == HYB_KEEP_CLEAN_AUTO && hyb_copies_count(member);
}

/* Under keep_in_ram all, write-back goes on without the flash, and so leaves no record. */
static bool outlasts_a_cut(const struct hyb_member *member)
{
	return outlasts_a_stop(member) &&
	       member->log->base->config.settings.keep_in_ram != HYB_KEEP_ALL;
}

void hyb_distrust_copies(struct hyb_member *member, u64 before)
{
	if (before <= member->trust.from)
		return;
	member->trust.from = before;
	member->trust.retracted = true;
}

void hyb_set_drained(struct hyb_member *member, bool drained)
{
	member->trust.drained = drained;
	hyb_distrust_copies(member, member->log->head);
}

bool hyb_trust_publish(struct hyb_member *member, u64 end)
{
	bool warm = member->orderly ? outlasts_a_stop(member) : outlasts_a_cut(member);
	struct hyb_trust *trust = &member->trust;
	struct hyb_log *log = member->log;

	/* A warm record leaves room for the one that takes it back. */
	warm = warm && hyb_ring_admits(log, HYB_CLAIM_NOTE, end) != -ENOSPC;
	if (!hyb_copies_count(member))
		trust->from = log->head;
	if (trust->warm && (trust->retracted || !warm)) {
		trust->retraction_end = end;
		hyb_commit_want(log, end);
	}
	trust->warm = warm;
	trust->retracted = false;
	return warm;
}

bool hyb_owes_retraction(const struct hyb_member *member)
{
	return member->trust.warm && (member->trust.retracted || !outlasts_a_cut(member));
}

bool hyb_retraction_is_pending(const struct hyb_member *member)
{
	return hyb_member_may_log(member) &&
	       (hyb_owes_retraction(member) ||
		member->trust.retraction_end > member->log->commit.durable);
}

bool hyb_await_replaced(struct hyb_member *member, u64 position)
{
	struct hyb_log *log = member->log;

	if (position <= log->commit.durable || !hyb_member_may_log(member) ||
	    (!member->trust.warm && member->trust.retraction_end <= log->commit.durable))
		return true;
	hyb_commit_want(log, position);
	hyb_wait(log->base, &log->progress_wq);
	return false;
}
