// SPDX-License-Identifier: GPL-2.0-only
/* Looks through the dirty extents, a few hundred at a time. */
#include "writeback.h"

bool hyb_find_dirty(struct hyb_writeback_state *wb, u64 *sector, struct hyb_cursor *cursor,
		    bool (*wanted)(const struct hyb_writeback_state *wb,
				   const struct hyb_extent *extent))
{
	struct hyb_volume *vol = wb->vol;
	bool more = hyb_index_seek_dirty(&vol->map.index, *sector, cursor);
	u32 budget;

	for (budget = HYB_WALK_BUDGET; more && budget; budget--) {
		if (wanted(wb, &cursor->extent))
			return true;
		*sector = hyb_extent_end(&cursor->extent);
		more = hyb_index_next_dirty(&vol->map.index, cursor);
	}
	if (!more)
		*sector = HYB_NEVER;
	hyb_yield(vol->base);
	return false;
}
