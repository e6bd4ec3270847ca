/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The log: a ring of records on one flash. It knows nothing of requests or disks.
 *
 * Space is handed out at the head under the lock, and filled outside it (append.c).
 * Records are closed in order once all that they describe is in place (record.c),
 * and then go from RAM (window.c) to the flash (commit.c):
 *
 *	head >= filled >= closed >= issued >= written >= durable
 *
 * Whatever adds to the log returns 0, -EAGAIN if I/O under way will make it
 * possible, or -ENOSPC if only moving the replay point can.
 */
#ifndef HYB_LOG_H
#define HYB_LOG_H

#include "ahead.h"
#include "append.h"
#include "commit.h"
#include "fetch.h"
#include "health.h"
#include "member.h"
#include "ring.h"
#include "trust.h"
#include "window.h"

struct hyb_log {
	struct hyb_base *base;
	struct hyb_geometry geometry;
	struct hyb_queue flash;
	struct hyb_pages pages;
	bool given_up;		/* the flash; each member's health says what that means for it */
	bool read_only;
	struct hyb_probe probe;

	/* Control sets these. */
	bool serving;		/* records of the log's own accord may be added */
	bool ending;		/* no segment is to be reused */

	bool shared;
	struct hyb_member *members[HYB_MAX_DISKS];	/* by number; some may be NULL */
	u32 places;		/* one more than the highest number */
	void *payload;		/* room for a roster and a context */

	u64 head, filled, closed;
	u64 open_record;	/* the one that still takes entries, or HYB_NEVER */
	struct hyb_flash_header *open_header;
	u32 chain;

	u64 replay;		/* the oldest of the members' */
	u64 marked_replay;	/* that, as of the last mark that was added to move one */
	u64 copies_from;	/* of a shared log: no member's copies count before here */
	u32 *hot;		/* by hyb_tally_slot(): sectors that will be appended again */
	u32 tally_mask;
	u32 *summaries;		/* by slot: the offset of its segment's summary, or 0 */

	/* The open segment's entries: those handed out, and those closed. */
	u32 entries, summary_count;
	struct hyb_flash_entry *summary;

	u64 data_end;		/* of the last entry that recovery could replay */
	u64 notes_end;		/* of the last tombstone or pin, which a flush must cover */
	u64 unsealed_end;	/* of the last record whose loss must not pass for a torn end */
	u64 claimed;		/* the durable position that the last header gives */
	u64 turned_away_ns;	/* when a write last found the ring held by another member */
	u64 changed_ns;		/* when data or a tombstone was last added */

	bool has_start_mark;	/* this start has added its first record */
	u64 start_mark_end;	/* nothing past it is issued until it is durable */
	u64 canary_end;		/* no write crosses it; see add_canary() */
	u64 canary_data_end;	/* @data_end when that was set */
	u64 removable_end;	/* from here on records are marked removable, or HYB_NEVER */
	bool says_removable;	/* the last record does */

	u64 age_ns;		/* in service, up to the last start */
	u64 started_ns;		/* HYB_NEVER while stopped */
	u64 commits, written_bytes, checksum_errors;

	/* An append, a write or a commit has ended, or the ring has more room. */
	struct hyb_waitq progress_wq;
	/* The log has become dirty, or has grown by an eighth of a segment. */
	struct hyb_waitq growth_wq;

	struct hyb_window window;
	struct hyb_ring ring;
	struct hyb_commit commit;
	struct hyb_appends appends;
	struct hyb_fetches fetches;
	struct hyb_ahead ahead;
};

/* log.c */
struct hyb_log *hyb_log_create(struct hyb_base *base);
/* Allocates all that depends on the geometry. */
int hyb_log_set_up(struct hyb_log *log);
void hyb_log_destroy(struct hyb_log *log);
/* Puts every pointer at @position. */
void hyb_log_place(struct hyb_log *log, u64 position);
/* ram_mib or keep_in_ram has changed. */
void hyb_log_resize(struct hyb_log *log);
void hyb_log_poll(struct hyb_log *log);
/*
 * For the calls of hybrid.h that are made without the lock. Other members may be at work on a
 * shared log, so whatever they could see is touched only between these two.
 */
void hyb_log_lock(struct hyb_log *log);
void hyb_log_unlock(struct hyb_log *log);

/* record.c */
/* Hands out as many of @sectors as it can, and at least one page or all. */
int hyb_log_reserve(struct hyb_member *member, enum hyb_claim claim, u32 sectors,
		    struct hyb_slot *slot);
