/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated block device as its users see it: a bare device's queue, or the hybrid. */
#ifndef SIM_BLOCK_H
#define SIM_BLOCK_H

#include "loop.h"
#include "request.h"

/* Belongs to the target from submit() until end() is called. */
struct block_io {
	enum timing_op op;
	unsigned int flags;	/* enum request_flag, but never REQUEST_PREFLUSH */
	bool unmerged;
	u16 flushed_device;	/* of a flush, where there are several disks */
	u64 sector;
	u32 sectors;
	/* May be called from submit(), and may submit more. */
	void (*end)(struct block_io *io);

	/* The target's. */
	struct list_head link;
	struct sim_event event;
	u32 started_sectors;
	u32 commands;
};

struct block_target {
	void (*submit)(struct block_target *target, struct block_io *io);
	u64 block_sectors;
};

#endif
