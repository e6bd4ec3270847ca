// SPDX-License-Identifier: GPL-2.0-only
/* The layouts are in the kernel's dm-writecache.c, dm-cache-metadata.c and persistent-data. */
#include "dm_caches.h"

#define WRITECACHE_MAGIC	0x23489321
#define CACHE_MAGIC		06142003
#define CLEAN_SHUTDOWN		1
#define MAPPING_VALID		1
#define MAPPING_DIRTY		2
#define INTERNAL_NODE		1
/* Enough for 2^32 cache blocks. */
#define MAX_TREE_DEPTH		8
#define BLOCK_WORDS		(HYB_PAGE_BYTES / sizeof(u64))

/* The entries follow it, each a sector on the disk and a sequence number. */
struct writecache_super {
	__le32 magic, version, block_bytes, unused;
	__le64 blocks, sequence, padding[4];
};

struct cache_super {
	__le32 checksum, flags;
	__le64 number, uuid[2], magic;
	__le32 version;
	u8 policy[20], space_map[128];
	__le64 mapping_root, hint_root, discards[3];
	__le32 block_sectors, metadata_sectors, blocks, features[3], counters[4], policy_version[3];
	__le64 dirty_root;
} __packed;

/* An array is a B-tree whose leaves name blocks of values. A node's values follow its keys. */
struct tree_node {
	__le32 checksum, flags;
	__le64 number;
	__le32 entries, room, value_bytes, unused;
	__le64 words[BLOCK_WORDS - 4];
};

struct array_block {
	__le32 checksum, room, entries, value_bytes;
	__le64 number, values[BLOCK_WORDS - 3];
};

union block {
	struct writecache_super writecache;
	struct cache_super cache;
	struct tree_node node;
	struct array_block array;
	__le64 words[BLOCK_WORDS];
};

struct metadata {
	const struct store *store;
	u64 start, blocks;
	u64 reads;	/* bounds the walk of a tree that has a loop */
};

static bool read_block(struct metadata *metadata, u64 number, union block *block)
{
	return number < metadata->blocks && metadata->reads++ <= metadata->blocks &&
	       !store_transfer(metadata->store, HYB_OP_READ,
			       metadata->start + number * HYB_PAGE_SECTORS, HYB_PAGE_SECTORS,
			       block);
}

/* It holds nothing clean. An entry counts once it is committed, and a free one has all bits set. */
static bool count_writecache(struct metadata *metadata, union block *block, u64 *dirty_bytes)
{
	struct writecache_super super = block->writecache;
	u64 word = sizeof(super) / sizeof(u64) + 1;

	for (u64 i = 0; i < le64_to_cpu(super.blocks); i++, word += 2) {
		if (word % BLOCK_WORDS == 1 && !read_block(metadata, word / BLOCK_WORDS, block))
			return false;
		if (le64_to_cpu(block->words[word % BLOCK_WORDS]) < le64_to_cpu(super.sequence))
			*dirty_bytes += le32_to_cpu(super.block_bytes);
	}
	return le32_to_cpu(super.version) == 1;
}

static bool count_in_values(struct metadata *metadata, u64 number, u64 mask, u64 *count)
{
	union block block;

	if (!read_block(metadata, number, &block) || le64_to_cpu(block.array.number) != number ||
	    le32_to_cpu(block.array.entries) > ARRAY_SIZE(block.array.values))
		return false;
	for (u32 i = 0; i < le32_to_cpu(block.array.entries); i++)
		*count += __builtin_popcountll(le64_to_cpu(block.array.values[i]) & mask);
	return true;
}

/* Adds the bits of @mask that are set, in all values of the array. */
static bool count_bits(struct metadata *metadata, u64 number, int depth, u64 mask, u64 *count)
{
	union block block;
	u32 room, entries;
	bool counted = true;

	if (depth > MAX_TREE_DEPTH || !read_block(metadata, number, &block))
		return false;
	room = le32_to_cpu(block.node.room);
	entries = le32_to_cpu(block.node.entries);
	if (le64_to_cpu(block.node.number) != number || entries > room ||
	    room > ARRAY_SIZE(block.node.words) / 2)
		return false;
	for (u32 i = 0; counted && i < entries; i++) {
		u64 child = le64_to_cpu(block.node.words[room + i]);

		counted = le32_to_cpu(block.node.flags) & INTERNAL_NODE ?
			  count_bits(metadata, child, depth + 1, mask, count) :
			  count_in_values(metadata, child, mask, count);
	}
	return counted;
}

static void examine_cache(struct metadata *metadata, const struct cache_super *super,
			  struct dm_cache_state *state)
{
	u64 root = le64_to_cpu(super->mapping_root), mask = MAPPING_DIRTY, blocks = 0;
	u32 version = le32_to_cpu(super->version);

	state->at_most = !(le32_to_cpu(super->flags) & CLEAN_SHUTDOWN);
	if (state->at_most) {
		mask = MAPPING_VALID;
	} else if (version == 2) {
		root = le64_to_cpu(super->dirty_root);
		mask = U64_MAX;
	}
	state->unknown = version > 2 || !count_bits(metadata, root, 0, mask, &blocks);
	state->dirty_bytes = blocks * le32_to_cpu(super->block_sectors) << HYB_SECTOR_SHIFT;
}

struct dm_cache_state dm_cache_examine(const struct store *store, u64 start, u64 sectors)
{
	struct metadata metadata = { store, start, sectors / HYB_PAGE_SECTORS };
	struct dm_cache_state state = {};
	union block block;

	if (!read_block(&metadata, 0, &block))
		return state;
	if (le32_to_cpu(block.writecache.magic) == WRITECACHE_MAGIC) {
		state.target = "dm-writecache";
		state.unknown = !count_writecache(&metadata, &block, &state.dirty_bytes);
	} else if (le64_to_cpu(block.cache.magic) == CACHE_MAGIC) {
		state.target = "dm-cache";
		examine_cache(&metadata, &block.cache, &state);
	}
	return state;
}
