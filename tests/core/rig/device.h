/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A block device that keeps only what it must. A write stays in its cache
 * until a flush that began after the write had ended, or its own FUA, makes it
 * durable. At a power cut each cached sector may or may not reach the medium.
 */
#ifndef RIG_DEVICE_H
#define RIG_DEVICE_H

#include "dm-hybrid/core/hybrid.h"
#include "check.h"
#include "store.h"

/* Every byte of a discarded sector, unless the device left it alone. */
#define DISCARDED_BYTE 0xdc

struct faults {
	bool gone;
	bool removed;				/* gone, and the host knows that it is for good */
	bool vague;				/* it reports a bad sector as any other error */
	struct hyb_range unreadable, also_unreadable, unwritable;
	bool forgets;				/* a write or flush that fails empties the cache */
	u32 read_odds, write_odds, flush_odds;	/* one in so many fails */
};

struct device {
	struct hyb_device_info info;
	struct faults faults;
	struct store *medium;
	struct list_head cache;		/* oldest first */
	u64 clock;			/* counts the writes that have ended */
	u64 reads, writes, flushes, discards;
	size_t mark;
	bool forked;
};

void device_init(struct device *device, const struct hyb_device_info *info);
/* Makes @child what a power cut might leave of @parent, which rests until @child exits. */
void device_fork(struct device *child, const struct device *parent, struct dice *dice);
void device_exit(struct device *device);
void device_cut(struct device *device, struct dice *dice);
/* As in a reset, loses the cached writes that have ended. */
void device_drop_cache(struct device *device);

/* The error with which the device's faults hit this command, or 0. */
int device_error(struct device *device, enum hyb_op op, u64 sector, u32 sectors,
		 struct dice *dice);

void device_read(struct device *device, u64 sector, u32 sectors, void *data);

/* The caller fills in the data that this returns, and later passes it to device_end_write(). */
u8 *device_begin_write(struct device *device, u64 sector, u32 sectors);
void device_end_write(struct device *device, u8 *data, bool fua);
/* Each sector may or may not have been written. */
void device_fail_write(struct device *device, u8 *data, struct dice *dice);
/* @began is the device's clock when the flush was issued. */
void device_flush(struct device *device, u64 began);

/* These two go behind the host's back, and are durable. */
void device_poke(struct device *device, u64 sector, u32 sectors, const void *data);
void device_rot(struct device *device, u64 sector, u32 byte);

#endif
