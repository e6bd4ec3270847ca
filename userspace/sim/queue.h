/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Linux's block layer in front of one device. It keeps to the device's queue
 * depth, splits and merges transfers, shares one flush among all that wait for
 * one, and follows a FUA write with a flush if the device lacks FUA.
 */
#ifndef SIM_QUEUE_H
#define SIM_QUEUE_H

#include "block.h"
#include "device.h"

/* What reached the device. */
struct queue_counters {
	u64 reads, writes, flushes;
	u64 read_sectors, written_sectors;
	u64 sequential;		/* reads and writes that began where the last one ended */
};

struct queue {
	struct block_target target;
	struct sim_loop *loop;
	struct sim_device *device;
	struct queue_counters counters;

	struct sim_event advance;
	struct list_head waiting;
	struct list_head want_flush;
	u64 want_flush_since_ns;
	bool flushing;
	unsigned int writes_before_flush;	/* FUA writes that will want one */
	u64 head_sector;
	struct list_head free_commands;
	struct queue_command *commands;
};

/* Returns NULL after printing why. */
struct queue *queue_create(struct sim_loop *loop, const struct device_model *model);
void queue_destroy(struct queue *queue);

/* target.submit() in two halves. What is added before one kick can merge, as under a plug. */
void queue_add(struct queue *queue, struct block_io *io);
void queue_kick(struct queue *queue);

#endif
