// SPDX-License-Identifier: GPL-2.0-only
/* Superblocks, headers, entries and partition tables, each on its own. */
#include "dm-hybrid/core/format/format.h"
#include "dm-hybrid/core/format/partitions.h"
#include "../rig/setup.h"
#include "../suites.h"

static struct hyb_geometry small_geometry(void)
{
	struct hyb_config config = small_config(SECTOR, 128, 8);
	struct hyb_geometry geometry = {};

	assert_true(hyb_geometry_choose(&geometry, &config));
	return geometry;
}

static void flip(void *data, u32 bit)
{
	((u8 *)data)[bit / 8] ^= 1 << bit % 8;
}

static void the_checksum_is_crc32c(void **state)
{
	assert_int_equal(~hyb_crc("123456789", 9), 0xe3069283);
}

static void any_flash_gets_a_ring_that_fits_and_uses_it(void **state)
{
	struct hyb_config config = {};
	struct hyb_geometry geometry;

	for (u64 sectors = HYB_MIN_FLASH_SECTORS; sectors < BIT_ULL(36); sectors += sectors / 7) {
		for (u32 block_bytes = SECTOR; block_bytes <= HYB_PAGE_BYTES; block_bytes *= 2) {
			u64 room = min(sectors - HYB_RING_SECTOR, HYB_MAX_RING_SECTORS);

			config.flash = (struct hyb_device_info){ sectors, SECTOR, block_bytes };
			assert_true(hyb_geometry_choose(&geometry, &config));
			assert_in_range(geometry.ring_sectors, room - room / 32, room);
			assert_int_equal(geometry.block_sectors * SECTOR, block_bytes);
		}
	}
}

static void a_superblock_decodes_unless_any_bit_flips(void **state)
{
	struct hyb_geometry geometry = small_geometry(), decoded = {};
	struct hyb_flash_super super;

	hyb_super_encode(&geometry, &super);
	assert_int_equal(hyb_super_decode(&super, &decoded), HYB_LOG_FOUND);
	assert_memory_equal(&decoded, &geometry, sizeof(geometry));
	for (u32 bit = 0; bit < 8 * sizeof(super); bit++) {
		flip(&super, bit);
		assert_int_equal(hyb_super_decode(&super, &decoded), HYB_LOG_FOREIGN);
		flip(&super, bit);
	}
}

static enum hyb_verdict decode_with(size_t offset, u32 value)
{
	size_t checked = offsetof(struct hyb_flash_super, version);
	struct hyb_geometry geometry = small_geometry();
	struct hyb_flash_super super;

	hyb_super_encode(&geometry, &super);
	*(__le32 *)((u8 *)&super + offset) = cpu_to_le32(value);
	super.crc = cpu_to_le32(hyb_crc((u8 *)&super + checked, sizeof(super) - checked));
	return hyb_super_decode(&super, &geometry);
}

#define super_with(field, value) decode_with(offsetof(struct hyb_flash_super, field), value)

static void only_compatible_news_and_sane_sizes_are_taken(void **state)
{
	assert_int_equal(super_with(compatible_features, 1), HYB_LOG_FOUND);
	assert_int_equal(super_with(incompatible_features, 1), HYB_LOG_TOO_NEW);
	assert_int_equal(super_with(version, HYB_FORMAT_VERSION + 1), HYB_LOG_TOO_NEW);
	assert_int_equal(super_with(block_bytes, 0), HYB_LOG_FOREIGN);
	assert_int_equal(super_with(block_bytes, 8192), HYB_LOG_FOREIGN);
	assert_int_equal(super_with(segment_sectors, 129), HYB_LOG_FOREIGN);
	assert_int_equal(super_with(segments, HYB_MIN_SEGMENTS - 1), HYB_LOG_FOREIGN);
	assert_int_equal(super_with(segments, U32_MAX), HYB_LOG_FOREIGN);
	assert_int_equal(super_with(region_sectors, 512), HYB_LOG_FOREIGN);
	assert_int_equal(super_with(head_regions, 9), HYB_LOG_FOREIGN);
}

static void a_header_is_valid_in_one_place_of_one_log(void **state)
{
	struct hyb_geometry geometry = small_geometry();
	u64 block[SECTOR / sizeof(u64)] = {};
	struct hyb_flash_header *header = (void *)block;

	header->magic = cpu_to_le32(HYB_RECORD_MAGIC);
	header->position = cpu_to_le64(5);
	header->sectors = cpu_to_le32(2);
	header->count = cpu_to_le16(1);
	header->type = HYB_RECORD_ENTRIES;
	header->crc = cpu_to_le32(hyb_header_crc(&geometry, header));
	assert_true(hyb_header_is_valid(&geometry, header, 5));
	assert_false(hyb_header_is_valid(&geometry, header, 6));
	assert_false(hyb_header_is_valid(&geometry, header, 5 + geometry.ring_sectors));
	for (u32 bit = 0; bit < 8 * (sizeof(*header) + sizeof(header->entries[0])); bit++) {
		flip(header, bit);
		assert_false(hyb_header_is_valid(&geometry, header, 5));
		flip(header, bit);
	}
	geometry.seed++;
	assert_false(hyb_header_is_valid(&geometry, header, 5));
}

