// SPDX-License-Identifier: GPL-2.0-only
#include "hot_ranges.h"
#include "lib/memory.h"

#define SLOT_BITS		16
#define SLOTS			BIT(SLOT_BITS)
#define FIRST_RANGE_SECTORS	2048
#define GOLDEN_RATIO_64		0x61c8864680b583ebULL

static u64 requests(const struct hot_range *range)
{
	return range->reads + range->writes;
}

static void add(struct hot_ranges *ranges, struct hot_range range)
{
	struct hot_range *slot;
	size_t at;

	range.sector = round_down(range.sector, ranges->range_sectors);
	at = ((range.sector >> ilog2(ranges->range_sectors)) ^ (u64)range.device << 40) *
	     GOLDEN_RATIO_64 >> (64 - SLOT_BITS);
	for (slot = &ranges->slots[at]; requests(slot); slot = &ranges->slots[++at % SLOTS]) {
		if (slot->sector == range.sector && slot->device == range.device) {
			slot->reads += range.reads;
			slot->writes += range.writes;
			return;
		}
	}
	*slot = range;
	ranges->count++;
}

static void start_empty(struct hot_ranges *ranges, u64 range_sectors)
{
	*ranges = (struct hot_ranges){ must_alloc(SLOTS, sizeof(struct hot_range)), 0,
				       range_sectors };
}

void hot_ranges_init(struct hot_ranges *ranges)
{
	start_empty(ranges, FIRST_RANGE_SECTORS);
}

static void coarsen(struct hot_ranges *ranges)
{
	struct hot_range *old = ranges->slots;

	start_empty(ranges, 2 * ranges->range_sectors);
	for (size_t i = 0; i < SLOTS; i++)
		if (requests(&old[i]))
			add(ranges, old[i]);
	free(old);
}

void hot_ranges_add(struct hot_ranges *ranges, const struct sim_request *request)
{
	add(ranges, (struct hot_range){ request->sector, request->op == TIMING_READ,
					request->op == TIMING_WRITE, request->device });
	while (ranges->count > SLOTS / 2)
		coarsen(ranges);
}

static int hottest_first(const void *a, const void *b)
{
	const struct hot_range *left = a, *right = b;

	if (requests(left) != requests(right))
		return requests(left) > requests(right) ? -1 : 1;
	if (left->device != right->device)
		return left->device - right->device;
	return (left->sector > right->sector) - (left->sector < right->sector);
}

void hot_ranges_sort(struct hot_ranges *ranges)
{
	size_t count = 0;

	for (size_t i = 0; i < SLOTS; i++)
		if (requests(&ranges->slots[i]))
			ranges->slots[count++] = ranges->slots[i];
	qsort(ranges->slots, count, sizeof(*ranges->slots), hottest_first);
}

void hot_ranges_free(struct hot_ranges *ranges)
{
	free(ranges->slots);
}
