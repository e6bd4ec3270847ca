// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <fts.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>
#include "btrfs.h"
#include "lib/memory.h"
#include "places.h"

#define EXTENTS_AT_ONCE 256
/* Such an extent has no place of its own on the device. */
#define PLACELESS (FIEMAP_EXTENT_UNKNOWN | FIEMAP_EXTENT_DATA_INLINE | FIEMAP_EXTENT_DATA_TAIL)

static bool add_extents(int fd, dev_t device, struct place_list *list)
{
	struct fiemap *map = must_alloc(1, sizeof(*map) +
					   EXTENTS_AT_ONCE * sizeof(struct fiemap_extent));
	bool listed;

	map->fm_flags = FIEMAP_FLAG_SYNC;
	map->fm_extent_count = EXTENTS_AT_ONCE;
	do {
		map->fm_length = FIEMAP_MAX_OFFSET - map->fm_start;
		listed = !ioctl(fd, FS_IOC_FIEMAP, map);
		for (u32 i = 0; listed && i < map->fm_mapped_extents; i++) {
			const struct fiemap_extent *extent = &map->fm_extents[i];

			if (!(extent->fe_flags & PLACELESS))
				place_list_add(list, device, extent->fe_physical,
					       extent->fe_length);
			map->fm_start = extent->fe_logical + extent->fe_length;
		}
	} while (listed && map->fm_mapped_extents == EXTENTS_AT_ONCE);
	free(map);
	return listed;
}

static bool add_file(const char *path, struct chunk_map *chunks, struct place_list *list)
{
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	struct stat status;
	bool added = false;

	if (fd < 0 || fstat(fd, &status))
		warn("cannot open %s", path);
	else if (is_on_btrfs(fd))
		added = btrfs_add_file(path, fd, status.st_ino, chunks, list);
	else if (major(status.st_dev) && add_extents(fd, status.st_dev, list))
		added = true;
	else
		warnx("the filesystem does not say where %s lies; name a range of sectors", path);
	if (fd >= 0)
		close(fd);
	return added;
}

static bool add_entry(const FTSENT *entry, struct chunk_map *chunks, struct place_list *list)
{
	switch (entry->fts_info) {
	case FTS_F:
		return add_file(entry->fts_path, chunks, list);
	case FTS_DNR:
	case FTS_ERR:
	case FTS_NS:
		warnx("cannot open %s: %s", entry->fts_path, strerror(entry->fts_errno));
		return false;
	case FTS_D:
	case FTS_DP:
		return true;
	default:
		if (entry->fts_level == FTS_ROOTLEVEL)
			warnx("%s is neither a regular file nor a directory; name those, or NAME SECTOR SECTORS",
			      entry->fts_path);
		return entry->fts_level != FTS_ROOTLEVEL;
	}
}

bool find_places(const char *path, struct place_list *list)
{
	FTS *tree = fts_open((char *[]){ (char *)path, NULL },
			     FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR | FTS_XDEV, NULL);
	struct chunk_map chunks = {};
	bool found = true;
	dev_t top = 0;
	FTSENT *entry;

	if (!tree) {
		warn("cannot open %s", path);
		return false;
	}
	while (found && (entry = fts_read(tree))) {
		if (entry->fts_level == FTS_ROOTLEVEL && entry->fts_info == FTS_D)
			top = entry->fts_statp->st_dev;
		/* FTS_XDEV does not pass over a single file that is mounted from elsewhere. */
		if (!top || entry->fts_info != FTS_F || entry->fts_statp->st_dev == top)
			found = add_entry(entry, &chunks, list);
	}
	fts_close(tree);
	chunk_map_free(&chunks);
	return found;
}