static void entries_survive_the_largest_disk_and_the_oldest_log(void **state)
{
	const u64 segment = BIT_ULL(50), last = HYB_MAX_DISK_SECTORS;
	const struct hyb_entry entries[] = {
		{ HYB_ENTRY_DATA, last - 64, 64, 0xfeedf00d, segment + 64 },
		{ HYB_ENTRY_TOMBSTONE, last - U32_MAX, U32_MAX, U32_MAX, segment - BIT_ULL(31) },
		/* The rest are nonsense. */
		{ HYB_ENTRY_DATA, last - 63, 64, 0, segment + 1 },
		{ HYB_ENTRY_DATA, 0, 65, 0, segment + 1 },
		{ HYB_ENTRY_DATA, 0, 0, 0, segment + 1 },
		{ HYB_ENTRY_DATA, 0, 64, 0, segment + 65 },
		{ HYB_ENTRY_COPY, 0, 1, 0, segment },
		{ HYB_ENTRY_HOT_COPY + 1, 0, 1, 0, segment + 1 },
	};
	struct hyb_geometry geometry = small_geometry();

	for (u32 i = 0; i < ARRAY_SIZE(entries); i++) {
		const struct hyb_entry *entry = &entries[i];
		struct hyb_flash_entry stored;
		struct hyb_entry back;

		hyb_entry_encode(entry, &stored);
		assert_int_equal(hyb_entry_decode(&geometry, &stored, segment, &back), i < 2);
		assert_true(i >= 2 || (back.kind == entry->kind && back.sector == entry->sector &&
				       back.sectors == entry->sectors &&
				       back.checksum == entry->checksum &&
				       back.position == entry->position));
	}
}

static void put(u8 *at, u64 number, u32 bytes)
{
	for (u32 i = 0; i < bytes; i++)
		at[i] = number >> 8 * i;
}

static void mbr_partitions_are_found(void **state)
{
	u8 head[SECTOR] = { [450] = 0x83, [482] = 0x07 };
	u64 starts[4];

	put(head + 454, 63, 4);
	put(head + 486, U32_MAX, 4);
	assert_int_equal(hyb_partition_starts(head, SECTOR, 512, starts, 4), 0);
	put(head + 510, 0xaa55, 2);
	assert_int_equal(hyb_partition_starts(head, SECTOR, 512, starts, 1), 1);
	assert_int_equal(starts[0], 63);
	assert_int_equal(hyb_partition_starts(head, SECTOR, 4096, starts, 4), 2);
	assert_int_equal(starts[1], 8ULL * U32_MAX);
}

static void gpt_partitions_are_found_and_nonsense_stays_in_bounds(void **state)
{
	struct dice dice = { first_seed() };

	for (u32 block = 512; block <= 4096; block *= 8) {
		u8 *head = must_have(calloc(3, block));
		u64 starts[2];

		head[450] = 0xee;
		put(head + 510, 0xaa55, 2);
		strcpy((char *)head + block, "EFI PART");
		put(head + block + 72, 2, 8);
		put(head + block + 80, 128, 4);
		put(head + block + 84, 128, 4);
		put(head + 2 * block + 32, 2048, 8);
		put(head + 2 * block + 3 * 128 + 32, BIT_ULL(33), 8);
		assert_int_equal(hyb_partition_starts(head, 3 * block, block, starts, 2), 2);
		assert_int_equal(starts[0], 2048 * block / SECTOR);
		assert_int_equal(starts[1], BIT_ULL(33) * block / SECTOR);
		for (u32 i = 0; i < 10000; i++) {
			put(head + block + 72 + 4 * below(&dice, 4), any_size(&dice, U32_MAX) - 1,
			    4);
			assert_in_range(hyb_partition_starts(head, 3 * block, block, starts, 2), 0,
					2);
		}
		free(head);
	}
}

SUITE(format,
	cmocka_unit_test(the_checksum_is_crc32c),
	cmocka_unit_test(any_flash_gets_a_ring_that_fits_and_uses_it),
	cmocka_unit_test(a_superblock_decodes_unless_any_bit_flips),
	cmocka_unit_test(only_compatible_news_and_sane_sizes_are_taken),
	cmocka_unit_test(a_header_is_valid_in_one_place_of_one_log),
	cmocka_unit_test(entries_survive_the_largest_disk_and_the_oldest_log),
	cmocka_unit_test(mbr_partitions_are_found),
	cmocka_unit_test(gpt_partitions_are_found_and_nonsense_stays_in_bounds));
