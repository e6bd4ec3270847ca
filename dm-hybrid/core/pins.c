// SPDX-License-Identifier: GPL-2.0-only
/* Ranges that are to stay on the flash, and their loading from the disk. */
#include "core.h"

/* Pins are appended once a lap, so they must leave most of it to the rest. */
#define PINNED_SHARE	4
#define RELOAD_NS	NSEC_PER_SEC

static u64 end_of(const struct hyb_range *range)
{
	return range->sector + range->sectors;
}

static struct hyb_range between(u64 sector, u64 end)
{
	return (struct hyb_range){ .sector = sector, .sectors = end - sector };
}

u64 hyb_pin_limit(const struct hyb *h)
{
	return h->geometry.ring_sectors / PINNED_SHARE;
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

bool hyb_next_pin(const struct hyb *h, u64 sector, struct hyb_range *pin)
{
	u32 at = find(&h->pins, sector);

	if (at == h->pins.count)
		return false;
	*pin = h->pins.ranges[at];
	return true;
}

bool hyb_pins_overlap(const struct hyb *h, u64 sector, u64 sectors)
{
	struct hyb_range pin;

	return hyb_next_pin(h, sector, &pin) && pin.sector < sector + sectors;
}

bool hyb_pins_cover(const struct hyb *h, u64 sector, u64 sectors)
{
	struct hyb_range pin;

	return hyb_next_pin(h, sector, &pin) && pin.sector <= sector &&
	       end_of(&pin) >= sector + sectors;
}

/* Puts @count ranges in place of the pins from @first to before @end. */
static int replace(struct hyb *h, u32 first, u32 end, const struct hyb_range *ranges, u32 count)
{
	struct hyb_pins *pins = &h->pins;
	u64 sectors = pins->sectors;
	u32 i;

	for (i = first; i < end; i++)
		sectors -= pins->ranges[i].sectors;
	for (i = 0; i < count; i++)
		sectors += ranges[i].sectors;
	if (sectors > max(pins->sectors, hyb_pin_limit(h)))
		return -ENOSPC;
	if (pins->count - (end - first) + count > h->geometry.max_pins)
		return -E2BIG;

	memmove(pins->ranges + first + count, pins->ranges + end,
		(pins->count - end) * sizeof(*ranges));
	memcpy(pins->ranges + first, ranges, count * sizeof(*ranges));
	pins->count += count - (end - first);
	pins->sectors = sectors;
	h->context.changed = true;
	h->context.pins_changed = true;
	return 0;
}

static int begin_change(struct hyb *h, struct hyb_range *range, u64 now_ns)
{
	u64 disk_sectors = h->config.disk.sectors, end;

	hyb_tick(h, now_ns);
	if (!range->sectors || range->sector >= disk_sectors ||
	    range->sectors > disk_sectors - range->sector)
		return -EINVAL;
	if (!hyb_log_is_writable(h))
		return h->read_only ? -EROFS : -EIO;
	end = round_up(end_of(range), hyb_disk_block_sectors(h));
	range->sector = round_down(range->sector, hyb_disk_block_sectors(h));
	range->sectors = end - range->sector;
	return 0;
}

int hyb_pin(struct hyb *h, struct hyb_range range, u64 now_ns)
{
	struct hyb_pins *pins = &h->pins;
	int error = begin_change(h, &range, now_ns);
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
	return replace(h, first, end, &range, 1);
}

int hyb_unpin(struct hyb *h, struct hyb_range range, u64 now_ns)
{
	const struct hyb_pins *pins = &h->pins;
	int error = begin_change(h, &range, now_ns);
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
	return end == first ? 0 : replace(h, first, end, rests, count);
}

int hyb_pins_await(struct hyb *h)
{
	if (!h->context.pins_changed || !hyb_log_is_writable(h))
		return 0;
	/* No data hangs on a pin, so a flush does not fail for one. */
	return !h->context.lacks_room || hyb_wait_for_writeback(h) ? -EAGAIN : 0;
}

void hyb_pins_disturbed(struct hyb *h, u64 sector, u64 sectors)
{
	struct hyb_pins *pins = &h->pins;

	if (!hyb_pins_overlap(h, sector, sectors))
		return;
	if (pins->reload_sector == HYB_NEVER)
		pins->reload_ns = h->view.now_ns + RELOAD_NS;
	pins->reload_sector = min(pins->reload_sector, sector);
}

void hyb_pins_pump(struct hyb *h)
{
	struct hyb_pins *pins = &h->pins;
	u32 block = hyb_disk_block_sectors(h);
	struct hyb_range pin;
	u64 start, end;

	if (!pins->count || h->phase != HYB_RUNNING || h->paused || h->plan.resting)
		return;
	if (pins->reload_sector != HYB_NEVER && hyb_is_due(h, pins->reload_ns)) {
		pins->load_sector = min(pins->load_sector, pins->reload_sector);
		pins->reload_sector = HYB_NEVER;
	}
	if (h->jobs.copies.count > 1 || !hyb_next_pin(h, pins->load_sector, &pin))
		return;

	start = round_down(max(pins->load_sector, pin.sector), block);
	end = round_up(min(end_of(&pin), start + h->sizes.job_sectors), block);
	if (start >= round_down(h->config.disk.sectors, block))
		pins->load_sector = HYB_NEVER;
	else
		pins->load_sector = hyb_fill_range(h, start, end, false);
	if (pins->load_sector > start)
		hyb_wake_soon(h);
}
