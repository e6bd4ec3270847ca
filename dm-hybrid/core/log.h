/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The log's head. Space is handed out under the lock and filled outside it,
 * and headers are closed in order once all that they describe is in place:
 *
 *	head >= committed >= closed >= issued >= written >= durable
 *
 * The last three belong to commit.h. Whatever adds to the log returns 0,
 * -EAGAIN if I/O under way will make it possible, or -ENOSPC if only write-back
 * can.
 */
#ifndef HYB_LOG_H
#define HYB_LOG_H

#include "format.h"
#include "pages.h"

/* The most sectors that one call appends. */
#define HYB_PIECE_SECTORS	256U

/* Who wants the space. Each must leave enough for those after it, which free more. */
enum hyb_claim {
	HYB_CLAIM_COPY,
	HYB_CLAIM_DATA,
	HYB_CLAIM_MOVE,		/* dirty data that the disk will not take */
	HYB_CLAIM_NOTE,		/* tombstones, contexts and seals */
	HYB_CLAIM_WIDEN,	/* the context that write-back waits for */
	HYB_CLAIM_MARK,
	HYB_CLAIM_ADVANCE,	/* a mark that frees a segment */
};

struct hyb_log {
	u64 head, committed, closed;
	u64 open_record;	/* the one that still takes entries, or HYB_NEVER */
	struct hyb_flash_header *open_header;
	u64 start_id;
	u32 chain;

	/* What the next header will say. */
	u64 replay, copies_from;
	u32 last_summary;

	/* The open segment's entries: those handed out, and those closed. */
	u32 entries, summary_count;
	struct hyb_flash_entry *summary;

	u64 data_end;		/* of the last entry that recovery could replay */
	u64 notes_end;		/* of the last record that a flush must cover */
	u64 unsealed_end;	/* of the last record whose loss must not pass for a torn end */
	u64 claimed;		/* the durable position that the last header gives */
	u64 changed_ns;

	bool announced;		/* this start has its first record */
	u64 fence;		/* nothing past it is issued until it is durable */
	u64 gate, gate_data_end;	/* no write crosses it; data_end when it was set */
	u64 removable_end;	/* from here on records are marked removable, or HYB_NEVER */
	bool says_removable;
	bool copies_trusted;	/* the flash may end with an orderly stop */
};

/* Sectors handed out in the open record. */
struct hyb_slot {
	u64 position;
	u32 sectors;
	struct hyb_flash_entry *entries;	/* one a chunk, for the caller to fill */
};

int hyb_log_init(struct hyb *h);
void hyb_log_exit(struct hyb *h);
/* Puts every pointer at @position. */
void hyb_log_place(struct hyb *h, u64 position);

/* Hands out as many of @sectors as it can, and at least one disk block. */
int hyb_log_reserve(struct hyb *h, enum hyb_claim claim, u32 sectors, struct hyb_slot *slot);
int hyb_log_tombstone(struct hyb *h, const struct hyb_entry *tombstone);
int hyb_log_context(struct hyb *h, enum hyb_claim claim);
int hyb_log_mark(struct hyb *h, enum hyb_claim claim);
/* The mark that ends an orderly stop. */
int hyb_log_farewell(struct hyb *h);

/* Lets the open record be closed. */
void hyb_log_end_record(struct hyb *h);
/* Closes the records that are complete. */
void hyb_log_settle(struct hyb *h);
/* Builds the first record of an empty log in @buffer, and returns its length. */
u32 hyb_log_first_record(struct hyb *h, void *buffer);

u32 hyb_log_piece_limit(const struct hyb *h);
/* The most that closing a segment, opening the next and adding a context take. */
u32 hyb_log_overhead_sectors(const struct hyb *h);
/* Whether the summary still fits in the open segment. */
bool hyb_log_can_close(const struct hyb *h);

#endif
