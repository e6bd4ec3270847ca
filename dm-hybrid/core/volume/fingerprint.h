/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The fingerprint: checksums of regions where filesystems write when they are mounted.
 * Some are fixed, and witness.c learns the others. A block that the target is about to write
 * is first logged as unknown, and is read back and logged again once the disk is quiet.
 */
#ifndef HYB_FINGERPRINT_H
#define HYB_FINGERPRINT_H

#include "map.h"

struct hyb_region {
	u64 sector;
	u64 next_sector;	/* differs while it waits to be moved there */
	enum hyb_region_kind kind;
	u32 used;		/* by the witnesses' clock */
	/* A bit for each 4 KiB block. */
	u32 unknown;
	u32 writable;		/* unknown, and the flash says so */
	u32 hashes[HYB_MAX_REGION_BLOCKS];
};

struct hyb_fingerprint {
	u64 disk_sectors;
	u32 count;
	struct hyb_region regions[HYB_MAX_REGIONS];

	bool widened;		/* more blocks are unknown, and a write waits for a context */
	u64 widened_end;	/* of that context until it is durable, or 0 */
	struct hyb_waitq writable_wq;

	u32 stale;		/* a bit for each region that is to be read back */
	u64 stale_ns;
	struct hyb_region *refreshing;
	u64 disk_ticket;	/* that must be flushed before it is read */
	bool reading;
	bool overtaken;		/* by a write, since it was picked */
	u32 new_hashes[HYB_MAX_REGION_BLOCKS];
};

/* Before each write to the disk: whether the log durably calls the range unknown. */
bool hyb_await_writable(struct hyb_volume *vol, u64 sector, u32 sectors);
/* For witnesses. Either leaves the region unknown until it has been read. */
struct hyb_region *hyb_fingerprint_add(struct hyb_volume *vol, enum hyb_region_kind kind,
				       u64 sector);
void hyb_fingerprint_move(struct hyb_volume *vol, struct hyb_region *region, u64 sector);
void hyb_fingerprint_poll(struct hyb_volume *vol);
/* Whether a stop should wait for it. */
bool hyb_fingerprint_is_busy(const struct hyb_volume *vol);

/* The whole blocks of @region that lie on the disk. */
u32 hyb_region_blocks(const struct hyb_volume *vol, const struct hyb_region *region);
/* Takes the checksums of those as known. */
void hyb_region_set(const struct hyb_volume *vol, struct hyb_region *region,
		    const u32 *hashes, u32 blocks);

#endif
