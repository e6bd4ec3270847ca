/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The index: a B+tree of extents that do not overlap, ordered by disk sector.
 * It knows where extents are; volume/map.h knows what they mean.
 */
#ifndef HYB_INDEX_H
#define HYB_INDEX_H

#include "../format/format.h"

enum hyb_extent_state {
	/* The disk lacks these. */
	HYB_DIRTY,
	HYB_REFUSED,	/* its write-back failed */
	HYB_UNREADABLE,	/* the flash failed to read it, but may yet */
	HYB_LOST,	/* it failed its checksum */
	/* The disk has these. */
	HYB_WRITTEN,	/* written back, though recovery may still replay it */
	HYB_COPY,
	HYB_STALE,	/* not to be read, but a direct write must still cancel its record */
};

static inline bool hyb_state_is_dirty(enum hyb_extent_state state)
{
	return state <= HYB_LOST;
}

static inline bool hyb_state_is_damaged(enum hyb_extent_state state)
{
	return state == HYB_UNREADABLE || state == HYB_LOST;
}

/* What is left of one chunk of the log. */
struct hyb_extent {
	u64 sector;
	u64 position;		/* of the chunk */
	u32 sectors;
	u32 lead;		/* sectors of the chunk that come before this part */
	u32 chunk_sectors;
	u32 checksum;		/* of the chunk */
	enum hyb_extent_state state;
	enum hyb_heat heat;
};

static inline u64 hyb_extent_end(const struct hyb_extent *extent)
{
	return extent->sector + extent->sectors;
}

static inline void hyb_extent_from_entry(struct hyb_extent *extent, const struct hyb_entry *entry)
{
	extent->sector = entry->sector;
	extent->position = entry->position;
	extent->sectors = entry->sectors;
	extent->chunk_sectors = entry->sectors;
	extent->checksum = entry->checksum;
}

/* For an entry that a start finds, and whose data the disk has too. */
static inline void hyb_copy_from_entry(struct hyb_extent *extent, const struct hyb_entry *entry)
{
	hyb_extent_from_entry(extent, entry);
	extent->state = entry->kind == HYB_ENTRY_LOST ? HYB_STALE : HYB_COPY;
	if (entry->kind == HYB_ENTRY_HOT_COPY)
		extent->heat = HYB_HOT;
	else
		extent->heat = entry->kind == HYB_ENTRY_COPY ? HYB_READ_ONCE : HYB_UNREAD;
}

struct hyb_node;

struct hyb_index {
	const struct hyb_config *config;
	const u64 *horizon;	/* no position is past it, or 2^32 behind it */
	struct hyb_node *root, *spare;
	u32 depth;
	u32 nodes, max_nodes, spares, reservations;
	u64 extents;
};

/* Valid until the index changes by any other cursor, or by an insertion. */
struct hyb_cursor {
	struct hyb_extent extent;
	struct hyb_node *leaf;
	u32 slot;
};

/* The owner sets @max_nodes afterwards, and may change it at any time. */
int hyb_index_init(struct hyb_index *index, const struct hyb_config *config, const u64 *horizon);
void hyb_index_exit(struct hyb_index *index);

/*
 * Insertions cannot fail, because nodes are set aside beforehand. One reservation
 * covers a few insertions side by side. @may_sleep also lifts the cap.
 */
bool hyb_index_reserve(struct hyb_index *index, bool may_sleep);
/* For an extent that only replaces another. */
bool hyb_index_reserve_past_cap(struct hyb_index *index);

/* Enough for a few reservations when the host has no memory. */
#define HYB_EMERGENCY_NODES 64U

/* Each reservation may split two neighbouring leaves and all above them. */
static inline u32 hyb_reserved_nodes(const struct hyb_index *index, u32 reservations)
{
	return reservations * (2 * index->depth + 2);
}

/* The usual case of hyb_index_reserve(), in which the nodes are there already. */
static inline bool hyb_index_reserve_at_once(struct hyb_index *index)
{
	u32 spares = HYB_EMERGENCY_NODES + hyb_reserved_nodes(index, index->reservations + 1);

	if (index->nodes >= index->max_nodes || index->spares < spares)
		return false;
	index->reservations++;
	return true;
}

/* Under its cap, and with the nodes that it keeps for when the host has no memory. */
bool hyb_index_has_room(const struct hyb_index *index);

static inline void hyb_index_release(struct hyb_index *index)
{
	index->reservations--;
}

/* Returns false, and changes nothing, if something overlaps @extent. */
bool hyb_index_insert(struct hyb_index *index, const struct hyb_extent *extent);

/* These return false past the last extent. A seek finds the first that ends after @sector. */
bool hyb_index_seek(const struct hyb_index *index, u64 sector, struct hyb_cursor *cursor);
bool hyb_index_next(const struct hyb_index *index, struct hyb_cursor *cursor);
bool hyb_index_seek_dirty(const struct hyb_index *index, u64 sector, struct hyb_cursor *cursor);
bool hyb_index_next_dirty(const struct hyb_index *index, struct hyb_cursor *cursor);
/* Moves @cursor on to the next extent. */
bool hyb_index_remove(struct hyb_index *index, struct hyb_cursor *cursor);

/* Stores the cursor's extent, which may have shrunk but not grown. */
void hyb_index_update(struct hyb_cursor *cursor);
/* Called at each step of a walk, it packs the leaves left behind. */
void hyb_index_tidy(struct hyb_index *index, const struct hyb_cursor *cursor);

#endif
