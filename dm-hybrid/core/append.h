/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An append copies one piece of data into the log, outside the lock. Appends
 * enter the map in log order, so the map always agrees with a recovery.
 */
#ifndef HYB_APPEND_H
#define HYB_APPEND_H

#include "index.h"
#include "log.h"

struct hyb_job;

struct hyb_append {
	struct hyb_request *request;	/* its source is this, or else the job */
	struct hyb_job *job;
	u64 sector;
	struct hyb_slot slot;
	struct hyb_span span;
	bool copied;
	u32 checksums[HYB_PIECE_SECTORS / HYB_CHUNK_SECTORS];
	void *pages[HYB_PIECE_SECTORS / HYB_PAGE_SECTORS + 1];
	struct hyb_io io;
};

/* A ring, since they end in the order they began. */
struct hyb_appends {
	struct hyb_append *all, *end;
	struct hyb_append *oldest, *next;
	u32 count;
	u64 written_end;	/* of the last piece of a request to enter the map */
};

int hyb_appends_init(struct hyb *h);
void hyb_appends_exit(struct hyb *h);

/* Each starts one piece from @sector on, and returns its length or an error of log.h. */
int hyb_append_request(struct hyb *h, struct hyb_request *request, u64 sector);
int hyb_append_job(struct hyb *h, struct hyb_job *job, u64 sector);

/* The position of the first that is not yet in the map, or HYB_NEVER. */
static inline u64 hyb_append_oldest(const struct hyb_appends *appends)
{
	return appends->count ? appends->oldest->slot.position : HYB_NEVER;
}

#endif
