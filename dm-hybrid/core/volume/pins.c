// SPDX-License-Identifier: GPL-2.0-only
/* Ranges that are to stay on the flash. cache/keep.c sees to that. */
#include "volume.h"

/* Pins are appended once a lap, so they must leave most of it to the rest. */
#define PINNED_SHARE	4
/* A range that is being rewritten is loaded once a second, and not after each write. */
#define RELOAD_NS	NSEC_PER_SEC

static u64 end_of(const struct hyb_range *range)
{
	return range->sector + range->sectors;
}

static struct hyb_range between(u64 sector, u64 end)
{
	return (struct hyb_range){ .sector = sector, .sectors = end - sector };
}

u64 hyb_pin_limit(const struct hyb_volume *vol)
{
	u64 limit = vol->log->geometry.ring_sectors / PINNED_SHARE;
	const struct hyb_volume *other;

	hyb_for_each_volume(vol->log, other)
		if (other != vol)
			limit -= min(limit, other->pins.sectors);
	return limit;
}

/* The number of the first pin that ends after @sector. */
static u32 find(const struct hyb_pins *pins, u64 sector)
{
	u32 low = 0, high = pins->count;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (end_of(&pins->ranges[middle]) <= sector)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool hyb_pins_next(const struct hyb_pins *pins, u64 sector, struct hyb_range *pin)
{
	u32 at = find(pins, sector);

	if (at == pins->count)
		return false;
	*pin = pins->ranges[at];
	return true;
}

bool hyb_pins_overlap(const struct hyb_pins *pins, u64 sector, u64 sectors)
{
	struct hyb_range pin;

	return hyb_pins_next(pins, sector, &pin) && pin.sector < sector + sectors;
}

bool hyb_pins_cover(const struct hyb_pins *pins, u64 sector, u64 sectors)
{
	struct hyb_range pin;

	return hyb_pins_next(pins, sector, &pin) && pin.sector <= sector &&
	       end_of(&pin) >= sector + sectors;
}

/* Puts @count ranges in place of the pins from @first to before @end. */
static int replace(struct hyb_volume *vol, u32 first, u32 end, const struct hyb_range *ranges,
		   u32 count)
{
	struct hyb_pins *pins = &vol->pins;
	u64 sectors = pins->sectors;
	u32 i;

	for (i = first; i < end; i++)
		sectors -= pins->ranges[i].sectors;
	for (i = 0; i < count; i++)
		sectors += ranges[i].sectors;
	if (sectors > max(pins->sectors, hyb_pin_limit(vol)))
		return -ENOSPC;
	if (pins->count - (end - first) + count > vol->log->geometry.max_pins)
		return -E2BIG;

	memmove(pins->ranges + first + count, pins->ranges + end,
		(pins->count - end) * sizeof(*ranges));
	memcpy(pins->ranges + first, ranges, count * sizeof(*ranges));
	pins->count += count - (end - first);
	pins->sectors = sectors;
	hyb_context_await(vol);
	return 0;
}

static int begin_change(struct hyb_volume *vol, struct hyb_range *range)
{
	u64 disk_sectors = vol->config->disk.sectors, end;

	if (!range->sectors || range->sector >= disk_sectors ||
	    range->sectors > disk_sectors - range->sector)
		return -EINVAL;
	if (!hyb_may_log(vol))
		return vol->member.read_only ? -EROFS : -EIO;
	end = round_up(end_of(range), hyb_disk_block_sectors(vol));
	range->sector = round_down(range->sector, hyb_disk_block_sectors(vol));
	range->sectors = end - range->sector;
	return 0;
}

int hyb_pins_add(struct hyb_volume *vol, struct hyb_range range)
{
	struct hyb_pins *pins = &vol->pins;
	int error = begin_change(vol, &range);
	u32 first, end;
	u64 last;

	if (error)
		return error;
	last = end_of(&range);
	first = find(pins, range.sector ? range.sector - 1 : 0);
	for (end = first; end < pins->count && pins->ranges[end].sector <= last; end++) {
		range.sector = min(range.sector, pins->ranges[end].sector);
		last = max(last, end_of(&pins->ranges[end]));
	}
	range.sectors = last - range.sector;
	pins->load_sector = min(pins->load_sector, range.sector);
	return replace(vol, first, end, &range, 1);
}

int hyb_pins_remove(struct hyb_volume *vol, struct hyb_range range)
{
	const struct hyb_pins *pins = &vol->pins;
	int error = begin_change(vol, &range);
	u32 first, end, count = 0;
	struct hyb_range rests[2];
	u64 last;

	if (error)
		return error;
	last = end_of(&range);
	first = find(pins, range.sector);
	for (end = first; end < pins->count && pins->ranges[end].sector < last; end++) {
		const struct hyb_range *pin = &pins->ranges[end];

		if (pin->sector < range.sector)
			rests[count++] = between(pin->sector, range.sector);
		if (end_of(pin) > last)
			rests[count++] = between(last, end_of(pin));
	}
	return end == first ? 0 : replace(vol, first, end, rests, count);
}

void hyb_pins_disturbed(struct hyb_volume *vol, u64 sector, u64 sectors)
{
	struct hyb_pins *pins = &vol->pins;

	if (!hyb_pins_overlap(pins, sector, sectors))
		return;
	if (pins->reload_sector == HYB_NEVER)
		pins->reload_ns = vol->base->now_ns + RELOAD_NS;
	pins->reload_sector = min(pins->reload_sector, sector);
	hyb_wake(vol->base, &pins->disturbed_wq);
}
