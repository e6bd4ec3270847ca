// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>
#include "change.h"
#include "lib/blockdev.h"
#include "lib/memory.h"
#include "lib/terminal.h"
#include "lib/units.h"
#include "pins.h"

#define EXTENTS_AT_ONCE 256
/* Such an extent has no place of its own on the device. */
#define PLACELESS (FIEMAP_EXTENT_UNKNOWN | FIEMAP_EXTENT_DATA_INLINE | FIEMAP_EXTENT_DATA_TAIL)

/* A range of a mapped device, on its way down to @hybrid. */
struct descent {
	dev_t hybrid;
	struct hyb_range range;
	struct range_list *found;
	bool followed;
};

static bool descend(dev_t device, struct descent descent);

static bool descend_target(void *context, u64 start, u64 sectors, const char *type, char *text)
{
	struct descent *descent = context, below = *descent;
	u64 from = max(start, below.range.sector), offset;
	u64 to = min(start + sectors, below.range.sector + below.range.sectors);
	unsigned int major, minor;
	int fields = 0;

	if (from >= to)
		return true;
	if (!strcmp(type, "linear"))
		fields = sscanf(text, "%u:%u %llu", &major, &minor, &offset);
	else if (!strcmp(type, "crypt") && !strstr(text, "integrity:"))
		fields = sscanf(text, "%*s %*s %*s %u:%u %llu", &major, &minor, &offset);
	descent->followed = fields == 3;
	if (descent->followed) {
		below.range = (struct hyb_range){ offset + from - start, to - from };
		descent->followed = descend(makedev(major, minor), below);
	}
	return descent->followed;
}

static bool descend(dev_t device, struct descent descent)
{
	if (device == descent.hybrid)
		range_list_add(descent.found, descent.range.sector, descent.range.sectors);
	if (device == descent.hybrid || !blockdev_rests_on(device, descent.hybrid))
		return true;
	descent.followed = false;
	return mapper_table(blockdev_attribute(device, "dm/name").text, descend_target, &descent) &&
	       descent.followed;
}

static bool list_extents(int fd, struct range_list *extents)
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
				range_list_add(extents, extent->fe_physical >> HYB_SECTOR_SHIFT,
					       DIV_ROUND_UP(extent->fe_length, HYB_SECTOR_BYTES));
			map->fm_start = extent->fe_logical + extent->fe_length;
		}
	} while (listed && map->fm_mapped_extents == EXTENTS_AT_ONCE);
	free(map);
	return listed;
}

static bool locate_file(const char *path, struct running *hybrid, struct range_list *found)
{
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	struct range_list extents = {};
	bool located = false;
	char real[PATH_MAX];
	struct stat status;

	if (fd < 0 || fstat(fd, &status) || !realpath(path, real))
		warn("cannot open %s", path);
	else if (!S_ISREG(status.st_mode))
		warnx("%s is not a regular file; name files, or NAME SECTOR SECTORS", path);
	else if (!change_lock_running(real, hybrid))
		located = false;
	else if (!blockdev_rests_on(status.st_dev, hybrid->device) || !list_extents(fd, &extents))
		warnx("the filesystem does not say where %s lies; name a range of sectors", path);
	else
		located = true;
	for (size_t i = 0; located && i < extents.count; i++) {
		located = descend(status.st_dev,
				  (struct descent){ hybrid->device, extents.ranges[i], found });
		if (!located)
			warnx("%s lies on a mapping that is neither linear nor crypt; name a range of sectors",
			      path);
	}
	free(extents.ranges);
	if (fd >= 0)
		close(fd);
	return located;
}

static u64 bytes_not_in(const struct range_list *ranges, const struct range_list *pins)
{
	u64 sectors = 0;

	for (const struct hyb_range *a = ranges->ranges; a < ranges->ranges + ranges->count; a++) {
		sectors += a->sectors;
		for (const struct hyb_range *b = pins->ranges; b < pins->ranges + pins->count;
		     b++) {
			u64 from = max(a->sector, b->sector);
			u64 to = min(a->sector + a->sectors, b->sector + b->sectors);

			sectors -= from < to ? to - from : 0;
		}
	}
	return sectors << HYB_SECTOR_SHIFT;
}

/* Checked before the first range is sent, so that a file is pinned whole or not at all. */
static bool has_room(const struct running *hybrid, const char *what,
		     const struct range_list *ranges)
{
	const struct hyb_stats *stats = &hybrid->stats;
	struct range_list pins;
	bool fits;
	u64 bytes;

	if (!running_pins(hybrid, &pins))
		return false;
	bytes = bytes_not_in(ranges, &pins);
	fits = stats->pinned_bytes + bytes <= stats->pin_limit_bytes &&
	       (!bytes || pins.count + ranges->count <= HYB_MAX_PINS);
	if (!fits)
		warnx("%s needs %s in %zu ranges, and %s has room for %s in %zu; unpin something first",
		      what, format_size(bytes).text, ranges->count, hybrid->name,
		      format_size(stats->pin_limit_bytes -
				  min(stats->pinned_bytes, stats->pin_limit_bytes)).text,
		      HYB_MAX_PINS - pins.count);
	free(pins.ranges);
	return fits;
}

static bool send_ranges(const char *verb, struct running *hybrid, const char *what,
			const struct range_list *ranges)
{
	if (!strcmp(verb, "pin") && !has_room(hybrid, what, ranges))
		return false;
	for (size_t i = 0; i < ranges->count; i++) {
		if (!mapper_message(hybrid->name, NULL, "%s %llu %llu", verb,
				    ranges->ranges[i].sector, ranges->ranges[i].sectors)) {
			warnx("cannot %s %s: %s", verb, what, running_refusal(hybrid));
			return false;
		}
	}
	if (!running_refresh(hybrid))
		return false;
	printf("%s has %s pinned, of at most %s.\n", hybrid->name,
	       format_size(hybrid->stats.pinned_bytes).text,
	       format_size(hybrid->stats.pin_limit_bytes).text);
	return true;
}

/* A bare number counts sectors. One with a unit is a size. */
static bool parse_sectors(const char *text, u64 *sectors)
{
	u64 bytes;

	if (!kstrtou64(text, 10, sectors))
		return true;
	if (parse_size(text, &bytes) || bytes % HYB_SECTOR_BYTES)
		return false;
	*sectors = bytes >> HYB_SECTOR_SHIFT;
	return true;
}

static int change_range(const char *verb, const char *which, struct hyb_range range)
{
	struct running hybrid;

	if (!change_lock_running(which, &hybrid))
		return EXIT_FAILED;
	if (!range.sectors || range.sector >= hybrid.sectors ||
	    range.sectors > hybrid.sectors - range.sector)
		return wrong_usage(verb, "the range must hold something, within the %llu sectors of %s",
				   hybrid.sectors, hybrid.name);
	return send_ranges(verb, &hybrid, "the range", &(struct range_list){ &range, 1 }) ?
	       EXIT_OK : EXIT_FAILED;
}

int change_pins(const char *verb, int count, char **words)
{
	struct hyb_range range;
	struct running hybrid;
	int result = EXIT_OK;
	struct stat status;

	if (count == 3 && (stat(words[0], &status) || !S_ISREG(status.st_mode)) &&
	    parse_sectors(words[1], &range.sector) && parse_sectors(words[2], &range.sectors))
		return change_range(verb, words[0], range);
	for (int i = 0; i < count; i++) {
		struct range_list found = {};

		if (!locate_file(words[i], &hybrid, &found) ||
		    !send_ranges(verb, &hybrid, words[i], &found))
			result = EXIT_FAILED;
		free(found.ranges);
	}
	return result;
}
