// SPDX-License-Identifier: GPL-2.0-only
#include <sys/stat.h>
#include "change.h"
#include "hybridctl/system/places.h"
#include "lib/compare.h"
#include "lib/memory.h"
#include "lib/terminal.h"
#include "lib/units.h"
#include "pins.h"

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

static int compare_ranges(const void *one, const void *other)
{
	return compare_u64(&((const struct hyb_range *)one)->sector,
			   &((const struct hyb_range *)other)->sector);
}

/* Files lie side by side, and share extents. The target has room for only so many ranges. */
static void join_ranges(struct range_list *list)
{
	struct hyb_range *last = list->ranges;

	if (!list->count)
		return;
	qsort(list->ranges, list->count, sizeof(*last), compare_ranges);
	for (const struct hyb_range *next = last + 1; next < list->ranges + list->count; next++) {
		if (next->sector > last->sector + last->sectors)
			*++last = *next;
		else
			last->sectors = max(last->sectors,
					    next->sector + next->sectors - last->sector);
	}
	list->count = last + 1 - list->ranges;
}

static bool locate(const char *path, const struct place_list *places, dev_t hybrid,
		   struct range_list *found)
{
	for (const struct place *place = places->places; place < places->places + places->count;
	     place++) {
		if (!descend(place->device, (struct descent){ hybrid, place->range, found })) {
			warnx("%s lies on a mapping that is neither linear nor crypt; name a range of sectors",
			      path);
			return false;
		}
	}
	join_ranges(found);
	return true;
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

/* Checked before the first range is sent, so that a path is pinned whole or not at all. */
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

/* A btrfs may lie on several hybrids. */
static bool change_places(const char *verb, const char *path, const struct place_list *places)
{
	struct running_list all;
	bool changed = running_find_all(0, NULL, &all), on_hybrid = false;

	for (size_t i = 0; changed && i < all.count; i++) {
		struct running *hybrid = &all.devices[i];
		struct range_list found = {};

		changed = locate(path, places, hybrid->device, &found);
		if (changed && found.count) {
			on_hybrid = true;
			changed = change_lock(hybrid->name, false) && running_refresh(hybrid) &&
				  send_ranges(verb, hybrid, path, &found);
		}
		free(found.ranges);
	}
	free(all.devices);
	if (changed && !on_hybrid)
		warnx("%s is not on a hybrid device; 'hybridctl status' lists them", path);
	return changed && on_hybrid;
}

static bool change_path(const char *verb, const char *path)
{
	struct place_list places = {};
	bool changed = find_places(path, &places);

	if (changed && places.count)
		changed = change_places(verb, path, &places);
	else if (changed)
		printf("%s has no blocks of data to %s.\n", path, verb);
	free(places.places);
	return changed;
}

int change_pins(const char *verb, int count, char **words)
{
	struct hyb_range range;
	int result = EXIT_OK;
	struct stat status;

	if (count == 3 && (stat(words[0], &status) || !S_ISREG(status.st_mode)) &&
	    parse_sectors(words[1], &range.sector) && parse_sectors(words[2], &range.sectors))
		return change_range(verb, words[0], range);
	for (int i = 0; i < count; i++)
		if (!change_path(verb, words[i]))
			result = EXIT_FAILED;
	return result;
}
