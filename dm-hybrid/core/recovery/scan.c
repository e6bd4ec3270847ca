// SPDX-License-Identifier: GPL-2.0-only
#include "scan.h"

/* It holds any record, and a whole segment of all but the largest flash. */
#define BUFFER_SECTORS 8192U
/* A read that failed is repeated in this many pieces, and only a failed piece block by block. */
#define SALVAGE_PIECES 32U

int hyb_scan_init(struct hyb_scan *scan, struct hyb_log *log)
{
	*scan = (struct hyb_scan){
		.log = log,
		.capacity = min(log->geometry.segment_sectors, BUFFER_SECTORS),
	};
	scan->buffer = env_alloc(scan->capacity, HYB_SECTOR_BYTES);
	scan->unreadable = env_alloc(scan->capacity, sizeof(*scan->unreadable));
	return scan->buffer && scan->unreadable ? 0 : -ENOMEM;
}

void hyb_scan_exit(struct hyb_scan *scan)
{
	env_free(scan->unreadable);
	env_free(scan->buffer);
}

static int read_into_buffer(struct hyb_scan *scan, u64 position, u32 sectors)
{
	struct hyb_log *log = scan->log;

	if (scan->flash_gone)
		return -EIO;
	return hyb_transfer(&log->base->config, HYB_FLASH, HYB_OP_READ,
			    hyb_flash_sector(&log->geometry, position), sectors,
			    scan->buffer + hyb_bytes(position - scan->start));
}

static bool superblock_reads(struct hyb_scan *scan, unsigned int copy)
{
	return !hyb_transfer(&scan->log->base->config, HYB_FLASH, HYB_OP_READ,
			     hyb_superblock_sector(copy), scan->log->geometry.block_sectors,
			     scan->buffer);
}

static void salvage_blocks(struct hyb_scan *scan, u64 position, u64 end)
{
	u32 block = scan->log->geometry.block_sectors;

	for (; position < end; position += block) {
		if (!read_into_buffer(scan, position, block))
			continue;
		memset(scan->buffer + hyb_bytes(position - scan->start), 0, hyb_bytes(block));
		memset(scan->unreadable + (position - scan->start), true, block);
	}
}

/* After a failed read: tells a dead device from bad blocks, and gets all around those. */
static void salvage(struct hyb_scan *scan)
{
	u32 block = scan->log->geometry.block_sectors;
	u32 piece = max(scan->capacity / SALVAGE_PIECES, block);
	u64 position;

	if (!scan->flash_gone)
		scan->flash_gone = !superblock_reads(scan, 0) && !superblock_reads(scan, 1);
	for (position = scan->start; position < scan->end; position += piece) {
		u64 end = min(position + piece, scan->end);

		if (end - position == block || read_into_buffer(scan, position, end - position))
			salvage_blocks(scan, position, end);
	}
}

const void *hyb_scan_read(struct hyb_scan *scan, u64 position, u32 sectors, bool ahead)
{
	u32 block = scan->log->geometry.block_sectors;

	if (position < scan->start || position + sectors > scan->end) {
		scan->start = round_down(position, block);
		scan->end = round_up(position + sectors, block);
		if (ahead)
			scan->end = min(scan->start + scan->capacity,
					hyb_segment_end(scan->log, position));
		memset(scan->unreadable, false, scan->end - scan->start);
		if (read_into_buffer(scan, scan->start, scan->end - scan->start))
			salvage(scan);
	}
	return scan->buffer + hyb_bytes(position - scan->start);
}

void hyb_scan_expect(struct hyb_scan *scan, u64 position, u32 sectors)
{
	struct hyb_log *log = scan->log;

	if (!scan->flash_gone)
		hyb_expect_read(&log->base->config, HYB_FLASH,
				hyb_flash_sector(&log->geometry, position), sectors);
}

const struct hyb_flash_header *hyb_scan_header(struct hyb_scan *scan, u64 position, bool ahead)
{
	const struct hyb_geometry *geometry = &scan->log->geometry;
	const struct hyb_flash_header *header;

	header = hyb_scan_read(scan, position, geometry->block_sectors, ahead);
	return hyb_header_is_valid(geometry, header, position) ? header : NULL;
}

const void *hyb_scan_payload(const struct hyb_scan *scan, const struct hyb_flash_header *header)
{
	const u8 *payload = (const u8 *)header + hyb_bytes(scan->log->geometry.block_sectors);
	u32 crc = hyb_crc(payload, le32_to_cpu(header->payload_bytes));

	return crc == le32_to_cpu(header->payload_crc) ? payload : NULL;
}

/* Data that is known to have been durable is checked later, when it is read. */
static bool entries_are_sound(const struct hyb_log *log, const struct hyb_flash_header *header,
			      bool check_data)
{
	u64 position = le64_to_cpu(header->position), end = position + le32_to_cpu(header->sectors);
	struct hyb_entry entry;
	const u8 *data;
	u32 i;

	for (i = 0; i < le16_to_cpu(header->count); i++) {
		if (!hyb_entry_decode(&log->geometry, &header->entries[i],
				      hyb_segment_start(log, position), &entry))
			return false;
		if (hyb_entry_cancels(entry.kind))
			continue;
		if (entry.position <= position || entry.position + entry.sectors > end)
			return false;
		data = (const u8 *)header + hyb_bytes(entry.position - position);
		if (check_data && hyb_checksum(data, entry.sectors) != entry.checksum)
			return false;
	}
	return true;
}

static const struct hyb_flash_header *read_record(struct hyb_scan *scan,
						  const struct hyb_trail *trail)
{
	const struct hyb_flash_header *header = hyb_scan_header(scan, trail->position, true);
	bool may_be_torn = trail->position >= trail->claim;
	u32 sectors;

	if (!header || (trail->chained && le32_to_cpu(header->chain) != trail->chain))
		return NULL;
	sectors = le32_to_cpu(header->sectors);
	hyb_scan_read(scan, trail->position, sectors, true);
	/* That may have read the header again, and a failing device may answer differently. */
	header = hyb_scan_header(scan, trail->position, true);
	if (!header || le32_to_cpu(header->sectors) != sectors)
		return NULL;
	if (may_be_torn && header->payload_bytes && !hyb_scan_payload(scan, header))
		return NULL;
	return entries_are_sound(scan->log, header, may_be_torn) ? header : NULL;
}

/* An unreadable block where the log seems to end may hide a record that was durable. */
static bool break_is_unreadable(struct hyb_scan *scan, u64 position)
{
	const struct hyb_flash_header *header = hyb_scan_header(scan, position, true);
	u64 end = position + (header ? le32_to_cpu(header->sectors) : 1);

	return memchr_inv(scan->unreadable + (position - scan->start), false,
			  min(end, scan->end) - position);
}

const struct hyb_flash_header *hyb_scan_next(struct hyb_scan *scan, struct hyb_trail *trail,
					     u64 limit)
{
	while (trail->position < limit && !scan->flash_gone) {
		const struct hyb_flash_header *header = read_record(scan, trail);

		if (header) {
			trail->position += le32_to_cpu(header->sectors);
			trail->chain = le32_to_cpu(header->crc);
			trail->chained = true;
			return header;
		}
		if (trail->position >= trail->claim) {
			trail->ends_unreadable = break_is_unreadable(scan, trail->position);
			break;
		}
		trail->damages += !trail->damage_end || trail->damage_end != trail->position;
		trail->position += scan->log->geometry.block_sectors;
		trail->damage_end = trail->position;
		trail->chained = false;
	}
	return NULL;
}
