/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A tombstone cancels the older records under a direct write. By then the disk durably
 * holds either their data or the new. It waits here until the log has room for it.
 */
#ifndef HYB_TOMBSTONE_H
#define HYB_TOMBSTONE_H

#include "../base/base.h"

struct hyb_requests;

struct hyb_tombstone {
	u64 sector, cutoff;
	u32 sectors;
};

struct hyb_tombstones {
	struct hyb_tombstone *queue;
	u32 first, reserved;
	u64 added, logged;
	bool lack_room;
	struct hyb_waitq changed_wq;
};

void hyb_tombstones_poll(struct hyb_requests *rq);
/* The errors are those of log.h. */
int hyb_tombstone_reserve(struct hyb_requests *rq);
void hyb_tombstone_unreserve(struct hyb_requests *rq);
/* Uses up a reservation. */
void hyb_tombstone_add(struct hyb_requests *rq, u64 sector, u32 sectors, u64 cutoff);
/* 0 once the first @count are in the log, -EAGAIN until then, -EIO if they cannot be. */
int hyb_await_tombstones(struct hyb_requests *rq, u64 count);

static inline u32 hyb_tombstones_waiting(const struct hyb_tombstones *tombstones)
{
	return tombstones->added - tombstones->logged;
}

#endif
