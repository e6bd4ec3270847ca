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
	struct hyb_member member;
	/* That of the instance which has it. While its disk is absent, one with no host or disk. */
	const struct hyb_config *config;
	u32 claims;		/* instances that have it: two while one succeeds the other */
	const void *lineage;	/* theirs */
	u64 sector_bits;	/* the bits that are set in any extent's start or length */
	struct hyb_stats stats;	/* its counters */

	/* Control sets these, and wakes every task when it does. */
	enum hyb_phase phase;
	bool paused, draining;

	bool holds_on;		/* its oldest data can be neither written back nor moved */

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
struct hyb_volume *hyb_volume_create(struct hyb_log *log, const struct hyb_config *config);
/* Allocates all that depends on the log's geometry. */
int hyb_volume_set_up(struct hyb_volume *vol);
void hyb_volume_destroy(struct hyb_volume *vol);
/* Puts it under @config, which must last until the next call. */
void hyb_volume_bind(struct hyb_volume *vol, const struct hyb_config *config);

static inline struct hyb_volume *hyb_volume_of(struct hyb_member *member)
{
	return member ? container_of(member, struct hyb_volume, member) : NULL;
}

#define hyb_for_each_volume(log, vol)							\
	for (vol = hyb_volume_of(hyb_next_member(log, 0)); vol;				\
	     vol = hyb_volume_of(hyb_next_member(log, vol->member.number + 1)))

static inline bool hyb_has_flash(const struct hyb_volume *vol)
{
	return hyb_member_has_flash(&vol->member);
}

static inline bool hyb_may_log(const struct hyb_volume *vol)
{
	return hyb_member_may_log(&vol->member);
}

/* Data is carried forward for the sake of the ring, even that of a read-only volume. */
static inline bool hyb_may_carry(const struct hyb_volume *vol)
{
	return hyb_has_flash(vol) && !vol->log->read_only;
}

/* It has no disk that write-back could count on. */
static inline bool hyb_is_stranded(const struct hyb_volume *vol)
{
	const struct hyb_disk *disk = &vol->disk;

	return vol->phase == HYB_STOPPED || vol->member.read_only || hyb_disk_is_dead(disk) ||
	       hyb_disk_is_failing(disk) || hyb_queue_is_stalled(&disk->queue);
}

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
	view->appended_sectors = log->head;
	view->backlog_sectors = log->head - log->commit.written;
	return view;
}

static inline const struct hyb_routing *hyb_routing_policy(const struct hyb_volume *vol)
{
	return hyb_routings[vol->config->settings.routing];
}

static inline const struct hyb_placement *hyb_placement_policy(const struct hyb_volume *vol)
{
	return hyb_placements[vol->config->settings.placement];
}

static inline u32 hyb_disk_block_sectors(const struct hyb_volume *vol)
{
	return max(vol->config->disk.block_bytes >> HYB_SECTOR_SHIFT, 1U);
}

/* All of the log that is older is durable on the disk. */
static inline u64 hyb_disk_safe_end(const struct hyb_volume *vol)
{
	return max(vol->disk.safe, vol->member.replay);
}

/* Not 0 until the log knows: a recovery would still replay over the bare disk. */
static inline u64 hyb_dirty_bytes(const struct hyb_volume *vol)
{
	return hyb_bytes(max_t(u64, vol->map.dirty_sectors + vol->disk.unflushed_sectors,
			       !hyb_member_is_clean(&vol->member)));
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

	if (!hyb_index_reserve_at_once(&vol->map.index) &&
	    !(claim == HYB_CLAIM_MOVE && hyb_index_reserve_past_cap(&vol->map.index)) &&
	    !hyb_reserve_nodes(vol))
		return vol->log->appends.count ? -EAGAIN : -ENOSPC;
	error = hyb_append_start(&vol->member, claim, sectors, append);
	if (error)
		hyb_index_release(&vol->map.index);
	return error;
}

#endif
