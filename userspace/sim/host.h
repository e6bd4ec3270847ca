/* SPDX-License-Identifier: GPL-2.0-only */
/* Hosts the driver's core over two simulated devices. It moves and checksums no payload. */
#ifndef SIM_HOST_H
#define SIM_HOST_H

#include "disk_set.h"
#include "dm-hybrid/core/hybrid.h"
#include "pool.h"
#include "queue.h"
#include "summaries.h"

/* Gives the devices content, for a log that is to be recovered. Every request writes zeros. */
struct host_contents {
	void (*move)(struct host_contents *contents, enum hyb_device device, enum hyb_op op,
		     u64 sector, u32 sectors, void *buffer);
};

struct sim_host {
	struct block_target target;
	struct hyb *core;
	struct sim_loop *loop;
	struct disk_set *disks;
	struct queue *flash;
	struct host_contents *contents;
	struct summaries summaries;	/* without @contents */

	struct sim_event tick;
	u64 tick_ns;
	bool serving;
	struct pool pages, nodes, requests, ios;
};

/*
 * Loads or formats the log and starts the core, stepping @loop. Without @contents
 * the devices read as zeros. Returns NULL after printing why.
 */
struct sim_host *host_start(struct sim_loop *loop, struct disk_set *disks, struct queue *flash,
			    const struct hyb_settings *settings, const struct hyb_sizes *sizes,
			    struct host_contents *contents);
void host_destroy(struct sim_host *host);
/* Steps the loop until the core has stopped in order. Returns 0, or -1 after printing why. */
int host_stop(struct sim_host *host);

/* Call it after calling the core directly. */
void host_serve(struct sim_host *host);

/* Steps the loop until the disk holds everything. Returns 0, or -1 after printing why. */
int host_drain(struct sim_host *host);

#endif
