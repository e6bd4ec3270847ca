/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The checksums of the format. A CRC32C is the same for all versions of a block
 * that ends in its own, as ext4's superblock does. So it serves alone only for
 * the log's own structures, and not for the user's data.
 */
#ifndef HYB_CHECKSUM_H
#define HYB_CHECKSUM_H

#include "../hybrid.h"

/* Of a chunk of data: its CRC, and a hash of the places where it could hold one. */
struct hyb_checksum {
	u64 sector_ends;
	u32 crc;
};

#define HYB_CHECKSUM_START ((struct hyb_checksum){ .crc = U32_MAX })

static inline u32 hyb_crc(const void *data, u32 bytes)
{
	return crc32c(U32_MAX, data, bytes);
}

/* The top bits depend on all of @number. The factor is 2^64 over the golden ratio. */
static inline u64 hyb_hash(u64 number)
{
	return number * 0x9e3779b97f4a7c15ULL;
}

static inline u64 hyb_hash_word(u64 hash, __le64 word)
{
	hash = hyb_hash(hash ^ le64_to_cpu(word));
	return hash ^ hash >> 32;
}

static inline void hyb_checksum_add(struct hyb_checksum *sum, const void *data, u32 sectors)
{
	const __le64 *end = data;

	sum->crc = crc32c(sum->crc, data, sectors << HYB_SECTOR_SHIFT);
	while (sectors--) {
		end += HYB_SECTOR_BYTES / sizeof(*end);
		sum->sector_ends = hyb_hash_word(sum->sector_ends, end[-1]);
	}
}

static inline u32 hyb_checksum_value(const struct hyb_checksum *sum)
{
	return sum->crc ^ (u32)sum->sector_ends;
}

static inline u32 hyb_checksum(const void *data, u32 sectors)
{
	struct hyb_checksum sum = HYB_CHECKSUM_START;

	hyb_checksum_add(&sum, data, sectors);
	return hyb_checksum_value(&sum);
}

/* Of a page of the disk, for the fingerprint. */
static inline u32 hyb_region_hash(const void *page)
{
	const __le64 *words = page;
	u64 hash = 0;
	u32 i;

	for (i = 0; i < HYB_PAGE_BYTES / sizeof(*words); i++)
		hash = hyb_hash_word(hash, words[i]);
	return (u32)hash;
}

#endif
