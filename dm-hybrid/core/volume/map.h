/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the log holds for each disk sector, and how much of each segment is
 * dirty. Extents behind the tail are dead: look-ups pass over them, and walks
 * remove them. It holds every copy that a recovery could bring back and trust.
 */
#ifndef HYB_MAP_H
#define HYB_MAP_H

#include "../index/index.h"
#include "../log/append.h"
#include "zones.h"

struct hyb_volume;

/* Sectors of one segment. Refused and damaged ones are blocked, and count as dirty too. */
struct hyb_tally {
	u32 dirty, blocked, cached, hot;
};

struct hyb_map {
	struct hyb_index index;
	struct hyb_tally *tallies;
	u64 dirty_sectors, refused_sectors, cached_sectors;
	u64 damaged_sectors, unreadable_sectors;	/* the latter are among the former */
	u64 dirty_from;		/* no dirty extent is older */
	u64 hot_sectors;
	u64 clean_end, clean_hot_sectors;	/* of the segments before dirty_from's */
	/* Older copies are hidden until cache/warm.c has loaded them all, or dead if it fails. */
	u64 hidden_end;
	bool warming;
	struct hyb_zones rewritten;	/* where extents were replaced since a pass began */
	/* A walk has ended, a range was punched out, or data was found lost. */
	struct hyb_waitq changed_wq;
};

static inline u64 hyb_blocked_sectors(const struct hyb_map *map)
{
	return map->refused_sectors + map->damaged_sectors;
}

enum hyb_visit { HYB_VISIT_NEXT, HYB_VISIT_DROP, HYB_VISIT_PAUSE };

/* The nodes that all maps of the log may have between them. */
u32 hyb_index_cap(const struct hyb_log *log);
int hyb_map_init(struct hyb_volume *vol);
void hyb_map_exit(struct hyb_volume *vol);
/* max_index_mib has changed, or the other volumes' share of it. hyb_log_resize() must follow. */
void hyb_map_resize(struct hyb_volume *vol);

/* The live extents that overlap [@sector, @end), in order. */
bool hyb_map_first(const struct hyb_volume *vol, u64 sector, u64 end, struct hyb_cursor *cursor);
bool hyb_map_next(const struct hyb_volume *vol, u64 end, struct hyb_cursor *cursor);

#define hyb_for_each_extent(vol, cursor, sector, end, more)		\
	for (more = hyb_map_first(vol, sector, end, cursor); more;	\
	     more = hyb_map_next(vol, end, cursor))

/* Writes the entries of an append that has ended, maps them, and releases its nodes. */
void hyb_map_enter(struct hyb_volume *vol, struct hyb_append *append, enum hyb_entry_kind kind,
		   enum hyb_extent_state state);
/* Replaces whatever @extent overlaps. Needs a reservation from the index. */
void hyb_map_put(struct hyb_volume *vol, const struct hyb_extent *extent);
/* Puts the first part of it from @sector on that nothing newer covers, and returns its end. */
u64 hyb_map_put_beneath(struct hyb_volume *vol, struct hyb_extent extent, u64 sector);
/*
 * Takes [@sector, @end) out of the extents older than @cutoff, and returns how
 * far @budget reached. Needs a reservation if one extent sticks out at both ends.
 */
u64 hyb_map_punch(struct hyb_volume *vol, u64 sector, u64 end, u64 cutoff, u32 budget);
/* The same, but it leaves whatever a recovery could replay. */
u64 hyb_map_punch_copies(struct hyb_volume *vol, u64 sector, u64 end, u64 cutoff, u32 budget);
void hyb_map_set_heat(struct hyb_volume *vol, struct hyb_cursor *cursor, enum hyb_heat heat);
void hyb_map_set_state(struct hyb_volume *vol, struct hyb_cursor *cursor,
		       enum hyb_extent_state state);
/* Takes note of how a fetch from the log ended. Needed only if it, or an earlier one, failed. */
void hyb_map_note_fetch(struct hyb_volume *vol, const struct hyb_extent *fetched, int error);
/* Whether the disk may yet lack it: it is dirty, or its write-back is not flushed. */
bool hyb_is_unsafe(const struct hyb_volume *vol, const struct hyb_extent *extent);

/*
 * Visits some live extents from *@sector on, and leaves there where to go on,
 * or HYB_NEVER at the end. A visitor that pauses sees that extent again.
 */
void hyb_map_walk(struct hyb_volume *vol, u64 *sector,
		  enum hyb_visit (*visit)(void *owner, struct hyb_cursor *cursor), void *owner);

struct hyb_tally *hyb_tally(const struct hyb_volume *vol, u64 position);
/* The tail is about to pass one segment, which must be clean. */
void hyb_map_retire_segment(struct hyb_volume *vol);
void hyb_map_update_dirty_from(struct hyb_volume *vol);
/* Whether recovery could bring this extent back as dirty data. */
bool hyb_is_replayable(const struct hyb_volume *vol, const struct hyb_extent *extent);

#endif
