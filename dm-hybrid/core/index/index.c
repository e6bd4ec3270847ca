// SPDX-License-Identifier: GPL-2.0-only
/*
 * The kernel's own trees spend 24 bytes or more on links for each extent. This
 * one spends 16 on the whole extent, and evens out neighbours before it splits
 * a node, so that nodes stay about four fifths full.
 */
#include "index.h"

#define FANOUT		30U
#define PACKED		(FANOUT * 7 / 8)
/* Fewer free slots than this in a neighbour are not worth a move. */
#define WORTH_SHARING	3U

/* A key holds, from the top: sector, sectors - 1, lead, chunk_sectors - 1, state, heat. */
#define SECTOR_SHIFT_IN_KEY	23
#define SECTORS_SHIFT		17
#define LEAD_SHIFT		11
#define CHUNK_SHIFT		5
#define STATE_SHIFT		2
#define BELOW_SECTOR		(BIT_ULL(SECTOR_SHIFT_IN_KEY) - 1)
#define LENGTH_MASK		(HYB_CHUNK_SECTORS - 1)
#define STATE_MASK		7
#define HEAT_MASK		3

struct slot {
	u64 key;	/* above the leaves, that of the child's first slot */
	union {
		struct {
			u32 position;
			u32 checksum;
		};
		struct hyb_node *child;
	};
};

struct hyb_node {
	struct hyb_node *parent, *previous, *next;
	u16 count;
	bool leaf;
	bool dirty;	/* a dirty extent lies beneath */
	struct slot slots[FANOUT];
};

static_assert(sizeof(struct hyb_node) <= HYB_NODE_BYTES, "the host allocates nodes");
static_assert(FANOUT <= 32, "rank() makes five probes");

static u64 sector_of(const struct slot *slot)
{
	return slot->key >> SECTOR_SHIFT_IN_KEY;
}

static u32 sectors_of(const struct slot *slot)
{
	return (slot->key >> SECTORS_SHIFT & LENGTH_MASK) + 1;
}

static inline struct slot pack(const struct hyb_extent *extent)
{
	struct slot slot;

	slot.key = extent->sector << SECTOR_SHIFT_IN_KEY | (extent->sectors - 1) << SECTORS_SHIFT |
		   extent->lead << LEAD_SHIFT | (extent->chunk_sectors - 1) << CHUNK_SHIFT |
		   extent->state << STATE_SHIFT | extent->heat;
	slot.position = extent->position;
	slot.checksum = extent->checksum;
	return slot;
}

/* Unpacks what @cursor points at, after stepping off the end of a leaf. */
static bool arrive(const struct hyb_index *index, struct hyb_cursor *cursor)
{
	struct hyb_extent *extent = &cursor->extent;
	const struct slot *slot;

	if (cursor->leaf && cursor->slot == cursor->leaf->count) {
		cursor->leaf = cursor->leaf->next;
		cursor->slot = 0;
	}
	if (!cursor->leaf)
		return false;

	slot = &cursor->leaf->slots[cursor->slot];
	extent->sector = sector_of(slot);
	extent->sectors = sectors_of(slot);
	extent->lead = slot->key >> LEAD_SHIFT & LENGTH_MASK;
	extent->chunk_sectors = (slot->key >> CHUNK_SHIFT & LENGTH_MASK) + 1;
	extent->state = slot->key >> STATE_SHIFT & STATE_MASK;
	extent->heat = slot->key & HEAT_MASK;
	extent->position = hyb_widen_position(*index->horizon, slot->position);
	extent->checksum = slot->checksum;
	return true;
}

static void add_spare(struct hyb_index *index, struct hyb_node *node)
{
	node->next = index->spare;
	index->spare = node;
	index->spares++;
}

static struct hyb_node *take_spare(struct hyb_index *index)
{
	struct hyb_node *node = index->spare;

	index->spare = node->next;
	index->spares--;
	return node;
}

static noinline bool stock(struct hyb_index *index, u32 spares, bool may_sleep)
{
	const struct hyb_config *config = index->config;

	while (index->spares < spares) {
		struct hyb_node *node = config->ops->alloc(config->host, HYB_NODE_BYTES, may_sleep);

		if (!node)
			return false;
		add_spare(index, node);
	}
	return true;
}

