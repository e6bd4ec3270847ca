/* SPDX-License-Identifier: GPL-2.0-only */
/* I/O on its way to the host and back, and what its timing says of a device. */
#ifndef HYB_IO_H
#define HYB_IO_H

#include "base.h"

/* The time of an I/O this long is mostly that of its transfer. */
#define HYB_LARGE_SECTORS 128U

/* The core's side of one device. */
struct hyb_queue {
	struct hyb_base *base;
	enum hyb_device device;
	void *host;
	u64 errors;
	u32 in_flight;
	u64 active_ns;		/* when an I/O last began or ended */
	u64 answer_due_ns;	/* with I/O in flight, silence past this is a stall */
	u64 head;		/* where the last I/O to be submitted ends */
	u32 foreground;		/* I/Os in flight that a request waits for */
	u64 foreground_ns;	/* when one of those last began or ended */
	struct hyb_waitq done_wq;

	u64 done_ns, done_sector;	/* the end of the last I/O that succeeded */
	/* Running averages. A disk has only the first two. */
	u64 access_ns;		/* a disk's far seek; a flash's write, less its transfer */
	u64 sector_ns;		/* streaming */
	u64 read_ns;		/* a whole read of one chunk */
};

void hyb_queue_init(struct hyb_queue *queue, struct hyb_base *base, enum hyb_device device);
/* @done is called under the lock, and finds @owner in the I/O. */
void hyb_submit_io(struct hyb_queue *queue, struct hyb_io *io, void *owner,
		   void (*done)(struct hyb_io *io, int error));
void hyb_complete_io(struct hyb_base *base, struct hyb_io *io, int error);
/* Whether the device has had nothing to do for @ns. */
bool hyb_await_idle(struct hyb_queue *queue, u64 ns);
/* Folds @sample into a running average, which one outlier cannot move far. */
void hyb_average(u64 *average, u64 sample);

static inline bool hyb_queue_is_stalled(const struct hyb_queue *queue)
{
	return queue->in_flight && queue->base->now_ns >= queue->answer_due_ns;
}

/* Has the host call @work without the lock, and then @done with it. */
static inline void hyb_submit_work(struct hyb_base *base, struct hyb_io *io, void *owner,
				   void (*work)(struct hyb_io *io),
				   void (*done)(struct hyb_io *io, int error))
{
	io->op = HYB_OP_WORK;
	io->owner = owner;
	io->work = work;
	io->done = done;
	list_add_tail(&io->link, &base->ready);
	base->ios++;
}

/* Before the start only: one blocking command. */
static inline int hyb_transfer(const struct hyb_config *config, enum hyb_device device,
			       enum hyb_op op, u64 sector, u32 sectors, void *buffer)
{
	return config->ops->transfer(config->host, device, op, sector, sectors, buffer);
}

static inline void hyb_expect_read(const struct hyb_config *config, enum hyb_device device,
				   u64 sector, u32 sectors)
{
	if (config->ops->expect_read)
		config->ops->expect_read(config->host, device, sector, sectors);
}

#endif
