/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The paths that a request takes, each in one file: read.c, write.c (to the log),
 * direct.c (to the disk) and barrier.c (flushes and FUA). submit.c picks the path,
 * and finish.c ends it.
 */
#ifndef HYB_REQUEST_H
#define HYB_REQUEST_H

#include "../cache/cache.h"
#include "../writeback/writeback.h"
#include "tombstone.h"

#define HYB_RECENT_WRITES 1024U

struct hyb_requests {
	struct hyb_base *base;
	struct hyb_log *log;
	struct hyb_volume *vol;
	struct hyb_writeback_state *writeback;
	struct hyb_cache *cache;

	/* Where requests wait, each list for the task of its name. */
	struct list_head held;		/* until the start is complete */
	struct list_head reads;		/* for a fetch */
	struct list_head writes;	/* for the log */
	struct list_head directs;	/* for their range, or a tombstone */
	struct list_head announcing;	/* direct ones, for their intent and their turn */
	struct list_head resending;	/* direct ones, for their next try */
	struct list_head flushing;	/* direct ones, until they are durable */
	struct list_head punching;	/* direct ones, while the map drops their range */
	struct list_head barriers;	/* for the disk; the log keeps those that wait for it */
	u32 count;			/* submitted, and not yet done */
	struct hyb_request *piecemeal;	/* the direct write that has more pieces to send */

	u64 logged_end;			/* of the last piece of a write to enter the map */
	u64 last_sector;
	struct hyb_tombstones tombstones;
	struct hyb_range intent;	/* the last one */
	u64 intent_end;			/* its end in the log */
	struct hyb_latencies latencies;
	/* Tags of recently written pages, to tell hot writes when the flash must be spared. */
	u16 recent_writes[HYB_RECENT_WRITES];
};

struct hyb_requests *hyb_requests_create(struct hyb_writeback_state *writeback,
					 struct hyb_cache *cache);
void hyb_requests_destroy(struct hyb_requests *rq);
void hyb_request_submit(struct hyb_requests *rq, struct hyb_request *request);
void hyb_release_held(struct hyb_requests *rq);
/* @request must be on no list. */
void hyb_finish(struct hyb_requests *rq, struct hyb_request *request, int error);
/* For the read that @io has completed, and that the host has ended. */
void hyb_finish_in_place(struct hyb_requests *rq, const struct hyb_io *io);

void hyb_read_submit(struct hyb_requests *rq, struct hyb_request *request);
void hyb_reads_poll(struct hyb_requests *rq);
void hyb_write_submit(struct hyb_requests *rq, struct hyb_request *request);
void hyb_writes_poll(struct hyb_requests *rq);
void hyb_direct_submit(struct hyb_requests *rq, struct hyb_request *request);
void hyb_directs_poll(struct hyb_requests *rq);
/* intent.c: has the log give up the copies under a direct request. Returns an error of log.h. */
int hyb_announce(struct hyb_requests *rq, struct hyb_request *request);
/* Ends @request once the disk is durable to @disk_ticket, and the log to @log_position. */
void hyb_barrier_submit(struct hyb_requests *rq, struct hyb_request *request, u64 disk_ticket,
			u64 log_position);
void hyb_barriers_poll(struct hyb_requests *rq);

static inline u64 hyb_request_end(const struct hyb_request *request)
{
	return request->sector + request->sectors;
}

static inline struct hyb_request *hyb_first_request(const struct list_head *list)
{
	return list_empty(list) ? NULL : list_first_entry(list, struct hyb_request, link);
}

/* A disk I/O for part of @request. */
static inline struct hyb_io hyb_request_io(struct hyb_request *request, u64 sector, u32 sectors)
{
	return (struct hyb_io){
		.op = request->op,
		.sector = sector,
		.sectors = sectors,
		.request = request,
		.request_sectors = sector - request->sector,
	};
}

static inline struct hyb_access hyb_request_access(const struct hyb_requests *rq,
						   const struct hyb_request *request)
{
	const struct hyb_request *next = hyb_first_request(&rq->writes);

	return (struct hyb_access){
		.sector = request->sector,
		.sectors = request->sectors,
		.flags = request->flags,
		.next_sector = next ? next->sector : rq->last_sector,
	};
}

#endif
