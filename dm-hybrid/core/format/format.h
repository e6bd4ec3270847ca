/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What is stored on the flash. Documentation/format.md draws it.
 *
 * A position counts the sectors appended since the log was formatted. It only
 * grows; the ring holds position p at p modulo its size.
 */
#ifndef HYB_FORMAT_H
#define HYB_FORMAT_H

#include "../base/checksum.h"

/* Each version only adds to the last, so a log is upgraded by rewriting its superblocks. */
#define HYB_FORMAT_VERSION	2
#define HYB_SUPER_MAGIC		"DMHYBRID"
#define HYB_RECORD_MAGIC	0x4c425948U	/* "HYBL" */

/* Each superblock has a 4 MiB erase unit to itself. */
#define HYB_SUPER_SPACING	(4U << 11)
#define HYB_RING_SECTOR		(2 * HYB_SUPER_SPACING)
/* Other formats put their signatures here, so it tells blank flash from theirs. */
#define HYB_BLANK_SECTORS	256U
/* Entries hold 32 bits of a position, which must tell two laps apart. */
#define HYB_MAX_RING_SECTORS	BIT_ULL(31)
#define HYB_MIN_SEGMENTS	8U
/* The most that one checksum covers, and so the most read to check one sector. */
#define HYB_CHUNK_SECTORS	64U
#define HYB_RECORD_SECTORS	768U
#define HYB_MEMBER_SHIFT	9
#define HYB_MAX_REGIONS		32U
#define HYB_MAX_REGION_BLOCKS	32U

struct hyb_flash_super {
	u8 magic[8];
	__le32 crc;		/* of the rest of the sector */
	__le32 version;
	u8 id[HYB_ID_BYTES];
	__le32 compatible_features;
	__le32 incompatible_features;
	__le32 block_bytes;
	__le32 segment_sectors;
	__le32 segments;
	__le32 region_sectors;
	__le32 head_regions;
	u8 zero[452];
};

enum hyb_record_type {
	HYB_RECORD_OPENING = 1,	/* first in each segment; carries a context */
	HYB_RECORD_ENTRIES,
	HYB_RECORD_CONTEXT,
	HYB_RECORD_MARK,	/* says only what its header says; also pads */
	HYB_RECORD_SUMMARY,	/* last in each segment; repeats all its entries */
};

enum hyb_record_flag {
	HYB_RECORD_ORDERLY = 1 << 0,	/* the last of an orderly stop */
	HYB_RECORD_REMOVABLE = 1 << 1,	/* the disk may go on without this log */
	HYB_RECORD_WARM = 1 << 2,	/* the copies hold even if the log ends here */
	/* In the roster only. */
	HYB_RECORD_LISTED = 1 << 3,	/* a disk has this place */
	HYB_RECORD_DAMAGED = 1 << 4,	/* a load has found that some of its records may be lost */
};

enum hyb_entry_kind {
	HYB_ENTRY_VOID,		/* overtaken by a write before it was complete */
	HYB_ENTRY_DATA,
	HYB_ENTRY_COPY,
	HYB_ENTRY_TOMBSTONE,
	HYB_ENTRY_LOST,		/* dirty data that rotted: reads of it must fail */
	HYB_ENTRY_INTENT,	/* a tombstone for clean copies only, ahead of a direct write */
	HYB_ENTRY_HOT_COPY,
};

/* Such an entry has no data, and cancels what is older than its position. */
static inline bool hyb_entry_cancels(enum hyb_entry_kind kind)
{
	return kind == HYB_ENTRY_TOMBSTONE || kind == HYB_ENTRY_INTENT;
}

struct hyb_flash_entry {
	__le32 sector_low;
	__le16 sector_high;	/* 9 bits, and above them the number of the disk */
	u8 kind;
	u8 sectors;
	__le32 check;		/* the chunk's checksum, or a tombstone's length */
	__le32 position;	/* of the chunk, or that before which a tombstone kills */
};

struct hyb_flash_header {
	__le32 magic;
	__le32 crc;		/* of the rest of the header, with its entries */
	__le64 position;
	__le64 durable;		/* the log was durable up to here */
	__le64 replay;
	__le64 copies_from;	/* what is older cannot serve as a clean copy */
	__le64 start_id;
	__le32 chain;		/* the previous header's CRC */
	__le32 sectors;		/* of the whole record */
	__le32 payload_bytes;
	__le32 payload_crc;
	__le32 previous_summary;	/* in an opening: its offset in its segment */
	__le16 count;
	u8 type;
	u8 flags;
	u8 places;		/* in the roster of a shared log; 0 if it is not shared */
	u8 zero[7];
	struct hyb_flash_entry entries[];
};

/*
 * A place in the roster. In a shared log, the roster comes first in the payload of every
 * opening and context, and of marks. It says for each disk what a header says for the only one.
 */
struct hyb_flash_member {
	__le64 replay;
	__le64 copies_from;
	__le64 start_id;
	__le64 context;		/* the position of the record with its last context */
	__le64 name;
	__le32 place;
	u8 flags;		/* enum hyb_record_flag */
	u8 zero[3];
	char text[HYB_NAME_BYTES];
};

/* The regions follow, and then the pins. */
struct hyb_flash_context {
	__le64 disk_sectors;
	__le64 age_seconds;
	__le32 regions;
	__le32 pins;
};

