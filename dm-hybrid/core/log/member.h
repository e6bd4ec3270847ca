/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A member: one disk's part in a log, as far as the log must know it. It has a replay point
 * of its own, and the ring is reused up to the oldest of those.
 *
 * A log that is not shared has one member, and each header speaks for it. A shared log speaks
 * for all at once, in the roster that marks and contexts carry. Either is called publishing.
 */
#ifndef HYB_MEMBER_H
#define HYB_MEMBER_H

#include "append.h"
#include "fetch.h"
#include "health.h"
#include "trust.h"

struct hyb_member {
	struct hyb_log *log;
	u32 number;
	/* Writes what must outlast a restart to @buffer, and returns its length. */
	u32 (*context)(struct hyb_member *member, void *buffer);
	/* The segment at the tail is about to be dropped. */
	void (*retire)(struct hyb_member *member);

	enum hyb_flash_health health;
	bool read_only;
	bool abandoned;		/* the user gave up what a lost flash held */
	bool wants_sharing;	/* its next context makes the log a shared one */

	u64 replay;		/* what will be published next */
	u64 durable_replay;
	u64 data_end;		/* of its last entry that recovery could replay */
	u64 context_position;	/* of its last one; HYB_NEVER until the roster lists it */
	bool owes_context;	/* it adds no more data before one */
	bool unpublished;	/* it has started, and the log has yet to say so */

	/* These are only stored, for recovery. */
	struct hyb_label label;
	u64 start_id;
	bool orderly, damaged;

	struct hyb_trust trust;
	struct hyb_throttle throttle;
	struct hyb_fetch_pools fetches;
	u64 commit_ns;		/* when it last waited for one */
};

#define hyb_for_each_member(log, member)						\
	for (member = hyb_next_member(log, 0); member;					\
	     member = hyb_next_member(log, member->number + 1))

/* These two are in log.c. */
int hyb_member_init(struct hyb_member *member, struct hyb_log *log);
void hyb_member_exit(struct hyb_member *member);
/* Gives it this place, for as long as the log lives. */
void hyb_member_enrol(struct hyb_member *member, u32 number);
/* Takes it off the roster, with nothing to replay and no copies. */
void hyb_member_strike_off(struct hyb_member *member);
/* All of its data before @replay is durable on the disk. */
void hyb_member_advance(struct hyb_member *member, u64 replay);
/* Its disk goes on without the flash, so no mark has to say that. */
void hyb_member_went_on(struct hyb_member *member);

/* For record.c: publishes in @header, and in the roster if the record has one. */
void hyb_publish(struct hyb_log *log, struct hyb_flash_header *header, bool has_roster);
/* For commit.c: the record at @position is durable. */
void hyb_published(struct hyb_log *log, u64 position);

static inline bool hyb_member_is_listed(const struct hyb_member *member)
{
	return member->context_position != HYB_NEVER;
}

/* Whether a recovery would replay anything of it, once that is published. */
static inline bool hyb_member_is_dirty(const struct hyb_member *member)
{
	return member->data_end > member->replay;
}

/* The bare disk is complete, and the flash durably says so. */
static inline bool hyb_member_is_clean(const struct hyb_member *member)
{
	return member->data_end <= member->durable_replay;
}

static inline bool hyb_member_has_flash(const struct hyb_member *member)
{
	return member->health == HYB_FLASH_WORKS;
}

static inline bool hyb_member_may_log(const struct hyb_member *member)
{
	return hyb_member_has_flash(member) && !member->read_only;
}

#endif
