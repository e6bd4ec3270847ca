/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Policies only advise: the core overrules whatever would break a promise.
 * They do no I/O, never sleep or allocate, and their calls never overlap.
 *
 * Each has @state_bytes of its own, zeroed whenever it is switched on.
 * To add one, write its file and name it in the table in policies.c.
 */
#ifndef HYB_POLICY_H
#define HYB_POLICY_H

#include "../core/hybrid.h"

/* Running averages of what the devices were seen to take. */
struct hyb_costs {
	u64 disk_seek_ns;	/* seek and rotation, to a far sector */
	u64 disk_sector_ns;	/* streaming */
	u64 flash_write_ns;	/* a write command, less its transfer */
	u64 flash_sector_ns;	/* writing */
	u64 flash_read_ns;	/* a whole read of one extent */
	u64 flash_commit_ns;	/* from starting a commit until it is durable */
};

/* What a policy may look at. */
struct hyb_view {
	u64 now_ns;
	const struct hyb_settings *settings;
	const struct hyb_stats *stats;	/* the counters only, and none of the flash's */
	struct hyb_costs costs;

	u64 disk_sectors;
	u64 disk_head;		/* where the last disk I/O ended */
	u32 disk_requests;	/* disk I/Os out that a request waits for */
	u64 disk_request_ns;	/* when such an I/O last began or ended */
	u64 request_ns;		/* when the last request arrived */
	u64 barriers;		/* flushes and FUA writes that have arrived */

	u64 flash_sectors;	/* the whole log */
	u64 hot_sectors;	/* for keep() only: those that were read again, or are pinned */
	u64 log_sectors;	/* how much of the log may be in use */
	u32 segment_sectors;	/* the log is freed, and spared, in these */
	u64 used_sectors;	/* from the oldest dirty data to the head */
	u64 dirty_sectors;	/* not yet written back */
	u64 appended_sectors;	/* ever, for any disk */
	u64 backlog_sectors;	/* appended, and not yet on the flash */
	bool forced;		/* the core is writing back, whatever the plan */

	/* Whether any of the range is. It costs a look-up in the index. */
	bool (*is_dirty)(const struct hyb_view *view, u64 sector, u32 sectors);
};

struct hyb_access {
	u64 sector;
	u32 sectors;
	unsigned int flags;	/* enum hyb_flag */
	u64 next_sector;	/* of the next write in the queue, or else of the last request */
	bool seen;		/* of a read: another began at this page lately */
};

struct hyb_policy {
	const char *name;
	size_t state_bytes;
};

enum hyb_route {
	HYB_ROUTE_LOG,
	HYB_ROUTE_DISK,
	HYB_ROUTE_DISK_WITH_NEIGHBOURS,	/* and write back the dirty data next to it */
};

struct hyb_routing {
	struct hyb_policy policy;
	/* Sees every write. */
	enum hyb_route (*route)(void *state, const struct hyb_view *view,
				const struct hyb_access *write);
	bool binding;	/* the placement policy may not change the answer */
};

/* It arrives zeroed, and stands until the next one. */
struct hyb_plan {
	u32 depth;		/* write-backs at once; 0 for none */
	u64 gap_ns;		/* the least time from one to the next */
	u64 spare_sectors;	/* leave this much of the newest log alone */
	bool may_flush;		/* flush the disk, to move the replay point */
	bool through;		/* log no writes */
	bool resting;		/* log all writes, and keep everything else off the disk */
	u64 expires_ns;		/* if not 0: plan anew by then, even with nothing dirty */
	u32 full_percent;	/* where the core takes over and paces writes; 0 for its limit */
	u64 recheck_ns;		/* ask again after this long; 0 for the core's period */
};

struct hyb_writeback {
	struct hyb_policy policy;
	/* Asked after each disk I/O, as the log grows, and at intervals while it is dirty. */
	void (*plan)(void *state, const struct hyb_view *view, struct hyb_plan *plan);
	bool keeps_dirty;	/* max_dirty_age_s auto means no limit */
};

/* It arrives zeroed. */
struct hyb_copy_advice {
	bool copy;		/* keep what the disk returns */
	enum hyb_heat heat;	/* which starts with this */
	u32 before, after;	/* and fetch this many sectors on either side */
	bool bypass;		/* read clean data from the disk, even on a hit */
};

struct hyb_placement {
	struct hyb_policy policy;
	/* Sees every read. Copies are made only after a miss. */
	void (*read)(void *state, const struct hyb_view *view, const struct hyb_access *read,
		     bool hit, struct hyb_copy_advice *advice);
	/* Optional. Sees every write with the routing policy's answer, and may change it. */
	enum hyb_route (*write)(void *state, const struct hyb_view *view,
				const struct hyb_access *write, enum hyb_route route);
	/*
	 * Optional. Whether to append a clean extent again before the tail takes it. *@heat is
	 * what it has, and what it will start with. It may be asked more than once.
	 */
	bool (*keep)(void *state, const struct hyb_view *view, u64 sector, u32 sectors,
		     enum hyb_heat *heat);
};

/* For a keep() that asks only about the last lap: whether it was read in that. */
static inline bool hyb_take_heat(enum hyb_heat *heat)
{
	bool was_read = *heat != HYB_UNREAD;

	*heat = HYB_UNREAD;
	return was_read;
}

/* The tables, in policies.c. Each ends with NULL, and its first entry is the default. */
extern const struct hyb_routing *const hyb_routings[];
extern const struct hyb_writeback *const hyb_writebacks[];
extern const struct hyb_placement *const hyb_placements[];

#endif