static void shed_spares(struct hyb_index *index, u32 spares)
{
	while (index->spares > spares)
		index->config->ops->free(index->config->host, take_spare(index), HYB_NODE_BYTES);
}

static struct hyb_node *new_node(struct hyb_index *index, bool leaf)
{
	struct hyb_node *node = take_spare(index);

	memset(node, 0, offsetof(struct hyb_node, slots));
	node->leaf = leaf;
	index->nodes++;
	return node;
}

static void free_node(struct hyb_index *index, struct hyb_node *node)
{
	index->nodes--;
	add_spare(index, node);
	shed_spares(index, HYB_EMERGENCY_NODES + hyb_reserved_nodes(index, index->reservations));
}

static bool reserve(struct hyb_index *index, bool may_sleep)
{
	u32 spares = hyb_reserved_nodes(index, index->reservations + 1);

	if (index->spares < spares + HYB_EMERGENCY_NODES &&
	    !stock(index, spares + HYB_EMERGENCY_NODES, may_sleep) && index->spares < spares)
		return false;
	index->reservations++;
	return true;
}

bool hyb_index_reserve(struct hyb_index *index, bool may_sleep)
{
	return (may_sleep || !index->extents || index->nodes < index->max_nodes) &&
	       reserve(index, may_sleep);
}

bool hyb_index_reserve_past_cap(struct hyb_index *index)
{
	return reserve(index, false);
}

bool hyb_index_has_room(const struct hyb_index *index)
{
	u32 spares = HYB_EMERGENCY_NODES + hyb_reserved_nodes(index, index->reservations);

	return index->nodes < index->max_nodes && index->spares >= spares;
}

int hyb_index_init(struct hyb_index *index, const struct hyb_config *config, const u64 *horizon)
{
	*index = (struct hyb_index){ .config = config, .horizon = horizon };
	if (!stock(index, HYB_EMERGENCY_NODES + 1, true))
		return -ENOMEM;
	index->root = new_node(index, true);
	index->depth = 1;
	return 0;
}

void hyb_index_exit(struct hyb_index *index)
{
	struct hyb_node *level = index->root, *node, *next;

	while (level) {
		node = level;
		level = node->leaf ? NULL : node->slots[0].child;
		for (; node; node = next) {
			next = node->next;
			add_spare(index, node);
		}
	}
	index->root = NULL;
	shed_spares(index, 0);
}

static u32 slot_in_parent(const struct hyb_node *node)
{
	u32 at = 0;

	while (node->parent->slots[at].child != node)
		at++;
	return at;
}

static void first_key_changed(struct hyb_node *node)
{
	for (; node->parent; node = node->parent) {
		u32 at = slot_in_parent(node);

		node->parent->slots[at].key = node->slots[0].key;
		if (at)
			break;
	}
}

static bool slot_is_dirty(const struct hyb_node *node, u32 at)
{
	const struct slot *slot = &node->slots[at];

	return node->leaf ? hyb_state_is_dirty(slot->key >> STATE_SHIFT & STATE_MASK) :
			    slot->child->dirty;
}

static u32 first_dirty_slot(const struct hyb_node *node, u32 at)
{
	if (!node->dirty)
		return node->count;
	while (at < node->count && !slot_is_dirty(node, at))
		at++;
	return at;
}

static void mark_dirty(struct hyb_node *node)
{
	for (; node && !node->dirty; node = node->parent)
		node->dirty = true;
}

static void recheck_dirty(struct hyb_node *node)
{
	for (; node && node->dirty && first_dirty_slot(node, 0) == node->count; node = node->parent)
		node->dirty = false;
}

static __always_inline void put_slots(struct hyb_node *node, u32 at, const struct slot *slots,
				      u32 count)
{
	u32 i;

	memmove(node->slots + at + count, node->slots + at, (node->count - at) * sizeof(*slots));
	memcpy(node->slots + at, slots, count * sizeof(*slots));
	node->count += count;
	for (i = at; i < at + count; i++) {
		if (!node->leaf)
			node->slots[i].child->parent = node;
		if (slot_is_dirty(node, i))
			mark_dirty(node);
	}
	if (!at)
		first_key_changed(node);
}