/* Why a region of the fingerprint is watched. All but the first are witnesses. */
enum hyb_region_kind {
	HYB_REGION_FIXED,	/* the start of the disk, or of a partition */
	HYB_REGION_START,	/* written first after a start */
	HYB_REGION_PAUSE,	/* written first after a pause */
	HYB_REGION_HOT,		/* rewritten often */
	HYB_REGION_JOURNAL,	/* just past a run of commits */
	HYB_REGION_PROBED,	/* read in search of a superblock */
};

struct hyb_flash_region {
	__le64 sector;
	__le32 unknown;
	__le32 kind;
	__le32 hashes[];
};

struct hyb_flash_pin {
	__le64 sector;
	__le64 sectors;
};

/* A superblock's content, and what follows from it. */
struct hyb_geometry {
	u8 id[HYB_ID_BYTES];
	u32 version;
	u32 block_sectors;
	u32 segment_sectors;
	u32 segments;
	u32 region_sectors;
	u32 head_regions;

	u32 seed;
	u32 segment_shift;
	u64 ring_sectors;
	u32 record_entries;
	u32 segment_entries;
	u32 max_pins;
	u32 max_members;
};

/* An entry, unpacked. */
struct hyb_entry {
	enum hyb_entry_kind kind;
	u64 sector;
	u32 sectors;
	u32 checksum;
	u64 position;
	u32 member;
};

/* For a new log. Returns false if the flash is too small. */
bool hyb_geometry_choose(struct hyb_geometry *geometry, const struct hyb_config *config);
void hyb_super_encode(const struct hyb_geometry *geometry, struct hyb_flash_super *super);
/* HYB_LOG_FOUND, HYB_LOG_TOO_NEW, or HYB_LOG_FOREIGN for anything else. */
enum hyb_verdict hyb_super_decode(const struct hyb_flash_super *super,
				  struct hyb_geometry *geometry);

u32 hyb_header_crc(const struct hyb_geometry *geometry, const struct hyb_flash_header *header);
/* Whether the block at @header is an undamaged header that belongs at @position. */
bool hyb_header_is_valid(const struct hyb_geometry *geometry,
			 const struct hyb_flash_header *header, u64 position);

static inline void hyb_entry_encode(const struct hyb_entry *entry, struct hyb_flash_entry *stored)
{
	bool cancels = hyb_entry_cancels(entry->kind);

	stored->sector_low = cpu_to_le32((u32)entry->sector);
	stored->sector_high = cpu_to_le16(entry->sector >> 32 | entry->member << HYB_MEMBER_SHIFT);
	stored->kind = entry->kind;
	stored->sectors = cancels ? 0 : entry->sectors;
	stored->check = cpu_to_le32(cancels ? entry->sectors : entry->checksum);
	stored->position = cpu_to_le32((u32)entry->position);
}

static inline u32 hyb_entry_member(const struct hyb_flash_entry *stored)
{
	return le16_to_cpu(stored->sector_high) >> HYB_MEMBER_SHIFT;
}

/* The length of the roster that a record's payload begins with. */
static inline u32 hyb_roster_bytes(const struct hyb_flash_header *header)
{
	return header->payload_bytes && header->type != HYB_RECORD_SUMMARY ?
	       header->places * sizeof(struct hyb_flash_member) : 0;
}

/* @segment is the position of the segment that holds it. Returns false for nonsense. */
bool hyb_entry_decode(const struct hyb_geometry *geometry, const struct hyb_flash_entry *stored,
		      u64 segment, struct hyb_entry *entry);

u64 hyb_flash_sector(const struct hyb_geometry *geometry, u64 position);

/* Which of the ring's segments holds @position. */
static inline u32 hyb_slot_of(const struct hyb_geometry *geometry, u64 position)
{
	return (hyb_flash_sector(geometry, position) - HYB_RING_SECTOR) >> geometry->segment_shift;
}

static inline u32 hyb_region_bytes(const struct hyb_geometry *geometry)
{
	return sizeof(struct hyb_flash_region) +
	       geometry->region_sectors / HYB_PAGE_SECTORS * sizeof(__le32);
}

static inline u32 hyb_context_bytes(const struct hyb_geometry *geometry, u32 regions, u32 pins)
{
	return sizeof(struct hyb_flash_context) + (size_t)regions * hyb_region_bytes(geometry) +
	       pins * sizeof(struct hyb_flash_pin);
}

/* Of any record but a summary. */
static inline u32 hyb_payload_max_bytes(const struct hyb_geometry *geometry)
{
	return geometry->max_members * sizeof(struct hyb_flash_member) +
	       hyb_context_bytes(geometry, HYB_MAX_REGIONS, geometry->max_pins);
}

/* The length of a record with this much payload. */
static inline u32 hyb_record_sectors(const struct hyb_geometry *geometry, u32 payload_bytes)
{
	u32 block_bytes = geometry->block_sectors << HYB_SECTOR_SHIFT;

	return round_up(block_bytes + payload_bytes, block_bytes) >> HYB_SECTOR_SHIFT;
}

/* The length of a summary at @offset in its segment. Zero if none can be there. */
static inline u32 hyb_summary_sectors(const struct hyb_geometry *geometry, u32 offset)
{
	u32 sectors = geometry->segment_sectors - offset;

	if (!offset || offset >= geometry->segment_sectors || sectors > HYB_RECORD_SECTORS ||
	    (offset & (geometry->block_sectors - 1)))
		return 0;
	return sectors;
}

/* The latest position, up to @horizon, whose low bits are @low. */
static inline u64 hyb_widen_position(u64 horizon, u32 low)
{
	return horizon - (u32)((u32)horizon - low);
}

#endif
