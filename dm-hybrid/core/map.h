/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the log holds for each disk sector, and how much of each segment is
 * dirty. Extents behind the tail are dead: look-ups pass over them, and walks
 * remove them.
 */
#ifndef HYB_MAP_H
#define HYB_MAP_H

#include "index.h"

/* Extents that one call may visit, so that the host's lock is never held long. */
#define HYB_WALK_BUDGET 512U

/* Sectors of one segment. Stuck ones are dirty too, and all but lost ones are cached. */
struct hyb_tally {
	u32 dirty, stuck, cached;
};

struct hyb_map {
	struct hyb_index index;
	struct hyb_tally *tallies;
	u32 tally_mask;
	u64 dirty_sectors, refused_sectors, lost_sectors, cached_sectors;
	u64 dirty_from;		/* no dirty extent is older */
	u64 tail;
};

static inline u64 hyb_stuck_sectors(const struct hyb_map *map)
{
	return map->refused_sectors + map->lost_sectors;
}

enum hyb_visit { HYB_VISIT_NEXT, HYB_VISIT_DROP, HYB_VISIT_PAUSE };

int hyb_map_init(struct hyb *h);
void hyb_map_exit(struct hyb *h);

/* The live extents that overlap [@sector, @end), in order. */
bool hyb_map_first(const struct hyb *h, u64 sector, u64 end, struct hyb_cursor *cursor);
bool hyb_map_next(const struct hyb *h, u64 end, struct hyb_cursor *cursor);

#define hyb_for_each_extent(h, cursor, sector, end, more)		\
	for (more = hyb_map_first(h, sector, end, cursor); more;	\
	     more = hyb_map_next(h, end, cursor))

/* Replaces whatever @extent overlaps. Needs a promise from the index. */
void hyb_map_put(struct hyb *h, const struct hyb_extent *extent);
/*
 * Takes [@sector, @end) out of the extents older than @cutoff, and returns how
 * far @budget reached. Needs a promise if one extent sticks out at both ends.
 */
u64 hyb_map_punch(struct hyb *h, u64 sector, u64 end, u64 cutoff, u32 budget);
void hyb_map_set_state(struct hyb *h, struct hyb_cursor *cursor, enum hyb_extent_state state);

/*
 * Visits some live extents from *@sector on, and leaves there where to go on,
 * or HYB_NEVER at the end. A visitor that pauses sees that extent again.
 */
void hyb_map_walk(struct hyb *h, u64 *sector,
		  enum hyb_visit (*visit)(struct hyb *h, struct hyb_cursor *cursor));

struct hyb_tally *hyb_tally(const struct hyb *h, u64 position);
/* The tail passes one segment, which must be clean. */
void hyb_map_retire_segment(struct hyb *h);
void hyb_map_update_dirty_from(struct hyb *h);
/* Whether recovery could bring this extent back as dirty data. */
bool hyb_is_replayable(const struct hyb *h, const struct hyb_extent *extent);

#endif