/* A tombstone or an intent. */
int hyb_log_cancel(struct hyb_log *log, const struct hyb_entry *entry);
int hyb_log_context(struct hyb_member *member, enum hyb_claim claim);
int hyb_log_mark(struct hyb_log *log, enum hyb_claim claim);
/* The mark that ends an orderly stop. */
int hyb_log_stop_mark(struct hyb_member *member);
/* Builds the first record of an empty log in @buffer, and returns its length. */
u32 hyb_log_first_record(struct hyb_member *member, void *buffer);
u32 hyb_log_piece_limit(const struct hyb_log *log);
/* The most that closing a segment, opening the next and adding a context take. */
u32 hyb_log_overhead_sectors(const struct hyb_log *log);
/* Whether the summary still fits in the open segment. */
bool hyb_log_can_close(const struct hyb_log *log);
/* Takes no more entries into the open record. */
void hyb_log_end_record(struct hyb_log *log);
/* Checksums the headers of the records that are complete, which lets them be written. */
void hyb_log_close_records(struct hyb_log *log);
/* Chains @header to the last, and checksums it. */
void hyb_log_close_header(struct hyb_log *log, struct hyb_flash_header *header);

/* disown.c: rewrites what is not yet durable, to hold nothing for disks that have moved on. */
void hyb_log_disown(struct hyb_log *log);

/* wear.c */
enum hyb_wear_throttle { HYB_WEAR_FREE, HYB_WEAR_NO_COPIES, HYB_WEAR_HOT_WRITES_ONLY };

u64 hyb_age_ns(const struct hyb_log *log);
enum hyb_wear_throttle hyb_budget_throttle(const struct hyb_log *log);
u64 hyb_wear_days_left(const struct hyb_log *log);

static inline enum hyb_wear_throttle hyb_wear_throttle(const struct hyb_log *log)
{
	return log->base->config.settings.flash_endurance_gib ? hyb_budget_throttle(log) :
								HYB_WEAR_FREE;
}

static inline u64 hyb_segment_start(const struct hyb_log *log, u64 position)
{
	return round_down(position, (u64)log->geometry.segment_sectors);
}

static inline u64 hyb_segment_end(const struct hyb_log *log, u64 position)
{
	return hyb_segment_start(log, position) + log->geometry.segment_sectors;
}

/* Whether a recovery from the next header would replay anything. */
static inline bool hyb_log_is_dirty(const struct hyb_log *log)
{
	return log->data_end > log->replay;
}

static inline struct hyb_member *hyb_next_member(const struct hyb_log *log, u32 number)
{
	for (; number < log->places; number++)
		if (log->members[number])
			return log->members[number];
	return NULL;
}

/* Whether the ring waits for another member's replay point, whatever this one does. */
static inline bool hyb_held_by_others(const struct hyb_member *member)
{
	const struct hyb_log *log = member->log;

	return log->commit.durable_replay < hyb_segment_start(log, member->durable_replay);
}

/* For arrays with an element for each segment that is in the ring. */
static inline u32 hyb_tally_slot(const struct hyb_log *log, u64 position)
{
	return (position >> log->geometry.segment_shift) & log->tally_mask;
}

static inline bool hyb_flash_works(const struct hyb_log *log)
{
	return !log->given_up;
}

static inline bool hyb_log_is_writable(const struct hyb_log *log)
{
	return hyb_flash_works(log) && !log->read_only;
}

/* Whoever can do without the flash should. */
static inline bool hyb_flash_is_unwell(const struct hyb_log *log)
{
	return log->probe.needed || !hyb_flash_works(log) || hyb_queue_is_stalled(&log->flash);
}

/* Progress also lets the window give up pages, so it concerns those who wait for memory. */
static inline void hyb_log_progressed(struct hyb_log *log)
{
	hyb_wake(log->base, &log->progress_wq);
	hyb_wake(log->base, &log->pages.free_wq);
}

static inline void hyb_commit_want(struct hyb_log *log, u64 position)
{
	struct hyb_commit *commit = &log->commit;

	if (position <= max(commit->wanted, commit->durable))
		return;
	if (commit->wanted <= commit->durable)
		commit->wanted_ns = log->base->now_ns;
	commit->wanted = position;
	hyb_wake_task(log->base, HYB_TASK_LOG);
}

/* Has all that is in the log written without lingering. */
static inline void hyb_commit_hurry(struct hyb_log *log)
{
	if (log->commit.eager < log->head) {
		log->commit.eager = log->head;
		hyb_wake_task(log->base, HYB_TASK_LOG);
	}
}

static inline bool hyb_log_is_backlogged(const struct hyb_log *log)
{
	u64 backlog = log->head - log->commit.written;

	return backlog >= log->window.limit / 2 ||
	       log->head - log->commit.durable >= log->window.limit / 4 * 3 ||
	       (backlog >= HYB_MIN_BACKLOG_SECTORS &&
		backlog * log->flash.sector_ns >= HYB_BACKLOG_NS);
}

static inline void hyb_wait_for_backlog(struct hyb_log *log)
{
	hyb_commit_hurry(log);
	hyb_wait(log->base, &log->progress_wq);
}

static inline bool hyb_await_short_backlog(struct hyb_log *log)
{
	if (!hyb_log_is_backlogged(log))
		return true;
	hyb_wait_for_backlog(log);
	return false;
}

#endif
