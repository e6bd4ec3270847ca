// SPDX-License-Identifier: GPL-2.0-only
/* The one part of the rig that looks inside the core. */
#include "dm-hybrid/core/control/instance.h"
#include "dm-hybrid/core/request/request.h"
#include "trial.h"

static bool may_find_work(const struct hyb_stack *stack, enum hyb_task task)
{
	const struct hyb_tombstones *tombstones = &stack->requests->tombstones;
	const struct hyb_volume *vol = stack->vol;
	bool may_refresh = vol->fingerprint.stale && !vol->fingerprint.refreshing;

	/* Whoever is starved would wake write-back. */
	if (vol->starved_wq.tasks)
		return true;
	/* Waiting for a region of the fingerprint wakes that task, which is excused below. */
	if (task == HYB_TASK_DIRECTS && (vol->fingerprint.writable_wq.tasks & BIT(task)) &&
	    may_refresh)
		return true;
	/* While a request waits for one of these, the map may change so that it needs none. */
	if (task == HYB_TASK_READS)
		return list_empty(&vol->member.fetches.pools[HYB_FETCH_FOR_READ].free);
	if (task == HYB_TASK_DIRECTS || task == HYB_TASK_TOMBSTONES)
		return hyb_tombstones_waiting(tombstones) + tombstones->reserved ==
		       vol->base->sizes.tombstones;
	/* Each look at a backlog hurries whatever has been added since the last. */
	if (task == HYB_TASK_WRITES)
		return hyb_log_is_backlogged(vol->log) ||
		       (vol->log->shared &&
			(vol->log->head > vol->log->commit.written || hyb_is_stranded(vol)));
	if (task == HYB_TASK_GATHER)
		return !list_empty(&vol->jobs.appending);
	/* These act on a policy's advice or on the load, which may change unannounced. */
	return task == HYB_TASK_WRITEBACK || task == HYB_TASK_CACHE ||
	       (task == HYB_TASK_WALKS && vol->log->shared) ||
	       (task == HYB_TASK_FINGERPRINT && may_refresh);
}

void audit_wakeups(struct hyb_store *store)
{
	const struct hyb_stack *stack;
	u64 head = store->log->head;
	LIST_HEAD(ios);
	LIST_HEAD(done);

	for (u32 task = 0; task < HYB_TASKS; task++) {
		bool excused = false;

		hyb_for_each_stack(store, stack)
			excused |= may_find_work(stack, task);
		if (excused)
			continue;
		hyb_wake_task(&store->base, task);
		hyb_poll(store, &ios, &done);
		check(list_empty(&ios) && list_empty(&done) && head == store->log->head,
		      "task %u had work, and nobody woke it", task);
	}
}

void audit(const struct hyb *core)
{
	u64 sectors[HYB_STALE + 1] = {}, end = 0, hot = 0, clean_hot = 0;
	const struct hyb_map *map = &core->stack->vol->map;
	struct hyb_cursor cursor;
	bool more;

	for (more = hyb_index_seek(&map->index, 0, &cursor); more;
	     more = hyb_index_next(&map->index, &cursor)) {
		const struct hyb_extent *extent = &cursor.extent;

		if (extent->position < core->store->log->ring.tail)
			continue;
		if (extent->heat >= HYB_HOT && extent->state != HYB_STALE) {
			hot += extent->sectors;
			clean_hot += extent->position < map->clean_end ? extent->sectors : 0;
		}
		check(extent->sector >= end, "extents overlap at %llu", end);
		check(!hyb_state_is_dirty(extent->state) ||
		      extent->position >= core->stack->vol->member.replay,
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
