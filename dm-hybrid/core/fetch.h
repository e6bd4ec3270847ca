/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A fetch brings one piece of data to a request or a job: from the window, from
 * the flash with its checksum checked, or from a job that is reading the disk.
 */
#ifndef HYB_FETCH_H
#define HYB_FETCH_H

#include "index.h"
#include "pages.h"

/* A chunk, with a part of a block at each end. */
#define HYB_FETCH_PAGES (HYB_CHUNK_SECTORS / HYB_PAGE_SECTORS + 2)

struct hyb_job;

enum hyb_source { HYB_FROM_RAM, HYB_FROM_FLASH, HYB_FROM_JOB, HYB_FROM_DISK };

struct hyb_fetch {
	struct list_head link;
	struct hyb_request *request;	/* it is for this, or else for the job */
	struct hyb_job *job;
	u64 sector;
	u32 sectors;

	enum hyb_source source;
	struct hyb_extent extent;
	struct hyb_job *source_job;
	struct hyb_span span;		/* of the whole chunk, or of the source job */
	u32 own_pages;
	u32 tries;
	bool must_check, bad;
	void *pages[HYB_FETCH_PAGES];
	struct hyb_io io;
};

struct hyb_fetches {
	struct hyb_fetch *all;
	/* Those from a job wait on its list, and those from the disk on none. */
	struct list_head free, in_ram, on_flash;
	u32 for_jobs;
};

int hyb_fetches_init(struct hyb *h);
void hyb_fetches_exit(struct hyb *h);

bool hyb_fetch_is_available(const struct hyb *h);
/* Returns false for want of a fetch or of memory. */
bool hyb_fetch_extent(struct hyb *h, struct hyb_request *request, struct hyb_job *job,
		      const struct hyb_extent *extent, u64 sector, u32 sectors);
/* For these two a fetch must be available. */
void hyb_fetch_from_job(struct hyb *h, struct hyb_request *request, struct hyb_job *job,
			u64 sector, u32 sectors);
void hyb_fetch_from_disk(struct hyb *h, struct hyb_request *request, u64 sector, u32 sectors);
/* @job has read the disk, or failed to. */
void hyb_fetch_job_loaded(struct hyb *h, struct hyb_job *job);

bool hyb_extent_is_in_ram(const struct hyb *h, const struct hyb_extent *extent);
/* The lowest position being read, or HYB_NEVER. */
u64 hyb_fetch_oldest(const struct hyb *h);
u64 hyb_fetch_oldest_in_ram(const struct hyb *h);

#endif
