// SPDX-License-Identifier: GPL-2.0-only
/* Encodes and checks superblocks, headers and entries. */
#include "format.h"

#define MAX_SEGMENT_SECTORS	(64U << 11)
/* Keeps a summary within one record. */
#define MAX_SEGMENT_ENTRIES	16384U
/* Sums of positions must not overflow, whatever a damaged log claims. */
#define MAX_POSITION		BIT_ULL(54)

static_assert(sizeof(struct hyb_flash_super) == HYB_SECTOR_BYTES, "the format is fixed");
static_assert(sizeof(struct hyb_flash_header) == 80, "the format is fixed");
static_assert(sizeof(struct hyb_flash_entry) == 16, "the format is fixed");
static_assert(sizeof(struct hyb_flash_member) == 64, "the format is fixed");

static bool power_of_2_within(u32 number, u32 low, u32 high)
{
	return is_power_of_2(number) && number >= low && number <= high;
}

static bool derive(struct hyb_geometry *geometry)
{
	u32 block = geometry->block_sectors, segment = geometry->segment_sectors;

	geometry->ring_sectors = (u64)geometry->segments * segment;
	if (!power_of_2_within(block, 1, HYB_PAGE_SECTORS) ||
	    !power_of_2_within(segment, min(64 * block, 256U), MAX_SEGMENT_SECTORS) ||
	    geometry->segments < HYB_MIN_SEGMENTS ||
	    geometry->ring_sectors > HYB_MAX_RING_SECTORS ||
	    !power_of_2_within(geometry->region_sectors, 32, HYB_BLANK_SECTORS) ||
	    geometry->head_regions < 1 || geometry->head_regions > 8)
		return false;

	geometry->seed = hyb_crc(geometry->id, HYB_ID_BYTES);
	geometry->segment_shift = ilog2(segment);
	geometry->record_entries = (block * HYB_SECTOR_BYTES - sizeof(struct hyb_flash_header)) /
				   sizeof(struct hyb_flash_entry);
	geometry->segment_entries = min(segment, MAX_SEGMENT_ENTRIES);
	/* Each segment opens with the pins, which may take a sixteenth of it. */
	geometry->max_pins = min(2 * segment, HYB_MAX_PINS);
	/* Segments open with their contexts in turn, so each is in the ring about three times. */
	geometry->max_members = min(geometry->segments / 3, HYB_MAX_DISKS);
	return true;
}

/* Large enough to make the flush at its end cheap, small enough to free space in fine steps. */
static u32 choose_segment_sectors(u64 flash_sectors)
{
	if (flash_sectors > 32ULL << 21)
		return 16U << 11;
	return clamp_t(u32, 1U << ilog2((flash_sectors >> 7) | 1), 512, 4U << 11);
}

bool hyb_geometry_choose(struct hyb_geometry *geometry, const struct hyb_config *config)
{
	const struct hyb_device_info *flash = &config->flash;
	const struct hyb_sizes *sizes = &config->sizes;
	u32 block_bytes = flash->block_bytes;
	u64 room;

	if (flash->sectors < (sizes->segments ? HYB_RING_SECTOR : HYB_MIN_FLASH_SECTORS))
		return false;
	room = min_t(u64, flash->sectors - HYB_RING_SECTOR, HYB_MAX_RING_SECTORS);

	/* A write that shares a physical block with durable records could tear them. */
	if (is_power_of_2(flash->physical_bytes))
		block_bytes = clamp_t(u32, flash->physical_bytes, block_bytes, HYB_PAGE_BYTES);

	memcpy(geometry->id, config->new_id, HYB_ID_BYTES);
	geometry->version = HYB_FORMAT_VERSION;
	geometry->block_sectors = block_bytes >> HYB_SECTOR_SHIFT;
	geometry->segment_sectors = sizes->segment_sectors ?:
				    choose_segment_sectors(flash->sectors);
	geometry->segments = sizes->segments ?: div_u64(room, geometry->segment_sectors);
	geometry->region_sectors = sizes->region_sectors ?: HYB_BLANK_SECTORS;
	geometry->head_regions = sizes->head_regions ?: 8;
	return derive(geometry) && geometry->ring_sectors <= room;
}

static u32 super_crc(const struct hyb_flash_super *super)
{
	size_t from = offsetof(struct hyb_flash_super, version);

	return hyb_crc((const u8 *)super + from, sizeof(*super) - from);
}

void hyb_super_encode(const struct hyb_geometry *geometry, struct hyb_flash_super *super)
{
	memset(super, 0, sizeof(*super));
	memcpy(super->magic, HYB_SUPER_MAGIC, sizeof(super->magic));
	super->version = cpu_to_le32(HYB_FORMAT_VERSION);
	memcpy(super->id, geometry->id, HYB_ID_BYTES);
	super->block_bytes = cpu_to_le32(geometry->block_sectors << HYB_SECTOR_SHIFT);
	super->segment_sectors = cpu_to_le32(geometry->segment_sectors);
	super->segments = cpu_to_le32(geometry->segments);
	super->region_sectors = cpu_to_le32(geometry->region_sectors);
	super->head_regions = cpu_to_le32(geometry->head_regions);
	super->crc = cpu_to_le32(super_crc(super));
}

