// SPDX-License-Identifier: GPL-2.0-only
#include "../core/base/checksum.h"
#include "history.h"

static u64 hash_of(u64 sector)
{
	return hyb_hash(sector >> HYB_RANGE_SHIFT);
}

static struct hyb_memo *set_of(struct hyb_history *history, u64 sector)
{
	return history->sets[hash_of(sector) >> (64 - HYB_HISTORY_SET_BITS)];
}

/* Never 0, which marks an unused memo. Two ranges that share one only get poor advice. */
static u32 tag_of(u64 sector)
{
	return (u32)(hash_of(sector) >> 16) | 1;
}

struct hyb_memo *hyb_history_find(struct hyb_history *history, u64 sector)
{
	struct hyb_memo *set = set_of(history, sector);
	unsigned int way;

	for (way = 0; way < HYB_HISTORY_WAYS; way++)
		if (set[way].tag == tag_of(sector))
			return &set[way];
	return NULL;
}

struct hyb_memo *hyb_history_use(struct hyb_history *history, u64 sector)
{
	struct hyb_memo *set = set_of(history, sector), *found = hyb_history_find(history, sector);
	struct hyb_memo memo = found ? *found : (struct hyb_memo){ .tag = tag_of(sector) };
	size_t newer = found ? found - set : HYB_HISTORY_WAYS - 1;

	memmove(set + 1, set, newer * sizeof(*set));
	*set = memo;
	return set;
}

bool hyb_history_follows(struct hyb_history *history, const struct hyb_access *access)
{
	bool follows = access->sector && access->sector == history->next_sector;

	history->next_sector = access->sector + access->sectors;
	return follows;
}
