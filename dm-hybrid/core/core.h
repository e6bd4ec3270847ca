/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One instance, and what its parts share. Hosts see only hybrid.h.
 *
 * An event only records what happened. Each part then has a pump, which looks at
 * the state and starts whatever has become possible. One that changes what
 * another may be waiting for sets @stirred, and all of them run again. What
 * concerns only the way from a request to the flash sets @nudged, which costs less.
 * In a calm, a hit or a write that only adds to the open record sets neither.
 */
#ifndef HYB_CORE_H
#define HYB_CORE_H

#include "hybrid.h"

struct hyb_backoff {
	u64 delay_ns, due_ns;
};

#include "../policy/policy.h"
#include "append.h"
#include "commit.h"
#include "context.h"
#include "fetch.h"
#include "fingerprint.h"
#include "health.h"
#include "map.h"
#include "orders.h"
#include "replay.h"
#include "request.h"
#include "ring.h"
#include "scrub.h"
#include "tombstone.h"
#include "window.h"
#include "writeback.h"

/* After this long with nothing new, loose ends are tied up. */
#define HYB_SETTLE_NS (500 * NSEC_PER_MSEC)

/* In the order they are passed through. */
enum hyb_phase {
	HYB_STOPPED,
	HYB_STARTING,
	HYB_ANNOUNCING,
	HYB_RUNNING,
	HYB_QUIESCING,
	HYB_FLUSHING,
	HYB_COMMITTING,
	HYB_SEALING,
};

struct hyb {
	struct hyb_config config;
	struct hyb_sizes sizes;		/* with the defaults filled in */
	struct hyb_geometry geometry;

	enum hyb_phase phase;
	bool read_only, stop_wanted, paused, draining;
	bool stirred, nudged;
	bool had_dirt, was_calm;	/* at the last full round */
	u64 full_round_due;		/* when the head gets here */
	bool starved;			/* something waits for write-back to free room */
	u64 deadline_ns;

	/* From the load. */
	u8 *scratch;			/* HYB_BLANK_SECTORS; gone once prepared */
	struct hyb_report report;
	bool mend_super[2];
	bool fingerprint_is_old;	/* even if the log's own data accounts for that */
	u64 loaded_end;

	struct hyb_view view;
	struct hyb_plan plan;
	struct {
		void *routing, *writeback, *placement;
	} policies;

	struct hyb_requests requests;
	struct hyb_directs directs;
	struct hyb_barriers barriers;
	struct hyb_orders orders;
	struct hyb_pages pages;
	struct hyb_window window;
	struct hyb_map map;
	struct hyb_log log;
	struct hyb_ring ring;
	struct hyb_commit commit;
	struct hyb_appends appends;
	struct hyb_fetches fetches;
	struct hyb_tombstones tombstones;
	struct hyb_disk disk;
	struct hyb_jobs jobs;
	struct hyb_sweep sweep;
	struct hyb_pacing pacing;
	struct hyb_stuck stuck;
	struct hyb_scrub scrub;
	struct hyb_context context;
	struct hyb_fingerprint fingerprint;
	struct hyb_pins pins;
	struct hyb_health health;

	struct hyb_stats stats;
	struct hyb_latencies latencies;
};

/* hybrid.c: allocates all that depends on the geometry. */
int hyb_set_up_log(struct hyb *h);
/* Doubles the delay, and sets the next try. */
void hyb_back_off(struct hyb *h, struct hyb_backoff *backoff);

/* lifecycle.c */
void hyb_lifecycle_pump(struct hyb *h);

/* advice.c */
int hyb_policies_init(struct hyb *h);
void hyb_policies_exit(struct hyb *h);
void hyb_policies_switch(struct hyb *h, const struct hyb_settings *settings);
const struct hyb_view *hyb_view(struct hyb *h);
void hyb_plan_pump(struct hyb *h);

static inline const struct hyb_routing *hyb_routing_policy(const struct hyb *h)
{
	return hyb_routings[h->config.settings.routing];
}

