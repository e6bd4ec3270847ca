// SPDX-License-Identifier: GPL-2.0-only
/* Takes the fingerprint of the disk before a start, and compares the disk with it. */
#include "../format/partitions.h"
#include "recovery.h"

/* Reads @region into the scratch buffer. Returns the number of blocks, or an error. */
static int read_region(struct hyb_recovery *rec, const struct hyb_region *region,
		       u32 hashes[HYB_MAX_REGION_BLOCKS])
{
	u32 blocks = hyb_region_blocks(rec->vol, region), i;

	if (blocks && hyb_transfer(rec->vol->base, HYB_DISK, HYB_OP_READ, region->sector,
				   blocks * HYB_PAGE_SECTORS, rec->scratch))
		return -EIO;
	for (i = 0; i < blocks; i++)
		hashes[i] = hyb_region_hash(rec->scratch + (size_t)i * HYB_PAGE_BYTES);
	return (int)blocks;
}

void hyb_disk_expect_compare(struct hyb_volume *vol)
{
	u32 i;

	for (i = 0; i < vol->log->geometry.head_regions && !vol->base->config.no_disk; i++) {
		struct hyb_region region = { .sector = (u64)i * vol->log->geometry.region_sectors };
		u32 blocks = hyb_region_blocks(vol, &region);

		if (blocks)
			hyb_expect_read(vol->base, HYB_DISK, region.sector,
					blocks * HYB_PAGE_SECTORS);
	}
}

int hyb_disk_compare(struct hyb_recovery *rec, u32 differing[HYB_MAX_REGIONS])
{
	struct hyb_volume *vol = rec->vol;
	const struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	u32 hashes[HYB_MAX_REGION_BLOCKS], unreadable = 0, i;

	for (i = 0; i < fingerprint->count; i++) {
		const struct hyb_region *region = &fingerprint->regions[i];
		int blocks = read_region(rec, region, hashes), block;

		unreadable += blocks < 0;
		for (block = 0; block < blocks; block++)
			if (hashes[block] != region->hashes[block])
				differing[i] |= 1U << block;
		differing[i] &= ~region->unknown;
	}
	if (!unreadable || unreadable < fingerprint->count)
		return 0;
	/* Bad sectors at the start must not lock the user out of a disk that still answers. */
	return hyb_transfer(vol->base, HYB_DISK, HYB_OP_READ,
			    round_down(vol->base->config.disk.sectors - 1,
				       hyb_disk_block_sectors(vol)),
			    hyb_disk_block_sectors(vol), rec->scratch);
}

/* Write-back goes on from RAM when the flash is gone, and can then log nothing beforehand. */
static bool block_is_ours(struct hyb_recovery *rec, struct hyb_scan *scan, u64 sector)
{
	u64 end = sector + HYB_PAGE_SECTORS;
	struct hyb_cursor cursor;
	bool more, ours = false;

	if (hyb_transfer(rec->vol->base, HYB_DISK, HYB_OP_READ, sector, HYB_PAGE_SECTORS,
			 rec->scratch))
		return false;
	hyb_for_each_extent(rec->vol, &cursor, sector, end, more) {
		const struct hyb_extent *extent = &cursor.extent;
		u64 from = max(sector, extent->sector), to = min(end, hyb_extent_end(extent));
		u64 position = extent->position + extent->lead + (from - extent->sector);

		if (extent->state != HYB_DIRTY)
			continue;
		if (memcmp(hyb_scan_read(scan, position, to - from, false),
			   rec->scratch + hyb_bytes(from - sector), hyb_bytes(to - from)) != 0)
			return false;
		ours = true;
	}
	return ours;
}

bool hyb_disk_changes_are_ours(struct hyb_recovery *rec, struct hyb_scan *scan,
			       const u32 differing[HYB_MAX_REGIONS])
{
	const struct hyb_fingerprint *fingerprint = &rec->vol->fingerprint;
	u32 i, block;

	for (i = 0; i < fingerprint->count; i++)
		for (block = 0; block < HYB_MAX_REGION_BLOCKS; block++)
			if ((differing[i] & 1U << block) &&
			    !block_is_ours(rec, scan, fingerprint->regions[i].sector +
						    (u64)block * HYB_PAGE_SECTORS))
				return false;
	return true;
}

/* Returns whether the region could be read, and so is in the scratch buffer. */
static bool add_region(struct hyb_recovery *rec, u64 sector, bool durable)
{
	struct hyb_volume *vol = rec->vol;
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	u32 hashes[HYB_MAX_REGION_BLOCKS];
	struct hyb_region *region;
	int blocks;

	if (sector >= vol->base->config.disk.sectors)
		return false;
	region = &fingerprint->regions[fingerprint->count++];
	*region = (struct hyb_region){ .sector = round_down(sector, HYB_PAGE_SECTORS) };
	blocks = read_region(rec, region, hashes);
	hyb_region_set(vol, region, hashes, durable ? max(blocks, 0) : 0);
	return blocks > 0;
}

void hyb_disk_take_fingerprint(struct hyb_recovery *rec)
{
	struct hyb_volume *vol = rec->vol;
	const struct hyb_geometry *geometry = &vol->log->geometry;
	bool durable = !hyb_transfer(vol->base, HYB_DISK, HYB_OP_FLUSH, 0, 0, NULL);
	u64 starts[HYB_MAX_REGIONS];
	u32 partitions = 0, i;

	vol->fingerprint.count = 0;
	vol->fingerprint.stale = 0;
	vol->fingerprint.disk_sectors = vol->base->config.disk.sectors;
	if (add_region(rec, 0, durable))
		partitions = hyb_partition_starts(rec->scratch,
						  hyb_region_blocks(vol, vol->fingerprint.regions) *
							  HYB_PAGE_BYTES,
						  vol->base->config.disk.block_bytes, starts,
						  HYB_MAX_REGIONS - geometry->head_regions);
	for (i = 1; i < geometry->head_regions; i++)
		add_region(rec, (u64)i * geometry->region_sectors, durable);
	for (i = 0; i < partitions; i++)
		add_region(rec, starts[i], durable);
	hyb_context_changed(vol);
}