bool hyb_identify(const void *sector, u8 id[HYB_ID_BYTES])
{
	const struct hyb_flash_super *super = sector;

	if (memcmp(super->magic, HYB_SUPER_MAGIC, sizeof(super->magic)) != 0 ||
	    le32_to_cpu(super->crc) != super_crc(super))
		return false;
	memcpy(id, super->id, HYB_ID_BYTES);
	return true;
}

u64 hyb_superblock_sector(unsigned int copy)
{
	return (u64)copy * HYB_SUPER_SPACING;
}

enum hyb_verdict hyb_super_decode(const struct hyb_flash_super *super,
				  struct hyb_geometry *geometry)
{
	if (!hyb_identify(super, geometry->id))
		return HYB_LOG_FOREIGN;
	geometry->version = le32_to_cpu(super->version);
	if (!geometry->version || geometry->version > HYB_FORMAT_VERSION ||
	    super->incompatible_features)
		return HYB_LOG_TOO_NEW;

	geometry->block_sectors = le32_to_cpu(super->block_bytes) >> HYB_SECTOR_SHIFT;
	geometry->segment_sectors = le32_to_cpu(super->segment_sectors);
	geometry->segments = le32_to_cpu(super->segments);
	geometry->region_sectors = le32_to_cpu(super->region_sectors);
	geometry->head_regions = le32_to_cpu(super->head_regions);
	return derive(geometry) ? HYB_LOG_FOUND : HYB_LOG_FOREIGN;
}

u32 hyb_header_crc(const struct hyb_geometry *geometry, const struct hyb_flash_header *header)
{
	size_t from = offsetof(struct hyb_flash_header, position);
	size_t end = sizeof(*header) + le16_to_cpu(header->count) * sizeof(header->entries[0]);

	return crc32c(geometry->seed, (const u8 *)header + from, end - from);
}

static bool marks_make_sense(const struct hyb_geometry *geometry,
			     const struct hyb_flash_header *header, u64 position)
{
	u64 replay = le64_to_cpu(header->replay), durable = le64_to_cpu(header->durable);

	return position < MAX_POSITION && replay <= position && durable <= position &&
	       !(durable & (geometry->block_sectors - 1)) &&
	       le64_to_cpu(header->copies_from) <= position &&
	       position - round_down(replay, geometry->segment_sectors) < geometry->ring_sectors;
}

static bool shape_makes_sense(const struct hyb_geometry *geometry,
			      const struct hyb_flash_header *header, u64 position)
{
	u32 offset = position & (geometry->segment_sectors - 1);
	u32 payload_bytes = le32_to_cpu(header->payload_bytes);
	u32 sectors = le32_to_cpu(header->sectors);

	if (sectors > HYB_RECORD_SECTORS || (sectors & (geometry->block_sectors - 1)) ||
	    offset + sectors > geometry->segment_sectors ||
	    payload_bytes > sectors << HYB_SECTOR_SHIFT ||
	    hyb_record_sectors(geometry, payload_bytes) > sectors ||
	    header->places > geometry->max_members || hyb_roster_bytes(header) > payload_bytes)
		return false;
	return header->type >= HYB_RECORD_OPENING && header->type <= HYB_RECORD_SUMMARY &&
	       (header->type == HYB_RECORD_OPENING) == !offset &&
	       (header->type == HYB_RECORD_SUMMARY) ==
			(offset + sectors == geometry->segment_sectors);
}

bool hyb_header_is_valid(const struct hyb_geometry *geometry,
			 const struct hyb_flash_header *header, u64 position)
{
	return le32_to_cpu(header->magic) == HYB_RECORD_MAGIC &&
	       le64_to_cpu(header->position) == position &&
	       le16_to_cpu(header->count) <= geometry->record_entries &&
	       le32_to_cpu(header->crc) == hyb_header_crc(geometry, header) &&
	       marks_make_sense(geometry, header, position) &&
	       shape_makes_sense(geometry, header, position);
}

bool hyb_entry_decode(const struct hyb_geometry *geometry, const struct hyb_flash_entry *stored,
		      u64 segment, struct hyb_entry *entry)
{
	u64 end = segment + geometry->segment_sectors;

	if (stored->kind > HYB_ENTRY_HOT_COPY)
		return false;
	entry->kind = stored->kind;
	entry->member = hyb_entry_member(stored);
	entry->sector = ((u64)le16_to_cpu(stored->sector_high) << 32 |
			 le32_to_cpu(stored->sector_low)) & (HYB_MAX_DISK_SECTORS - 1);
	entry->checksum = le32_to_cpu(stored->check);
	entry->sectors = hyb_entry_cancels(entry->kind) ? entry->checksum : stored->sectors;
	entry->position = hyb_widen_position(end, le32_to_cpu(stored->position));

	if (!entry->sectors || entry->sector + entry->sectors > HYB_MAX_DISK_SECTORS ||
	    entry->position > end || entry->member >= geometry->max_members)
		return false;
	return hyb_entry_cancels(entry->kind) ||
	       (entry->sectors <= HYB_CHUNK_SECTORS && entry->position > segment &&
		entry->position + entry->sectors <= end);
}

u64 hyb_flash_sector(const struct hyb_geometry *geometry, u64 position)
{
	u32 offset;

	div_u64_rem(position, geometry->ring_sectors, &offset);
	return HYB_RING_SECTOR + (u64)offset;
}
