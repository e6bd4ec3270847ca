/* SPDX-License-Identifier: GPL-2.0-only */
/* The paths that a request takes: read.c, write.c, direct.c and barrier.c. */
#ifndef HYB_REQUEST_H
#define HYB_REQUEST_H

#include "hybrid.h"

#define HYB_RECENT_WRITES 1024U

struct hyb_requests {
	struct list_head held;		/* until the start is complete */
	struct list_head reads;		/* that wait for a fetch */
	struct list_head writes;	/* that wait for the log */
	struct list_head done;
	u32 count;			/* submitted, and not yet done */
	u64 last_sector;
	/* Tags of recently written pages, to tell hot writes when the flash must be spared. */
	u16 recent_writes[HYB_RECENT_WRITES];
};

/* Writes, zeroes and discards that go straight to the disk. */
struct hyb_directs {
	struct list_head waiting, active, punching;
};

/* Flushes and FUA writes that wait first for the disk and then for the log. */
struct hyb_barriers {
	struct list_head on_disk, on_log;
	u32 log_waiters;
	int untold_error;	/* of a disk flush that no flush request was waiting for */
};

static inline u64 hyb_request_end(const struct hyb_request *request)
{
	return request->sector + request->sectors;
}

static inline bool hyb_overlaps(u64 a, u64 a_sectors, u64 b, u64 b_sectors)
{
	return a < b + b_sectors && b < a + a_sectors;
}

void hyb_requests_init(struct hyb *h);
void hyb_requests_release(struct hyb *h);
/* @request must be on no list. */
void hyb_finish(struct hyb *h, struct hyb_request *request, int error);
/* A disk order for part of @request. */
struct hyb_io hyb_request_io(struct hyb_request *request, u64 sector, u32 sectors);
struct hyb_access hyb_request_access(const struct hyb *h, const struct hyb_request *request);

void hyb_read_submit(struct hyb *h, struct hyb_request *request);
void hyb_read_part_done(struct hyb *h, struct hyb_request *request, int error);
void hyb_reads_pump(struct hyb *h);

void hyb_write_submit(struct hyb *h, struct hyb_request *request);
void hyb_write_piece_done(struct hyb *h, struct hyb_request *request);
void hyb_writes_pump(struct hyb *h);

void hyb_direct_submit(struct hyb *h, struct hyb_request *request);
void hyb_directs_pump(struct hyb *h);
/* Whether a direct request that has not ended, nor waits for write-back, overlaps the range. */
bool hyb_directs_overlap(const struct hyb *h, u64 sector, u32 sectors);

/* Ends @request once the disk is durable to @disk_ticket, and the log to @log_position. */
void hyb_barrier_submit(struct hyb *h, struct hyb_request *request, u64 disk_ticket,
			u64 log_position);
void hyb_barriers_pump(struct hyb *h);
void hyb_barriers_committed(struct hyb *h);
void hyb_barriers_disk_failed(struct hyb *h, int error);

#endif
