/* SPDX-License-Identifier: GPL-2.0-only */
/* The ring: how far the head may go, and the reuse of the segments ahead of it. */
#ifndef HYB_RING_H
#define HYB_RING_H

#include "../format/format.h"

struct hyb_log;

/* Who wants space. Each must leave enough for those listed below it, which free more. */
enum hyb_claim {
	HYB_CLAIM_COPY,
	HYB_CLAIM_KEEP,		/* a copy that is saved from the tail */
	HYB_CLAIM_DATA,
	HYB_CLAIM_MOVE,		/* dirty data that is carried forward */
	HYB_CLAIM_NOTE,		/* tombstones, contexts and seals */
	HYB_CLAIM_FINGERPRINT,	/* the context that write-back waits for */
	HYB_CLAIM_MARK,
	HYB_CLAIM_ADVANCE,	/* a mark that frees a segment */
};

struct hyb_ring {
	u64 tail;		/* what is older is gone */
	u64 prepared;		/* the head may go up to here */
	u64 capacity;		/* the most that can be in use */
	u64 max_span;		/* the most dirty log that the index can hold */
	u64 stride;		/* of the log, whose dirty data is carried forward at once */
	u64 move_room;		/* that data leaves for this in a shared log */
	bool discarding;
	struct hyb_io io;
};

void hyb_ring_place(struct hyb_log *log, u64 head);
void hyb_ring_resize(struct hyb_log *log);
/* Makes the next segment ready for the head, if it is time. */
void hyb_ring_prepare(struct hyb_log *log);
/* Whether the head may move to @end. The errors are those of log.h, but nobody is queued. */
int hyb_ring_admits(const struct hyb_log *log, enum hyb_claim claim, u64 end);
/* The sectors left for data, were the replay point at @replay and @kept appended again. */
u64 hyb_ring_room_beside(const struct hyb_log *log, u64 replay, u64 kept);

/* Whether records of the log's own have begun on the room that data must leave. */
bool hyb_ring_is_overrun(const struct hyb_log *log, u64 replay);

static inline u64 hyb_ring_room(const struct hyb_log *log, u64 replay)
{
	return hyb_ring_room_beside(log, replay, 0);
}

#endif
