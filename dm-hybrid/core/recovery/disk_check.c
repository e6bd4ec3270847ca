// SPDX-License-Identifier: GPL-2.0-only
/* Takes the fingerprint of the disk before a start, and compares the disk with it. */
#include "../format/partitions.h"
#include "recovery.h"

/* Reads @region into the scratch buffer. Returns the number of blocks, or an error. */
static int read_region(struct hyb_recovery *rec, const struct hyb_region *region,
		       u32 hashes[HYB_MAX_REGION_BLOCKS])
{
	u32 blocks = hyb_region_blocks(rec->own, region), i;

	if (blocks && hyb_transfer(rec->config, HYB_DISK, HYB_OP_READ, region->sector,
				   blocks * HYB_PAGE_SECTORS, rec->scratch))
		return -EIO;
	for (i = 0; i < blocks; i++)
		hashes[i] = hyb_region_hash(rec->scratch + (size_t)i * HYB_PAGE_BYTES);
	return (int)blocks;
}

static void expect_region(const struct hyb_volume *vol, const struct hyb_region *region)
{
	u32 blocks = hyb_region_blocks(vol, region);

	if (blocks && !vol->config->no_disk)
		hyb_expect_read(vol->config, HYB_DISK, region->sector, blocks * HYB_PAGE_SECTORS);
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

/* Bad sectors at the start must not lock the user out of a disk that still answers. */
static bool disk_answers(struct hyb_recovery *rec)
{
	u32 block = hyb_disk_block_sectors(rec->own);

	return !hyb_transfer(rec->config, HYB_DISK, HYB_OP_READ,
			     round_down(rec->config->disk.sectors - 1, block), block, rec->scratch);
}

enum hyb_likeness hyb_disk_compare(struct hyb_recovery *rec, u32 differing[HYB_MAX_REGIONS],
				   bool quick)
{
	const struct hyb_fingerprint *fingerprint = &rec->own->fingerprint;
	u32 hashes[HYB_MAX_REGION_BLOCKS], unreadable = 0, i;
	bool changed = false;

	memset(differing, 0, HYB_MAX_REGIONS * sizeof(*differing));
	if (rec->config->no_disk)
		return HYB_SAME;
	/* Given all at once, the disk takes them in the order that suits it. */
	for (i = rec->log->geometry.head_regions; i < fingerprint->count && !quick; i++)
		expect_region(rec->own, &fingerprint->regions[i]);
	for (i = 0; i < fingerprint->count && !(quick && changed); i++) {
		const struct hyb_region *region = &fingerprint->regions[i];
		int blocks = read_region(rec, region, hashes), block;

		unreadable += blocks < 0;
		for (block = 0; block < blocks; block++)
			if (hashes[block] != region->hashes[block])
				differing[i] |= 1U << block;
		differing[i] &= ~region->unknown;
		changed |= !!differing[i];
	}
	if (unreadable && unreadable == fingerprint->count && !disk_answers(rec))
		return HYB_UNANSWERED;
	return changed || rec->config->disk.sectors < fingerprint->disk_sectors ? HYB_DIFFERENT :
										  HYB_SAME;
}

/* The map of a shared log may change whenever the lock is dropped, so no cursor is kept. */
static bool next_extent(const struct hyb_volume *vol, u64 sector, u64 end,
			struct hyb_extent *extent)
{
	struct hyb_cursor cursor;
	bool found;

	hyb_log_lock(vol->log);
	found = sector < end && hyb_map_first(vol, sector, end, &cursor);
	hyb_log_unlock(vol->log);
	if (found)
		*extent = cursor.extent;
	return found;
}

/* Write-back goes on when the flash is gone or full, and can then log nothing beforehand. */
static bool block_is_ours(struct hyb_recovery *rec, struct hyb_scan *scan,
			  const struct hyb_volume *vol, u64 sector)
{
	u64 end = sector + HYB_PAGE_SECTORS, to = sector;
	struct hyb_extent extent;
	bool ours = false;

	if (hyb_transfer(rec->config, HYB_DISK, HYB_OP_READ, sector, HYB_PAGE_SECTORS,
			 rec->scratch))
		return false;
	while (next_extent(vol, to, end, &extent)) {
		u64 from = max(to, extent.sector);
		u64 position = extent.position + extent.lead + (from - extent.sector);

		to = min(end, hyb_extent_end(&extent));
		if (extent.state != HYB_DIRTY && extent.state != HYB_WRITTEN)
			continue;
		if (memcmp(hyb_scan_read(scan, position, to - from, false),
			   rec->scratch + hyb_bytes(from - sector), hyb_bytes(to - from)) != 0)
			return false;
		ours = true;
	}
	return ours;
}

bool hyb_disk_changes_are_ours(struct hyb_recovery *rec, struct hyb_scan *scan,
			       const struct hyb_volume *vol, const u32 differing[HYB_MAX_REGIONS])
{
	const struct hyb_fingerprint *fingerprint = &rec->own->fingerprint;
	u32 i, block;

	for (i = 0; i < fingerprint->count; i++)
		for (block = 0; block < HYB_MAX_REGION_BLOCKS; block++)
			if ((differing[i] & 1U << block) &&
			    !block_is_ours(rec, scan, vol, fingerprint->regions[i].sector +
							   (u64)block * HYB_PAGE_SECTORS))
				return false;
	return rec->config->disk.sectors >= fingerprint->disk_sectors;
}

static bool matches_copy(struct hyb_recovery *rec, struct hyb_scan *scan,
			 const struct hyb_extent *copy)
{
	if (hyb_transfer(rec->config, HYB_DISK, HYB_OP_READ, copy->sector, copy->sectors,
			 rec->scratch))
		return false;
	/* Where the checksum will do, a copy that has rotted is not held against the others. */
	if (copy->sectors == copy->chunk_sectors)
		return hyb_checksum(rec->scratch, copy->sectors) == copy->checksum;
	return !memcmp(hyb_scan_read(scan, copy->position + copy->lead, copy->sectors, false),
		       rec->scratch, hyb_bytes(copy->sectors));
}

/* Looks a little way on from *@sector for the clean extent that is *@skip sectors further. */
static bool find_sample(struct hyb_recovery *rec, u64 *sector, u32 *skip, struct hyb_extent *sample)
{
	u64 end = rec->config->disk.sectors;
	u32 budget = HYB_WALK_BUDGET;
	struct hyb_cursor cursor;
	bool more, found = false;

	hyb_log_lock(rec->log);
	hyb_for_each_extent(rec->vol, &cursor, *sector, end, more) {
		bool clean = cursor.extent.state == HYB_COPY || cursor.extent.state == HYB_WRITTEN;

		*sample = cursor.extent;
		found = clean && *skip < sample->sectors;
		if (clean && !found)
			*skip -= sample->sectors;
		if (found || !--budget)
			break;
	}
	hyb_log_unlock(rec->log);
	*sector = more ? hyb_extent_end(sample) : end;
	return found;
}

/* The sample is spread evenly, and each start takes another. */
static bool disk_matches_copies(struct hyb_recovery *rec, struct hyb_scan *scan, u64 sectors)
{
	u32 samples = rec->log->base->sizes.samples, stride, skip;
	struct hyb_extent sample;
	u64 sector = 0;

	if (!sectors || !samples || rec->config->no_disk)
		return true;
	stride = div_u64(sectors + samples - 1, samples);
	skip = (u32)(rec->config->start_id >> 1) % stride;
	while (sector < rec->config->disk.sectors) {
		if (!find_sample(rec, &sector, &skip, &sample))
			continue;
		if (!matches_copy(rec, scan, &sample))
			return false;
		while (skip < sample.sectors)
			skip += stride;
		skip -= sample.sectors;
	}
	return true;
}

enum hyb_verdict hyb_judge_disk(struct hyb_recovery *rec, struct hyb_scan *scan,
				enum hyb_likeness likeness)
{
	struct hyb_report *report = &rec->report;
	struct hyb_volume *vol = rec->vol;
	bool misaligned, stopped, past_end, damaged;
	struct hyb_cursor cursor;
	u64 clean_sectors;

	hyb_log_lock(rec->log);
	misaligned = vol->sector_bits & (hyb_disk_block_sectors(rec->own) - 1);
	clean_sectors = vol->map.cached_sectors -
			min(vol->map.cached_sectors, vol->map.dirty_sectors);
	/* If not, the instance that this one succeeds still has it, and it will be judged again. */
	stopped = vol->phase == HYB_STOPPED;
	hyb_log_unlock(rec->log);
	if (stopped && (likeness != HYB_SAME || misaligned ||
			!disk_matches_copies(rec, scan, clean_sectors)))
		hyb_drop_copies(vol);

	hyb_log_lock(rec->log);
	report->dirty_bytes = hyb_bytes(vol->map.dirty_sectors);
	report->stopped_in_order = vol->member.orderly;
	damaged = vol->member.damaged;
	past_end = !rec->config->no_disk &&
		   hyb_index_seek_dirty(&vol->map.index, rec->config->disk.sectors, &cursor);
	hyb_log_unlock(rec->log);
	report->disk_sectors = rec->own->fingerprint.disk_sectors;
	report->disk_differs = likeness == HYB_DIFFERENT;
	report->lost_records = damaged ? max(report->lost_records, 1U) : 0;
	rec->fingerprint_is_old = likeness != HYB_SAME;

	if (report->dirty_bytes && misaligned)
		return HYB_LOG_BLOCK_SIZE;
	if (past_end)
		return HYB_LOG_DISK_TOO_SMALL;
	if (report->dirty_bytes && report->disk_differs)
		return HYB_LOG_WRONG_DISK;
	if (report->dirty_bytes && report->removable && !report->stopped_in_order)
		return HYB_LOG_MAYBE_STALE;
	return damaged ? HYB_LOG_DAMAGED : HYB_LOG_FOUND;
}

/* Returns whether the region could be read, and so is in the scratch buffer. */
static bool take_region(struct hyb_recovery *rec, struct hyb_region *region, bool durable)
{
	u32 hashes[HYB_MAX_REGION_BLOCKS];
	int blocks = read_region(rec, region, hashes);

	hyb_region_set(rec->own, region, hashes, durable ? max(blocks, 0) : 0);
	return blocks > 0;
}

static void add_fixed(struct hyb_recovery *rec, u64 sector, bool durable)
{
	struct hyb_fingerprint *fingerprint = &rec->own->fingerprint;
	struct hyb_region *region = &fingerprint->regions[fingerprint->count];

	if (sector >= rec->config->disk.sectors)
		return;
	sector = round_down(sector, HYB_PAGE_SECTORS);
	*region = (struct hyb_region){ sector, sector, HYB_REGION_FIXED };
	fingerprint->count++;
	take_region(rec, region, durable);
}

/* Gathers those that fit beside @fixed regions at the array's end. Returns the first. */
static u32 set_witnesses_aside(struct hyb_fingerprint *fingerprint, u32 fixed)
{
	u32 written = HYB_WRITE_WITNESSES, probed = HYB_MAX_REGIONS - written - fixed;
	u32 first = HYB_MAX_REGIONS;

	while (fingerprint->count) {
		const struct hyb_region *region = &fingerprint->regions[--fingerprint->count];
		u32 *room = region->kind == HYB_REGION_PROBED ? &probed : &written;

		if (region->kind != HYB_REGION_FIXED && *room) {
			fingerprint->regions[--first] = *region;
			--*room;
		}
	}
	return first;
}

void hyb_disk_take_fingerprint(struct hyb_recovery *rec, bool changed)
{
	struct hyb_volume *vol = rec->own;
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	const struct hyb_geometry *geometry = &vol->log->geometry;
	bool durable = !hyb_transfer(vol->config, HYB_DISK, HYB_OP_FLUSH, 0, 0, NULL);
	u32 all_blocks = BIT_ULL(geometry->region_sectors / HYB_PAGE_SECTORS) - 1;
	struct hyb_region head = { .kind = HYB_REGION_FIXED };
	u32 witness, partitions = 0, i;
	u64 starts[HYB_MAX_REGIONS];

	fingerprint->stale = 0;
	fingerprint->disk_sectors = vol->config->disk.sectors;
	if (take_region(rec, &head, durable)) {
		u32 bytes = hyb_region_blocks(vol, &head) * HYB_PAGE_BYTES;
		u32 room = HYB_MAX_REGIONS - HYB_WRITE_WITNESSES - geometry->head_regions;

		partitions = hyb_partition_starts(rec->scratch, bytes,
						  vol->config->disk.block_bytes, starts, room);
	}
	witness = set_witnesses_aside(fingerprint, geometry->head_regions + partitions);
	fingerprint->regions[fingerprint->count++] = head;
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
}
