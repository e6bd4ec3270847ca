// SPDX-License-Identifier: GPL-2.0-only
/* Takes the fingerprint of the disk before a start, and compares the disk with it. */
#include "../format/partitions.h"
#include "recovery.h"

/* Of the fingerprint's regions, partitions leave this many to the witnesses. */
#define MIN_WITNESSES 14U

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

static void expect_region(const struct hyb_volume *vol, const struct hyb_region *region)
{
	u32 blocks = hyb_region_blocks(vol, region);

	if (blocks && !vol->base->config.no_disk)
		hyb_expect_read(vol->base, HYB_DISK, region->sector, blocks * HYB_PAGE_SECTORS);
}

void hyb_disk_expect_compare(struct hyb_volume *vol)
{
	struct hyb_region region = {};
	u32 i;

	for (i = 0; i < vol->log->geometry.head_regions; i++) {
		expect_region(vol, &region);
		region.sector += vol->log->geometry.region_sectors;
	}
}

int hyb_disk_compare(struct hyb_recovery *rec, u32 differing[HYB_MAX_REGIONS])
{
	struct hyb_volume *vol = rec->vol;
	const struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	u32 hashes[HYB_MAX_REGION_BLOCKS], unreadable = 0, i;

	/* Given all at once, the disk takes them in the order that suits it. */
	for (i = vol->log->geometry.head_regions; i < fingerprint->count; i++)
		expect_region(vol, &fingerprint->regions[i]);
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

static bool matches_copy(struct hyb_recovery *rec, struct hyb_scan *scan,
			 const struct hyb_extent *copy)
{
	if (hyb_transfer(rec->vol->base, HYB_DISK, HYB_OP_READ, copy->sector, copy->sectors,
			 rec->scratch))
		return false;
	/* Where the checksum will do, a copy that has rotted is not held against the others. */
	if (copy->sectors == copy->chunk_sectors)
		return hyb_checksum(rec->scratch, copy->sectors) == copy->checksum;
	return !memcmp(hyb_scan_read(scan, copy->position + copy->lead, copy->sectors, false),
		       rec->scratch, hyb_bytes(copy->sectors));
}

/* The sample is spread evenly, and each start takes another. */
bool hyb_disk_matches_copies(struct hyb_recovery *rec, struct hyb_scan *scan)
{
	struct hyb_volume *vol = rec->vol;
	const struct hyb_map *map = &vol->map;
	u64 sectors = map->cached_sectors - min(map->cached_sectors, map->dirty_sectors);
	u32 samples = vol->base->sizes.samples, stride, skip;
	struct hyb_cursor cursor;
	bool more;

	if (!sectors || !samples || vol->base->config.no_disk)
		return true;
	stride = div_u64(sectors + samples - 1, samples);
	skip = (u32)(vol->base->config.start_id >> 1) % stride;
	hyb_for_each_extent(vol, &cursor, 0, vol->base->config.disk.sectors, more) {
		const struct hyb_extent *extent = &cursor.extent;

		if (extent->state != HYB_COPY)
			continue;
		if (skip < extent->sectors && !matches_copy(rec, scan, extent))
			return false;
		while (skip < extent->sectors)
			skip += stride;
		skip -= extent->sectors;
	}
	return true;
}

/* Returns whether the region could be read, and so is in the scratch buffer. */
static bool take_region(struct hyb_recovery *rec, struct hyb_region *region, bool durable)
{
	u32 hashes[HYB_MAX_REGION_BLOCKS];
	int blocks = read_region(rec, region, hashes);

	hyb_region_set(rec->vol, region, hashes, durable ? max(blocks, 0) : 0);
	return blocks > 0;
}

static bool add_fixed(struct hyb_recovery *rec, u64 sector, bool durable)
{
	struct hyb_fingerprint *fingerprint = &rec->vol->fingerprint;
	struct hyb_region *region = &fingerprint->regions[fingerprint->count];

	if (sector >= rec->vol->base->config.disk.sectors)
		return false;
	sector = round_down(sector, HYB_PAGE_SECTORS);
	*region = (struct hyb_region){ sector, sector, HYB_REGION_FIXED };
	fingerprint->count++;
	return take_region(rec, region, durable);
}

/* Gathers them at the array's end, out of the way of the fixed regions. Returns the first. */
static u32 set_witnesses_aside(struct hyb_fingerprint *fingerprint)
{
	u32 first = HYB_MAX_REGIONS;

	while (fingerprint->count) {
		const struct hyb_region *region = &fingerprint->regions[--fingerprint->count];

		if (region->kind != HYB_REGION_FIXED && first > HYB_MAX_REGIONS - MIN_WITNESSES)
			fingerprint->regions[--first] = *region;
	}
	return first;
}

void hyb_disk_take_fingerprint(struct hyb_recovery *rec, bool changed)
{
	struct hyb_volume *vol = rec->vol;
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	const struct hyb_geometry *geometry = &vol->log->geometry;
	bool durable = !hyb_transfer(vol->base, HYB_DISK, HYB_OP_FLUSH, 0, 0, NULL);
	u32 witness = set_witnesses_aside(fingerprint), partitions = 0, i;
	u32 all_blocks = BIT_ULL(geometry->region_sectors / HYB_PAGE_SECTORS) - 1;
	u64 starts[HYB_MAX_REGIONS];

	fingerprint->stale = 0;
	fingerprint->disk_sectors = vol->base->config.disk.sectors;
	if (add_fixed(rec, 0, durable)) {
		u32 bytes = hyb_region_blocks(vol, fingerprint->regions) * HYB_PAGE_BYTES;
		u32 room = HYB_MAX_REGIONS - MIN_WITNESSES - geometry->head_regions;

		partitions = hyb_partition_starts(rec->scratch, bytes,
						  vol->base->config.disk.block_bytes, starts, room);
	}
	for (i = 1; i < geometry->head_regions; i++)
		add_fixed(rec, (u64)i * geometry->region_sectors, durable);
	for (i = 0; i < partitions; i++)
		add_fixed(rec, starts[i], durable);

	for (; witness < HYB_MAX_REGIONS; witness++) {
		struct hyb_region *region = &fingerprint->regions[fingerprint->count++];

		*region = fingerprint->regions[witness];
		if (changed || (region->unknown & all_blocks))
			take_region(rec, region, durable);
	}
	hyb_context_changed(vol);
}