static void cut_slots(struct hyb_index *index, struct hyb_node *node, u32 at, u32 count)
{
	while (count == node->count && node->parent) {
		struct hyb_node *parent = node->parent;

		if (node->previous)
			node->previous->next = node->next;
		if (node->next)
			node->next->previous = node->previous;
		at = slot_in_parent(node);
		count = 1;
		free_node(index, node);
		node = parent;
	}

	node->count -= count;
	memmove(node->slots + at, node->slots + at + count,
		(node->count - at) * sizeof(struct slot));
	if (!at)
		first_key_changed(node);
	recheck_dirty(node);

	while (!index->root->leaf && index->root->count == 1) {
		node = index->root;
		index->root = node->slots[0].child;
		index->root->parent = NULL;
		index->depth--;
		free_node(index, node);
	}
}

static void give_to_previous(struct hyb_index *index, struct hyb_node *node, u32 count)
{
	put_slots(node->previous, node->previous->count, node->slots, count);
	cut_slots(index, node, 0, count);
}

static void give_to_next(struct hyb_index *index, struct hyb_node *node, u32 count)
{
	put_slots(node->next, 0, node->slots + node->count - count, count);
	cut_slots(index, node, node->count - count, count);
}

static bool has_room_to_share(const struct hyb_node *node)
{
	return node && node->count + WORTH_SHARING <= FANOUT;
}

/* Returns the new right half, which has no parent yet. */
static struct hyb_node *split(struct hyb_index *index, struct hyb_node *node)
{
	struct hyb_node *right = new_node(index, node->leaf);

	if (!node->parent) {
		struct slot only = { .key = node->slots[0].key, .child = node };

		index->root = new_node(index, false);
		index->depth++;
		put_slots(index->root, 0, &only, 1);
	}
	right->previous = node;
	right->next = node->next;
	if (right->next)
		right->next->previous = right;
	node->next = right;
	put_slots(right, 0, node->slots + FANOUT / 2, FANOUT - FANOUT / 2);
	node->count = FANOUT / 2;
	recheck_dirty(node);
	return right;
}

static noinline void insert_slot(struct hyb_index *index, struct hyb_node *node, u32 at,
				 struct slot slot)
{
	while (node) {
		struct hyb_node *right = NULL, *left = node->previous;

		if (node->count == FANOUT && has_room_to_share(left)) {
			at += left->count;
			give_to_previous(index, node, (FANOUT - left->count) / 2);
			node = left;
		} else if (node->count == FANOUT && has_room_to_share(node->next)) {
			give_to_next(index, node, (FANOUT - node->next->count) / 2);
		} else if (node->count == FANOUT) {
			right = split(index, node);
		}

		if (at > node->count)
			put_slots(node->next, at - node->count, &slot, 1);
		else
			put_slots(node, at, &slot, 1);
		if (!right)
			return;

		slot = (struct slot){ .key = right->slots[0].key, .child = right };
		at = slot_in_parent(node) + 1;
		node = node->parent;
	}
}

static __always_inline const struct slot *probe(const struct slot *low, size_t step, u64 key)
{
	return low[step].key <= key ? low + step : low;
}

/* How many slots start at or before @sector. */
static __always_inline u32 rank(const struct hyb_node *node, u64 sector)
{
	u64 key = sector < HYB_MAX_DISK_SECTORS ? sector << SECTOR_SHIFT_IN_KEY | BELOW_SECTOR :
						  U64_MAX;
	const struct slot *low = node->slots;
	size_t step;

	/* The first probe leaves a power of two to halve. In most nodes that is 16. */
	if (likely(node->count >= 16)) {
		low = probe(low, node->count - 16, key);
		low = probe(probe(low, 8, key), 4, key);
		low = probe(probe(low, 2, key), 1, key);
	} else if (node->count) {
		step = BIT(ilog2(node->count));
		low = probe(low, node->count - step, key);
		for (step /= 2; step; step /= 2)
			low = probe(low, step, key);
	} else {
		return 0;
	}
	return low - node->slots + (low->key <= key);
}

