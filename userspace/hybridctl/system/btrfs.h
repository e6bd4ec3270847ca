/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * On btrfs, FIEMAP gives addresses in the filesystem's own space, and no length for a compressed
 * extent. So a file's extents, and the chunks that put them on devices, are read from its trees.
 */
#ifndef HYBRIDCTL_BTRFS_H
#define HYBRIDCTL_BTRFS_H

#include "places.h"

/* Of one filesystem. It starts zeroed, and is read for the first file. */
struct chunk_map {
	struct chunk *chunks;
	size_t count;
};

bool is_on_btrfs(int fd);
/* Adds every copy that a read may use. Needs root, and says why it fails. */
bool btrfs_add_file(const char *path, int fd, u64 inode, struct chunk_map *map,
		    struct place_list *list);
void chunk_map_free(struct chunk_map *map);

#endif
