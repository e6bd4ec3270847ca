/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The fingerprint: checksums of the places where filesystems note that they
 * were mounted. A block that the target is about to write is first logged as
 * unknown, and is read back and logged again once the disk is quiet.
 */
#ifndef HYB_FINGERPRINT_H
#define HYB_FINGERPRINT_H

#include "format.h"
#include "pages.h"

struct hyb_spot {
	u64 sector;
	/* A bit for each 4 KiB block. */
	u32 unknown;
	u32 writable;		/* unknown, and the flash says so */
	u32 hashes[HYB_MAX_SPOT_BLOCKS];
};

struct hyb_fingerprint {
	u64 disk_sectors;
	u32 count;
	struct hyb_spot spots[HYB_MAX_SPOTS];

	bool widened;		/* a write waits for a context */
	u64 widened_end;	/* of that context until it is durable, or 0 */

	u32 stale;		/* a bit for each spot that is to be read back */
	u64 stale_ns;
	struct hyb_spot *refreshing;
	u64 disk_ticket;	/* that must be flushed before it is read */
	bool reading, spoiled;
	u32 new_hashes[HYB_MAX_SPOT_BLOCKS];
};

/* Whether the range may be written to the disk. If not, it soon will be. */
bool hyb_fingerprint_allows(struct hyb *h, u64 sector, u32 sectors);
void hyb_fingerprint_pump(struct hyb *h);
/* Whether a stop should wait for it. */
bool hyb_fingerprint_is_busy(const struct hyb *h);

/* The whole blocks of @spot that lie on the disk. */
u32 hyb_spot_blocks(const struct hyb *h, const struct hyb_spot *spot);
/* Takes the checksums of those as known. */
void hyb_spot_set(const struct hyb *h, struct hyb_spot *spot, const u32 *hashes, u32 blocks);

/* disk_check.c: before the start, with hyb_host_ops.transfer. */

struct hyb_scan;

/* The first spots are known without the log, so the disk can read them while that is searched. */
void hyb_disk_expect_compare(struct hyb *h);
/* Sets a bit in @differing for each block that has changed. -EIO if none can be read. */
int hyb_disk_compare(struct hyb *h, u32 differing[HYB_MAX_SPOTS]);
/* Whether write-back of the log's own dirty data accounts for all of them. */
bool hyb_disk_changes_are_ours(struct hyb *h, struct hyb_scan *scan,
			       const u32 differing[HYB_MAX_SPOTS]);
void hyb_disk_take_fingerprint(struct hyb *h);

/* partitions.c: where the partitions of an MBR or a GPT start. Returns how many. */
u32 hyb_partition_starts(const u8 *head, u32 head_bytes, u32 block_bytes, u64 *starts, u32 room);
bool hyb_has_boot_signature(const u8 *sector);

#endif
