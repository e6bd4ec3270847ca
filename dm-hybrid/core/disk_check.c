// SPDX-License-Identifier: GPL-2.0-only
/* Takes the fingerprint of the disk before a start, and compares the disk with it. */
#include "core.h"
#include "scan.h"

/* Reads @spot into the scratch buffer. Returns the number of blocks, or an error. */
static int read_spot(struct hyb *h, const struct hyb_spot *spot, u32 hashes[HYB_MAX_SPOT_BLOCKS])
{
	u32 blocks = hyb_spot_blocks(h, spot), i;

	if (blocks && hyb_transfer(h, HYB_DISK, HYB_OP_READ, spot->sector,
				   blocks * HYB_PAGE_SECTORS, h->scratch))
		return -EIO;
	for (i = 0; i < blocks; i++)
		hashes[i] = hyb_spot_hash(h->scratch + (size_t)i * HYB_PAGE_BYTES);
	return (int)blocks;
}

void hyb_disk_expect_compare(struct hyb *h)
{
	u32 i;

	for (i = 0; i < h->geometry.head_spots && !h->config.no_disk; i++) {
		struct hyb_spot spot = { .sector = (u64)i * h->geometry.spot_sectors };
		u32 blocks = hyb_spot_blocks(h, &spot);

		if (blocks)
			hyb_expect_read(h, HYB_DISK, spot.sector, blocks * HYB_PAGE_SECTORS);
	}
}

int hyb_disk_compare(struct hyb *h, u32 differing[HYB_MAX_SPOTS])
{
	const struct hyb_fingerprint *fingerprint = &h->fingerprint;
	u32 hashes[HYB_MAX_SPOT_BLOCKS], unreadable = 0, i;

	for (i = 0; i < fingerprint->count; i++) {
		const struct hyb_spot *spot = &fingerprint->spots[i];
		int blocks = read_spot(h, spot, hashes), block;

		unreadable += blocks < 0;
		for (block = 0; block < blocks; block++)
			if (hashes[block] != spot->hashes[block])
				differing[i] |= 1U << block;
		differing[i] &= ~spot->unknown;
	}
	if (!unreadable || unreadable < fingerprint->count)
		return 0;
	/* Bad sectors at the start must not lock the user out of a disk that still answers. */
	return hyb_transfer(h, HYB_DISK, HYB_OP_READ,
			    round_down(h->config.disk.sectors - 1, hyb_disk_block_sectors(h)),
			    hyb_disk_block_sectors(h), h->scratch);
}

/* Write-back goes on from RAM when the flash is gone, and can then log nothing beforehand. */
static bool block_is_ours(struct hyb *h, struct hyb_scan *scan, u64 sector)
{
	u64 end = sector + HYB_PAGE_SECTORS;
	struct hyb_cursor cursor;
	bool more, ours = false;

	if (hyb_transfer(h, HYB_DISK, HYB_OP_READ, sector, HYB_PAGE_SECTORS, h->scratch))
		return false;
	hyb_for_each_extent(h, &cursor, sector, end, more) {
		const struct hyb_extent *extent = &cursor.extent;
		u64 from = max(sector, extent->sector), to = min(end, hyb_extent_end(extent));
		u64 position = extent->position + extent->lead + (from - extent->sector);

		if (extent->state != HYB_DIRTY)
			continue;
		if (memcmp(hyb_scan_read(scan, position, to - from, false),
			   h->scratch + hyb_bytes(from - sector), hyb_bytes(to - from)) != 0)
			return false;
		ours = true;
	}
	return ours;
}

bool hyb_disk_changes_are_ours(struct hyb *h, struct hyb_scan *scan,
			       const u32 differing[HYB_MAX_SPOTS])
{
	const struct hyb_fingerprint *fingerprint = &h->fingerprint;
	u32 i, block;

	for (i = 0; i < fingerprint->count; i++)
		for (block = 0; block < HYB_MAX_SPOT_BLOCKS; block++)
			if ((differing[i] & 1U << block) &&
			    !block_is_ours(h, scan, fingerprint->spots[i].sector +
						    (u64)block * HYB_PAGE_SECTORS))
				return false;
	return true;
}

/* Returns whether the spot could be read, and so is in the scratch buffer. */
static bool add_spot(struct hyb *h, u64 sector, bool durable)
{
	struct hyb_fingerprint *fingerprint = &h->fingerprint;
	u32 hashes[HYB_MAX_SPOT_BLOCKS];
	struct hyb_spot *spot;
	int blocks;

	if (sector >= h->config.disk.sectors)
		return false;
	spot = &fingerprint->spots[fingerprint->count++];
	*spot = (struct hyb_spot){ .sector = round_down(sector, HYB_PAGE_SECTORS) };
	blocks = read_spot(h, spot, hashes);
	hyb_spot_set(h, spot, hashes, durable ? max(blocks, 0) : 0);
	return blocks > 0;
}

void hyb_disk_take_fingerprint(struct hyb *h)
{
	const struct hyb_geometry *geometry = &h->geometry;
	bool durable = !hyb_transfer(h, HYB_DISK, HYB_OP_FLUSH, 0, 0, NULL);
	u64 starts[HYB_MAX_SPOTS];
	u32 partitions = 0, i;

	h->fingerprint.count = 0;
	h->fingerprint.stale = 0;
	h->fingerprint.disk_sectors = h->config.disk.sectors;
	if (add_spot(h, 0, durable))
		partitions = hyb_partition_starts(h->scratch,
						  hyb_spot_blocks(h, h->fingerprint.spots) *
						  HYB_PAGE_BYTES, h->config.disk.block_bytes,
						  starts, HYB_MAX_SPOTS - geometry->head_spots);
	for (i = 1; i < geometry->head_spots; i++)
		add_spot(h, (u64)i * geometry->spot_sectors, durable);
	for (i = 0; i < partitions; i++)
		add_spot(h, starts[i], durable);
	h->context.changed = true;
}