static __always_inline struct hyb_node *leaf_for(const struct hyb_index *index, u64 sector)
{
	struct hyb_node *node = index->root;

	while (!node->leaf) {
		u32 at = rank(node, sector);

		node = node->slots[at ? at - 1 : 0].child;
	}
	return node;
}

/* Whether the extent before slot @at ends after @sector. */
static bool reaches(const struct hyb_node *leaf, u32 at, u64 sector)
{
	return at && sector_of(&leaf->slots[at - 1]) + sectors_of(&leaf->slots[at - 1]) > sector;
}

bool hyb_index_insert(struct hyb_index *index, const struct hyb_extent *extent)
{
	u64 last = hyb_extent_end(extent) - 1;
	struct hyb_node *leaf = leaf_for(index, last);
	struct slot slot = pack(extent);
	u32 at = rank(leaf, last);

	env_assert(index->reservations);
	if (reaches(leaf, at, extent->sector))
		return false;
	if (leaf->count < FANOUT)
		put_slots(leaf, at, &slot, 1);
	else
		insert_slot(index, leaf, at, slot);
	index->extents++;
	return true;
}

bool hyb_index_seek(const struct hyb_index *index, u64 sector, struct hyb_cursor *cursor)
{
	struct hyb_node *leaf = leaf_for(index, sector);
	u32 at = rank(leaf, sector);

	if (reaches(leaf, at, sector))
		at--;
	cursor->leaf = leaf;
	cursor->slot = at;
	return arrive(index, cursor);
}

bool hyb_index_next(const struct hyb_index *index, struct hyb_cursor *cursor)
{
	cursor->slot++;
	return arrive(index, cursor);
}

static bool skip_clean(const struct hyb_index *index, struct hyb_cursor *cursor)
{
	struct hyb_node *node = cursor->leaf;
	u32 at = first_dirty_slot(node, cursor->slot);

	while (at == node->count) {
		if (!node->parent)
			return false;
		at = first_dirty_slot(node->parent, slot_in_parent(node) + 1);
		node = node->parent;
	}
	while (!node->leaf) {
		node = node->slots[at].child;
		at = first_dirty_slot(node, 0);
	}
	cursor->leaf = node;
	cursor->slot = at;
	return arrive(index, cursor);
}

bool hyb_index_seek_dirty(const struct hyb_index *index, u64 sector, struct hyb_cursor *cursor)
{
	return hyb_index_seek(index, sector, cursor) && skip_clean(index, cursor);
}

bool hyb_index_next_dirty(const struct hyb_index *index, struct hyb_cursor *cursor)
{
	cursor->slot++;
	return skip_clean(index, cursor);
}

bool hyb_index_remove(struct hyb_index *index, struct hyb_cursor *cursor)
{
	struct hyb_node *leaf = cursor->leaf;

	if (leaf->count == 1)
		cursor->leaf = leaf->next;
	cut_slots(index, leaf, cursor->slot, 1);
	index->extents--;
	return arrive(index, cursor);
}

void hyb_index_update(struct hyb_cursor *cursor)
{
	struct hyb_node *leaf = cursor->leaf;
	bool was_dirty = slot_is_dirty(leaf, cursor->slot);

	leaf->slots[cursor->slot] = pack(&cursor->extent);
	if (!cursor->slot)
		first_key_changed(leaf);
	if (hyb_state_is_dirty(cursor->extent.state))
		mark_dirty(leaf);
	else if (was_dirty)
		recheck_dirty(leaf);
}

void hyb_index_tidy(struct hyb_index *index, const struct hyb_cursor *cursor)
{
	struct hyb_node *behind = cursor->leaf->previous;

	if (!cursor->slot && behind && behind->previous && behind->previous->count < PACKED)
		give_to_previous(index, behind,
				 min_t(u32, behind->count, PACKED - behind->previous->count));
}
