/* SPDX-License-Identifier: GPL-2.0-only */
/* Block devices in RAM that take the time real ones do, and fail as they do. */
#ifndef MEDIA_MEDIUM_H
#define MEDIA_MEDIUM_H

#include <linux/hrtimer.h>
#include "store.h"
#include "userspace/sim/timing/timing.h"

/* Requests are counted as they arrive, whether or not they then fail. */
struct medium_counters {
	u64 read_sectors;
	u64 written_sectors;
	u64 discarded_sectors;
	u64 zeroed_sectors;
	u64 flushes;
	u64 fua_writes;
	u64 failures;
};

struct bad_range {
	sector_t start, end;
	bool reads, writes, zeroes;
};

/* A medium keeps its contents while it is unplugged, and so outlives its gendisk. */
struct medium {
	struct list_head link;
	char name[DISK_NAME_LEN];
	struct timing_model model;
	unsigned int block_bytes;
	bool write_zeroes;
	bool lossy;			/* a power cut harms what is not durable */
	struct blk_mq_tag_set tags;
	struct gendisk *disk;		/* NULL while unplugged */
	struct hrtimer next_event;

	/* Under media_lock. */
	bool powered;
	struct bad_range bad;
	struct store store;
	struct medium_counters counters;
	struct timing_device timing;
};

/* One lock for all media, so that they can lose power at the same instant. */
extern spinlock_t media_lock;
extern struct list_head media;
/* The power goes when this many more writes and flushes have arrived. 0 for never. */
extern u64 commands_until_cut;
/* How often the power has gone for all media. */
extern u64 power_cuts;

/* With media_lock held. What is in flight fails, and a write among it may be torn. */
void medium_cut_power(struct medium *medium);
void media_cut_power(void);

/* These sleep, and the caller serialises them. Start with the fields above "tags" filled in. */
int medium_start(struct medium *medium, u64 seed);
void medium_stop(struct medium *medium);
int medium_plug(struct medium *medium, const char *node);
void medium_unplug(struct medium *medium);
void medium_power_on(struct medium *medium);
void medium_resize(struct medium *medium, sector_t sectors);

#endif
