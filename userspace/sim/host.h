/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Hosts the driver's core on a simulated flash, with an instance for each simulated disk.
 * It moves and checksums no payload.
 */
#ifndef SIM_HOST_H
#define SIM_HOST_H

#include "dm-hybrid/core/hybrid.h"
#include "pool.h"
#include "queue.h"
#include "summaries.h"

/* Gives the devices content, for a log that is to be recovered. Every request writes zeros. */
struct host_contents {
	void (*move)(struct host_contents *contents, enum hyb_device device, enum hyb_op op,
		     u64 sector, u32 sectors, void *buffer);
};

/* What the core knows a device by. */
struct host_device {
	struct sim_host *host;
	struct queue *queue;
};

/* One disk's hybrid. */
struct host_volume {
	struct block_target target;
	struct hyb *core;
	struct host_device disk;
};

struct sim_host {
	struct sim_loop *loop;
	struct hyb_store *store;
	struct host_device flash;
	struct host_volume volumes[LOOP_MAX_DISKS];
	unsigned int volume_count;
	struct host_contents *contents;
	struct summaries summaries;	/* without @contents */

	struct sim_event tick;
	u64 tick_ns;
	bool serving;
	struct pool pages, nodes, requests, ios;
};

/* It has no disk yet. Without @contents the devices read as zeros. */
struct sim_host *host_create(struct queue *flash, struct host_contents *contents);
/*
 * Starts an instance for @disk, stepping the loop. The first loads or formats the log. The others
 * join it, which needs shared yes. A disk is known again by its place in that order.
 * Returns NULL after printing why, and the host is then only good to be destroyed.
 */
struct host_volume *host_add_disk(struct sim_host *host, struct queue *disk,
				  const struct hyb_settings *settings,
				  const struct hyb_sizes *sizes);
/* Steps the loop until all have stopped in order. Returns 0, or -1 after printing why. */
int host_stop(struct sim_host *host);
void host_destroy(struct sim_host *host);

/* Of all disks together. */
void host_read_stats(const struct sim_host *host, struct hyb_stats *total);

/* Call it after calling the core directly. */
void host_serve(struct sim_host *host);

/* Steps the loop until the disks hold everything. Returns 0, or -1 after printing why. */
int host_drain(struct sim_host *host);

#endif
