/* SPDX-License-Identifier: GPL-2.0-only */
/* A set of places on the disk, in fixed memory. It may hold more than was added, never less. */
#ifndef HYB_ZONES_H
#define HYB_ZONES_H

#include "../base/base.h"
#include "../base/checksum.h"

/* A stream takes 2 s to fill a tenth of the set. */
#define HYB_ZONE_BITS 14

struct hyb_zones {
	u64 words[BIT(HYB_ZONE_BITS) / 64];
	bool used, full;
};

/* A zone is as long as a job, and so about as long as a copy can be. */
static inline u64 hyb_zone_of(const struct hyb_base *base, u64 sector)
{
	return sector >> ilog2(base->sizes.job_sectors);
}

static inline u32 hyb_zone_bit(u64 zone)
{
	return hyb_hash(zone) >> (64 - HYB_ZONE_BITS);
}

static inline void hyb_zones_add(struct hyb_zones *set, const struct hyb_base *base, u64 sector,
				 u32 sectors)
{
	u64 zone = hyb_zone_of(base, sector), last = hyb_zone_of(base, sector + sectors - 1);

	set->used = true;
	set->full |= last - zone >= HYB_WALK_BUDGET;
	for (; zone <= last && !set->full; zone++)
		set->words[hyb_zone_bit(zone) / 64] |= BIT_ULL(hyb_zone_bit(zone) % 64);
}

static inline bool hyb_zones_overlap(const struct hyb_zones *set, const struct hyb_base *base,
				     u64 sector, u32 sectors)
{
	u64 zone = hyb_zone_of(base, sector), last = hyb_zone_of(base, sector + sectors - 1);

	for (; zone <= last; zone++)
		if (set->words[hyb_zone_bit(zone) / 64] & BIT_ULL(hyb_zone_bit(zone) % 64))
			return true;
	return set->full;
}

static inline void hyb_zones_clear(struct hyb_zones *set)
{
	if (set->used)
		memset(set, 0, sizeof(*set));
}

/* Empties @from into @set. */
static inline void hyb_zones_take(struct hyb_zones *set, struct hyb_zones *from)
{
	u32 i;

	for (i = 0; from->used && i < ARRAY_SIZE(set->words); i++)
		set->words[i] |= from->words[i];
	set->used |= from->used;
	set->full |= from->full;
	hyb_zones_clear(from);
}

#endif
