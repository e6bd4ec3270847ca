/* SPDX-License-Identifier: GPL-2.0-only */
/* The core, hosted in this program on devices or image files, one I/O at a time. */
#ifndef HYBRIDCTL_OFFLINE_HOST_H
#define HYBRIDCTL_OFFLINE_HOST_H

#include "claim.h"
#include "hybridctl/system/store.h"

#define OFFLINE_REQUEST_SECTORS	2048U
#define OFFLINE_LEAP_NS		(100ULL * NSEC_PER_MSEC)

struct offline {
	const struct store *disk, *flash;	/* the disk may be NULL */
	struct hyb *core;
	struct hyb_report report;
	u64 skipped_ns;				/* time in which the core only waited */
	struct list_head ios, done;		/* as hyb_poll() gave them */
};

struct offline_request {
	struct hyb_request request;
	u8 payload[OFFLINE_REQUEST_SECTORS << HYB_SECTOR_SHIFT];
};

/* offline_close() must follow either. Loading only reads, and leaves its verdict in the report. */
void offline_create(struct offline *log, const struct store *disk, const struct store *flash);
/* Without a disk and a @claim, the dirty bytes are those of all disks that share the log. */
void offline_load(struct offline *log, const struct store *disk, const struct store *flash,
		  const struct claim *claim);
void offline_close(struct offline *log);
/* Empty unless the log is loaded and shared. */
struct sharer_list offline_sharers(const struct offline *log);

u64 offline_now(const struct offline *log);
/* Carries out one I/O. With none, leaps towards the core's next deadline. */
void offline_step(struct offline *log);
/* These two wait. */
int offline_submit(struct offline *log, struct offline_request *request);
void offline_stop(struct offline *log);

#endif
