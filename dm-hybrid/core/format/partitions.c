// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds where partitions start. The kernel's parsers work only on a whole
 * gendisk. Nothing is validated: a wrong start only watches a needless region.
 */
#include "partitions.h"

#define MBR_ENTRIES		446
#define MBR_ENTRY_BYTES		16
#define MBR_ENTRY_TYPE		4
#define MBR_ENTRY_START		8
#define MBR_SIGNATURE		510
#define MBR_TYPE_GPT		0xee

#define GPT_ENTRIES_LBA		72
#define GPT_ENTRY_COUNT		80
#define GPT_ENTRY_BYTES		84
#define GPT_ENTRY_START		32
#define GPT_MIN_ENTRY_BYTES	128

static u64 little_endian(const u8 *bytes, u32 count)
{
	u64 number = 0;

	while (count--)
		number = number << 8 | bytes[count];
	return number;
}

bool hyb_has_boot_signature(const u8 *sector)
{
	return little_endian(sector + MBR_SIGNATURE, 2) == 0xaa55;
}

static u32 gpt_starts(const u8 *head, u32 head_bytes, u32 block_bytes, u64 *starts, u32 room)
{
	const u8 *header = head + block_bytes;
	u64 offset, entries, entry_bytes;
	u32 count = 0;

	if (head_bytes < 2 * block_bytes || memcmp(header, "EFI PART", 8) != 0)
		return 0;
	offset = min_t(u64, little_endian(header + GPT_ENTRIES_LBA, 8), head_bytes) * block_bytes;
	entries = little_endian(header + GPT_ENTRY_COUNT, 4);
	entry_bytes = max_t(u64, little_endian(header + GPT_ENTRY_BYTES, 4), GPT_MIN_ENTRY_BYTES);

	for (; entries && count < room && offset + entry_bytes <= head_bytes;
	     entries--, offset += entry_bytes) {
		u64 start = little_endian(head + offset + GPT_ENTRY_START, 6);

		if (start)
			starts[count++] = start * (block_bytes >> HYB_SECTOR_SHIFT);
	}
	return count;
}

u32 hyb_partition_starts(const u8 *head, u32 head_bytes, u32 block_bytes, u64 *starts, u32 room)
{
	const u8 *entry;
	u32 count = 0;

	if (!hyb_has_boot_signature(head))
		return 0;
	for (entry = head + MBR_ENTRIES; entry < head + MBR_SIGNATURE && count < room;
	     entry += MBR_ENTRY_BYTES) {
		if (entry[MBR_ENTRY_TYPE] == MBR_TYPE_GPT)
			return gpt_starts(head, head_bytes, block_bytes, starts, room);
		if (entry[MBR_ENTRY_TYPE])
			starts[count++] = little_endian(entry + MBR_ENTRY_START, 4) *
					  (block_bytes >> HYB_SECTOR_SHIFT);
	}
	return count;
}