static inline const struct hyb_placement *hyb_placement_policy(const struct hyb *h)
{
	return hyb_placements[h->config.settings.placement];
}

/* Each event begins with this. */
static inline void hyb_set_time(struct hyb *h, u64 now_ns)
{
	/* Threads may read the clock before they get the lock. */
	h->view.now_ns = max(h->view.now_ns, now_ns);
	if (h->view.now_ns >= h->deadline_ns)
		h->stirred = true;
}

/* If not, the pumps will run again when it is. */
static inline bool hyb_is_due(struct hyb *h, u64 ns)
{
	if (h->view.now_ns >= ns)
		return true;
	h->deadline_ns = min(h->deadline_ns, ns);
	return false;
}

/* For a long task that has used up its turn: the pause lets others have the lock. */
static inline void hyb_wake_soon(struct hyb *h)
{
	hyb_is_due(h, h->view.now_ns + 20 * NSEC_PER_USEC);
}

static inline u64 hyb_bytes(u64 sectors)
{
	return sectors << HYB_SECTOR_SHIFT;
}

static inline u32 hyb_disk_block_sectors(const struct hyb *h)
{
	return max(h->config.disk.block_bytes >> HYB_SECTOR_SHIFT, 1U);
}

static inline u64 hyb_segment_start(const struct hyb *h, u64 position)
{
	return round_down(position, (u64)h->geometry.segment_sectors);
}

static inline u64 hyb_segment_end(const struct hyb *h, u64 position)
{
	return hyb_segment_start(h, position) + h->geometry.segment_sectors;
}

/* Which of the ring's segments holds @position. */
static inline u32 hyb_slot_of(const struct hyb *h, u64 position)
{
	return (hyb_flash_sector(&h->geometry, position) - HYB_RING_SECTOR) >>
	       h->geometry.segment_shift;
}

/* Whether a recovery from the next header would replay anything. */
static inline bool hyb_log_has_dirt(const struct hyb *h)
{
	return h->log.data_end > h->log.replay;
}

/* Nothing waits but for the log's own writes. Whatever else ends the calm says so. */
static inline bool hyb_is_calm(const struct hyb *h)
{
	return h->was_calm && h->log.head < h->full_round_due &&
	       h->had_dirt == hyb_log_has_dirt(h) && list_empty(&h->requests.reads) &&
	       list_empty(&h->requests.writes);
}

/* The background hears of an event at once, or after a calm has lasted a while. */
static inline void hyb_end_event(struct hyb *h)
{
	if (hyb_is_calm(h))
		h->deadline_ns = min_t(u64, h->deadline_ns, h->view.now_ns + HYB_SETTLE_NS);
	else
		h->stirred = true;
}

static inline bool hyb_flash_works(const struct hyb *h)
{
	return h->health.flash == HYB_FLASH_WORKS;
}

static inline bool hyb_log_is_writable(const struct hyb *h)
{
	return hyb_flash_works(h) && !h->health.failed && !h->read_only;
}

static inline bool hyb_writes_must_fail(const struct hyb *h)
{
	return h->health.failed || h->health.flash == HYB_FLASH_LOST;
}

static inline bool hyb_pacing_admits(const struct hyb *h)
{
	return !h->pacing.on || h->pacing.credit > 0;
}

static inline int hyb_transfer(struct hyb *h, enum hyb_device device, enum hyb_op op, u64 sector,
			       u32 sectors, void *buffer)
{
	return h->config.ops->transfer(h->config.host, device, op, sector, sectors, buffer);
}

static inline void hyb_expect_read(struct hyb *h, enum hyb_device device, u64 sector, u32 sectors)
{
	if (h->config.ops->expect_read)
		h->config.ops->expect_read(h->config.host, device, sector, sectors);
}

static inline void hyb_notify(struct hyb *h, enum hyb_notice_kind kind, u64 sector, u32 sectors,
			      u32 value, int error)
{
	struct hyb_notice notice = { kind, sector, sectors, value, error };

	if (h->config.ops->notice)
		h->config.ops->notice(h->config.host, &notice);
}

#endif
