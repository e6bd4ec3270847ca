// SPDX-License-Identifier: GPL-2.0-only
/* The one part of the rig that looks inside the core. */
#include "dm-hybrid/core/core.h"
#include "trial.h"

void audit(const struct hyb *core)
{
	u64 sectors[HYB_HUSK + 1] = {}, end = 0;
	const struct hyb_map *map = &core->map;
	struct hyb_cursor cursor;
	bool more;

	hyb_for_each_extent(core, &cursor, 0, HYB_MAX_DISK_SECTORS, more) {
		const struct hyb_extent *extent = &cursor.extent;

		check(extent->sector >= end, "extents overlap at %llu", end);
		check(!hyb_state_is_dirty(extent->state) || extent->position >= core->log.replay,
		      "dirty sector %llu lies behind the replay point", extent->sector);
		sectors[extent->state] += extent->sectors;
		end = hyb_extent_end(extent);
	}
	check(map->refused_sectors == sectors[HYB_REFUSED] &&
	      map->lost_sectors == sectors[HYB_LOST] &&
	      map->dirty_sectors == sectors[HYB_DIRTY] + sectors[HYB_REFUSED] + sectors[HYB_LOST] &&
	      map->cached_sectors == sectors[HYB_DIRTY] + sectors[HYB_REFUSED] +
				     sectors[HYB_WRITTEN] + sectors[HYB_COPY],
	      "the tallies differ from the index");
}
