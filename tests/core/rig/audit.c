// SPDX-License-Identifier: GPL-2.0-only
/* The one part of the rig that looks inside the core. */
#include "dm-hybrid/core/control/instance.h"
#include "dm-hybrid/core/request/request.h"
#include "trial.h"

static bool may_find_work(const struct hyb *core, enum hyb_task task)
{
	const struct hyb_tombstones *tombstones = &core->requests->tombstones;

	/* While a request waits for one of these, the map may change so that it needs none. */
	if (task == HYB_TASK_READS)
		return list_empty(&core->log->fetches.pools[HYB_FETCH_FOR_READ].free);
	if (task == HYB_TASK_DIRECTS || task == HYB_TASK_TOMBSTONES)
		return hyb_tombstones_waiting(tombstones) + tombstones->reserved ==
		       core->base.sizes.tombstones;
	/* Each look at a backlog hurries whatever has been added since the last. */
	if (task == HYB_TASK_WRITES)
		return hyb_log_is_backlogged(core->log);
	if (task == HYB_TASK_GATHER)
		return !list_empty(&core->vol->jobs.appending);
	/* These act on a policy's advice or on the load, which may change unannounced. */
	return task == HYB_TASK_WRITEBACK || task == HYB_TASK_CACHE ||
	       (task == HYB_TASK_FINGERPRINT && core->vol->fingerprint.stale &&
		!core->vol->fingerprint.refreshing);
}

void audit_wakeups(struct hyb *core)
{
	u64 head = core->log->head;
	LIST_HEAD(ios);
	LIST_HEAD(done);

	/* Whoever is starved would wake write-back. */
	for (u32 task = 0; task < HYB_TASKS && !core->vol->starved_wq.tasks; task++) {
		if (may_find_work(core, task))
			continue;
		hyb_wake_task(&core->base, task);
		hyb_poll(core, &ios, &done);
		check(list_empty(&ios) && list_empty(&done) && head == core->log->head,
		      "task %u had work, and nobody woke it", task);
	}
}

void audit(const struct hyb *core)
{
	u64 sectors[HYB_STALE + 1] = {}, end = 0, hot = 0, clean_hot = 0;
	const struct hyb_map *map = &core->vol->map;
	struct hyb_cursor cursor;
	bool more;

	for (more = hyb_index_seek(&map->index, 0, &cursor); more;
	     more = hyb_index_next(&map->index, &cursor)) {
		const struct hyb_extent *extent = &cursor.extent;

		if (extent->position < core->log->ring.tail)
			continue;
		if (extent->heat >= HYB_HOT && extent->state != HYB_STALE) {
			hot += extent->sectors;
			clean_hot += extent->position < map->clean_end ? extent->sectors : 0;
		}
		check(extent->sector >= end, "extents overlap at %llu", end);
		check(!hyb_state_is_dirty(extent->state) || extent->position >= core->log->replay,
		      "dirty sector %llu lies behind the replay point", extent->sector);
		sectors[extent->state] += extent->sectors;
		end = hyb_extent_end(extent);
	}
	check(map->hot_sectors == hot && map->clean_hot_sectors == clean_hot,
	      "the hot tallies differ from the index");
	check(map->refused_sectors == sectors[HYB_REFUSED] &&
		      map->damaged_sectors == sectors[HYB_LOST] + sectors[HYB_UNREADABLE] &&
	      map->unreadable_sectors == sectors[HYB_UNREADABLE] &&
		      map->dirty_sectors ==
			      sectors[HYB_DIRTY] + sectors[HYB_REFUSED] + map->damaged_sectors &&
		      map->cached_sectors == sectors[HYB_DIRTY] + sectors[HYB_REFUSED] +
						     sectors[HYB_WRITTEN] + sectors[HYB_COPY],
	      "the tallies differ from the index");
}
