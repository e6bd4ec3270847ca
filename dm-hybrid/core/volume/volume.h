/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume: one disk, and what the log holds for it. This floor keeps the books.
 * The floors above decide what to do, and call down to do it.
 */
#ifndef HYB_VOLUME_H
#define HYB_VOLUME_H

#include "../../policy/policy.h"
#include "../log/log.h"
#include "context.h"
#include "disk.h"
#include "fingerprint.h"
#include "job.h"
#include "map.h"
#include "walks.h"
#include "witness.h"

/* In the order they are passed through. control/lifecycle.c has the steps. */
enum hyb_phase {
	HYB_STOPPED,
	HYB_STARTING,
	HYB_COMMITTING_START,
	HYB_RUNNING,
	HYB_QUIESCING,
	HYB_FLUSHING,
	HYB_COMMITTING_STOP,
	HYB_SEALING,
};

struct hyb_volume {
	struct hyb_base *base;
	struct hyb_log *log;
	struct hyb_log_client client;

	/* Control sets these, and wakes every task when it does. */
	enum hyb_phase phase;
	bool paused, draining;
	bool abandoned;		/* the user gave up what a lost flash held */

	struct hyb_view view;
	struct hyb_plan plan;
	struct {
		void *routing, *writeback, *placement;
	} policies;

	/* Requests that go straight to the disk. No job may start on their ranges. */
	struct list_head directs;
	/* A job or a direct request has let go of its range. */
	struct hyb_waitq range_wq;
	/* The tasks that only write-back can help. Each leaves it when it next runs. */
	struct hyb_waitq starved_wq;

	struct hyb_disk disk;
	struct hyb_map map;
	struct hyb_walks walks;
	struct hyb_jobs jobs;
	struct hyb_context context;
	struct hyb_pins pins;
	struct hyb_fingerprint fingerprint;
	struct hyb_witnesses witnesses;
};

/* volume.c */
struct hyb_volume *hyb_volume_create(struct hyb_log *log);
/* Allocates all that depends on the log's geometry. */
int hyb_volume_set_up(struct hyb_volume *vol);
void hyb_volume_destroy(struct hyb_volume *vol);

/* policies.c */
int hyb_policies_init(struct hyb_volume *vol);
void hyb_policies_exit(struct hyb_volume *vol);
void hyb_policies_switch(struct hyb_volume *vol, const struct hyb_settings *settings);
void hyb_refresh_plan(struct hyb_volume *vol);

/* Brings the view up to date. */
static inline const struct hyb_view *hyb_refresh_view(struct hyb_volume *vol)
{
	const struct hyb_queue *disk = &vol->disk.queue;
	const struct hyb_log *log = vol->log;
	struct hyb_view *view = &vol->view;

	view->now_ns = vol->base->now_ns;
	view->disk_head = disk->head;
	view->disk_requests = disk->foreground;
	view->disk_request_ns = disk->foreground_ns;
	view->dirty_sectors = vol->map.dirty_sectors;
	view->used_sectors = view->dirty_sectors ? log->head - vol->map.dirty_from : 0;
	view->backlog_sectors = log->head - log->commit.written;
	return view;
}

static inline const struct hyb_routing *hyb_routing_policy(const struct hyb_volume *vol)
{
	return hyb_routings[vol->base->config.settings.routing];
}

static inline const struct hyb_placement *hyb_placement_policy(const struct hyb_volume *vol)
{
	return hyb_placements[vol->base->config.settings.placement];
}

static inline u32 hyb_disk_block_sectors(const struct hyb_volume *vol)
{
	return max(vol->base->config.disk.block_bytes >> HYB_SECTOR_SHIFT, 1U);
}

/* All of the log that is older is durable on the disk. */
static inline u64 hyb_disk_safe_end(const struct hyb_volume *vol)
{
	return max(vol->disk.safe, vol->log->replay);
}

/* Whether work that no request needs may go on. */
static inline bool hyb_background_may_run(const struct hyb_volume *vol)
{
	return vol->phase == HYB_RUNNING && !vol->paused;
}

/* Of a burst of plain writes, only the first can tell anything, so the rest cost little. */
static inline void hyb_witness_write(struct hyb_volume *vol, const struct hyb_request *write)
{
	struct hyb_witnesses *witnesses = &vol->witnesses;

	if (witnesses->firsts_left || (write->flags & (HYB_FUA | HYB_META)) ||
	    witnesses->barriers != vol->view.barriers ||
	    vol->base->now_ns - witnesses->write_ns >= HYB_PAUSE_NS) {
		hyb_witnesses_learn(vol, write);
		witnesses->barriers = vol->view.barriers;
	}
	witnesses->write_ns = vol->base->now_ns;
}

/* hyb_append_start(), with the index nodes that hyb_map_enter() will need. */
static inline int hyb_volume_append(struct hyb_volume *vol, enum hyb_claim claim, u32 sectors,
				    struct hyb_append **append)
{
	int error;

	if (!hyb_index_reserve_at_once(&vol->map.index) && !hyb_reserve_nodes(vol))
		return vol->log->appends.count ? -EAGAIN : -ENOSPC;
	error = hyb_append_start(vol->log, claim, sectors, append);
	if (error)
		hyb_index_release(&vol->map.index);
	return error;
}

#endif
