// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <linux/btrfs.h>
#include <linux/btrfs_tree.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/vfs.h>
#include <unistd.h>
#include "btrfs.h"
#include "lib/memory.h"

struct stripe {
	dev_t device;	/* 0 if it is missing */
	u64 offset;
};

/* Its bytes go to @columns in turn, @stripe_bytes at a time. Each column has @copies stripes. */
struct chunk {
	u64 start, bytes, stripe_bytes;
	unsigned int columns, copies;
	bool has_parity;
	struct stripe *stripes;
};

struct search {
	int fd;
	struct chunk_map *map;
	struct place_list *list;
};

/* @offset is that of the item's key. Returns 0 or a negative errno. */
typedef int item_visitor(struct search *search, u64 offset, const void *item, size_t bytes);

bool is_on_btrfs(int fd)
{
	struct statfs status;

	return !fstatfs(fd, &status) && (u32)status.f_type == BTRFS_SUPER_MAGIC;
}

/* A @tree of 0 is the subvolume that the descriptor is in. */
static int visit_items(struct search *search, u64 tree, u64 object, u32 type, item_visitor *visit)
{
	struct btrfs_ioctl_search_args args = { .key = {
		.tree_id = tree, .min_objectid = object, .max_objectid = object, .min_type = type,
		.max_type = type, .max_offset = U64_MAX, .max_transid = U64_MAX,
	} };
	struct btrfs_ioctl_search_header header;
	int error = 0;

	do {
		const char *next = args.buf;

		args.key.nr_items = U32_MAX;
		if (ioctl(search->fd, BTRFS_IOC_TREE_SEARCH, &args))
			return -errno;
		for (u32 i = 0; i < args.key.nr_items && !error; i++) {
			memcpy(&header, next, sizeof(header));
			error = visit(search, header.offset, next + sizeof(header), header.len);
			next += sizeof(header) + header.len;
			args.key.min_offset = header.offset + 1;
		}
	} while (args.key.nr_items && !error);
	return error;
}

static dev_t device_with_id(int fd, u64 id)
{
	struct btrfs_ioctl_dev_info_args info = { .devid = id };

	return ioctl(fd, BTRFS_IOC_DEV_INFO, &info) ? 0 : blockdev_at((const char *)info.path);
}

static int add_chunk(struct search *search, u64 start, const void *item, size_t bytes)
{
	const struct btrfs_stripe *stripes = item + offsetof(struct btrfs_chunk, stripe);
	const struct btrfs_chunk *raw = item;
	struct chunk_map *map = search->map;
	unsigned int count;
	struct chunk chunk;
	u64 type;

	count = bytes < sizeof(*raw) ? 0 : le16toh(raw->num_stripes);
	if (!count || bytes < sizeof(*raw) + (count - 1) * sizeof(*stripes))
		return -EUCLEAN;
	type = le64toh(raw->type);
	chunk = (struct chunk){ start, le64toh(raw->length), le64toh(raw->stripe_len), 1, count,
				type & BTRFS_BLOCK_GROUP_RAID56_MASK };
	if (type & (BTRFS_BLOCK_GROUP_RAID0 | BTRFS_BLOCK_GROUP_RAID10)) {
		chunk.copies = type & BTRFS_BLOCK_GROUP_RAID10 ? 2 : 1;
		chunk.columns = count / chunk.copies;
	} else {
		chunk.stripe_bytes = chunk.bytes;
	}
	/* The second copy is read only if the first is bad. */
	if (type & BTRFS_BLOCK_GROUP_DUP)
		chunk.copies = 1;
	if (!chunk.columns || !chunk.stripe_bytes)
		return -EUCLEAN;
	chunk.stripes = must_alloc(count, sizeof(*chunk.stripes));
	for (unsigned int i = 0; i < count; i++)
		chunk.stripes[i] = (struct stripe){
			device_with_id(search->fd, le64toh(stripes[i].devid)),
			le64toh(stripes[i].offset)
		};
	map->chunks = make_room(map->chunks, map->count, sizeof(chunk));
	map->chunks[map->count++] = chunk;
	return 0;
}

static int compare_with_chunk(const void *key, const void *element)
{
	const struct chunk *chunk = element;
	const u64 *address = key;

	return *address < chunk->start ? -1 : *address - chunk->start >= chunk->bytes;
}

static int add_range(struct search *search, u64 address, u64 bytes)
{
	while (bytes) {
		const struct chunk *chunk = bsearch(&address, search->map->chunks,
						    search->map->count, sizeof(*chunk),
						    compare_with_chunk);
		const struct stripe *column;
		u64 turn, within, piece;

		if (!chunk || chunk->has_parity)
			return chunk ? -EOPNOTSUPP : -EAGAIN;
		turn = (address - chunk->start) / chunk->stripe_bytes;
		within = (address - chunk->start) % chunk->stripe_bytes;
		piece = min(bytes, chunk->stripe_bytes - within);
		column = chunk->stripes + turn % chunk->columns * chunk->copies;
		within += turn / chunk->columns * chunk->stripe_bytes;
		for (unsigned int i = 0; i < chunk->copies; i++)
			place_list_add(search->list, column[i].device, column[i].offset + within,
				       piece);
		address += piece;
		bytes -= piece;
	}
	return 0;
}

static int add_extent(struct search *search, u64 offset, const void *item, size_t bytes)
{
	const struct btrfs_file_extent_item *extent = item;

	/* Inline data lies among the metadata, and a hole nowhere. */
	if (bytes < sizeof(*extent) || extent->type == BTRFS_FILE_EXTENT_INLINE ||
	    !extent->disk_bytenr)
		return 0;
	/* A compressed extent is read whole, however little of it the file uses. */
	if (extent->compression)
		return add_range(search, le64toh(extent->disk_bytenr),
				 le64toh(extent->disk_num_bytes));
	return add_range(search, le64toh(extent->disk_bytenr) + le64toh(extent->offset),
			 le64toh(extent->num_bytes));
}

/* Data has no extent, and perhaps no chunk, until it is written. */
static int read_chunks(struct search *search)
{
	if (syncfs(search->fd))
		return -errno;
	return visit_items(search, BTRFS_CHUNK_TREE_OBJECTID, BTRFS_FIRST_CHUNK_TREE_OBJECTID,
			   BTRFS_CHUNK_ITEM_KEY, add_chunk);
}

bool btrfs_add_file(const char *path, int fd, u64 inode, struct chunk_map *map,
		    struct place_list *list)
{
	struct search search = { fd, map, list };
	int error = map->count ? 0 : read_chunks(&search);

	error = error ?: visit_items(&search, 0, inode, BTRFS_EXTENT_DATA_KEY, add_extent);
	if (error == -EOPNOTSUPP)
		warnx("%s lies on btrfs's raid5 or raid6; name a range of sectors", path);
	else if (error == -EAGAIN)
		warnx("%s moved while it was looked up; try again", path);
	else if (error)
		warnx("btrfs does not say where %s lies: %s", path, strerror(-error));
	return !error;
}

void chunk_map_free(struct chunk_map *map)
{
	for (size_t i = 0; i < map->count; i++)
		free(map->chunks[i].stripes);
	free(map->chunks);
}
