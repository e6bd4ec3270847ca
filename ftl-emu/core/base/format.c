// SPDX-License-Identifier: GPL-2.0-only
/* Encodes and checks labels and tags. */
#include "format.h"

/* A tag, from bit 0: the claim, its count of zero bits, its CRC, and the CRC with the data. */
#define CLAIM_BITS	27
#define ZEROS_BITS	5
#define CLAIM_CRC_BITS	8
#define CHECKED_BITS	(CLAIM_BITS + ZEROS_BITS + CLAIM_CRC_BITS)

/* A header's tag: the sequence, a bit for a copy block, and their CRC. */
#define HEADER_COPY_BIT	40
#define HEADER_BITS	41

/* Spare bytes have no ECC, and erased cells flip too. */
#define TAG_FLIPS		2
#define BLANK_FLIPS_PER_SECTOR	2

#define LOST_PATTERN	"FTL-LOST"
#define LOST_BYTES	(sizeof(LOST_PATTERN) - 1)

u32 ftl_data_crc(const void *data, u32 bytes)
{
	return crc32c(U32_MAX, data, bytes);
}

static u32 label_crc(const struct ftl_label_on_nand *raw)
{
	size_t start = offsetof(struct ftl_label_on_nand, version);

	return ftl_data_crc((const u8 *)raw + start, sizeof(*raw) - start);
}

void ftl_label_encode(void *page, const struct ftl_label *label, const u32 *owners)
{
	struct ftl_label_on_nand *raw = page;
	u32 count = owners ? label->pages_per_block - 2 : 0;

	memset(page, 0xff, label->page_bytes);
	memcpy(raw->magic, FTL_MAGIC, sizeof(raw->magic));
	raw->version = cpu_to_le32(label->version);
	raw->compatible_features = 0;
	raw->incompatible_features = cpu_to_le32(label->incompatible_features);
	memcpy(raw->algorithm, label->algorithm, sizeof(raw->algorithm));
	raw->volume_id = cpu_to_le64(label->volume_id);
	raw->logical_pages = cpu_to_le32(label->logical_pages);
	raw->page_bytes = cpu_to_le32(label->page_bytes);
	raw->pages_per_block = cpu_to_le32(label->pages_per_block);
	raw->data_pages = cpu_to_le32(label->data_pages);
	raw->blocks = cpu_to_le32(label->blocks);
	raw->chip = cpu_to_le16(label->chip);
	raw->chips = cpu_to_le16(label->chips);
	raw->sequence = cpu_to_le64(label->sequence);
	raw->chip_erases = cpu_to_le64(label->chip_erases);
	raw->erases = cpu_to_le32(label->erases);
	raw->copied_pages = cpu_to_le16(label->copied_pages);
	raw->flags = cpu_to_le16(label->flags);
	for (u32 i = 0; i < FTL_MAX_UNMARKED; i++)
		raw->unmarked[i] = cpu_to_le32(label->unmarked[i]);
	raw->owner_count = cpu_to_le32(count);
	for (u32 i = 0; i < count; i++)
		raw->owners[i] = cpu_to_le32(owners[i + 1]);
	raw->owners_crc = cpu_to_le32(ftl_data_crc(raw + 1, count * sizeof(__le32)));
	raw->label_crc = cpu_to_le32(label_crc(raw));
}

bool ftl_label_decode(const void *page, struct ftl_label *label)
{
	const struct ftl_label_on_nand *raw = page;

	if (memcmp(raw->magic, FTL_MAGIC, sizeof(raw->magic)) != 0 ||
	    le32_to_cpu(raw->label_crc) != label_crc(raw))
		return false;
	*label = (struct ftl_label) {
		.version = le32_to_cpu(raw->version),
		.incompatible_features = le32_to_cpu(raw->incompatible_features),
		.volume_id = le64_to_cpu(raw->volume_id),
		.logical_pages = le32_to_cpu(raw->logical_pages),
		.page_bytes = le32_to_cpu(raw->page_bytes),
		.pages_per_block = le32_to_cpu(raw->pages_per_block),
		.data_pages = le32_to_cpu(raw->data_pages),
		.blocks = le32_to_cpu(raw->blocks),
		.chip = le16_to_cpu(raw->chip),
		.chips = le16_to_cpu(raw->chips),
		.sequence = le64_to_cpu(raw->sequence),
		.chip_erases = le64_to_cpu(raw->chip_erases),
		.erases = le32_to_cpu(raw->erases),
		.copied_pages = le16_to_cpu(raw->copied_pages),
		.flags = le16_to_cpu(raw->flags),
	};
	memcpy(label->algorithm, raw->algorithm, sizeof(label->algorithm) - 1);
	for (u32 i = 0; i < FTL_MAX_UNMARKED; i++)
		label->unmarked[i] = le32_to_cpu(raw->unmarked[i]);
	return true;
}

bool ftl_owners_decode(const void *page, u32 page_bytes, u32 pages_per_block, u32 *owners)
{
	const struct ftl_label_on_nand *raw = page;
	u32 count = pages_per_block - 2;

	if (le32_to_cpu(raw->owner_count) != count ||
	    sizeof(*raw) + count * sizeof(__le32) > page_bytes ||
	    le32_to_cpu(raw->owners_crc) != ftl_data_crc(raw + 1, count * sizeof(__le32)))
		return false;
	owners[0] = FTL_NONE;
	for (u32 i = 0; i < count; i++)
		owners[i + 1] = le32_to_cpu(raw->owners[i]);
	owners[count + 1] = FTL_NONE;
	return true;
}

static bool nearly_erased(const u8 *data, u32 bytes)
{
	u32 allowed = DIV_ROUND_UP(bytes, FTL_SECTOR_BYTES) * BLANK_FLIPS_PER_SECTOR;
	u32 zeros = 0;

	if (!memchr_inv(data, 0xff, bytes))
		return true;
	for (u32 i = 0; i < bytes && zeros <= allowed; i++)
		zeros += hweight64((u64)data[i] ^ 0xff);
	return zeros <= allowed;
}

bool ftl_tag_is_blank(u64 tag)
{
	return hweight64(~tag) <= TAG_FLIPS;
}

bool ftl_page_is_blank(const void *data, u32 bytes, u64 tag)
{
	return ftl_tag_is_blank(tag) && nearly_erased(data, bytes);
}

/* A cut in a program or an erase leaves ones in place of zeros, and never the reverse. */
bool ftl_label_is_remnant(const void *page, u32 page_bytes)
{
	const struct ftl_label_on_nand *raw = page;
	/* The last bytes may be a tag. */
	u32 padding = page_bytes - sizeof(*raw) - NAND_TAG_BYTES;
	u32 stray_zeros = 0;

	for (u32 i = 0; i < sizeof(raw->magic); i++)
		stray_zeros += hweight64((u64)FTL_MAGIC[i] & ~raw->magic[i]);
	return stray_zeros <= 1 && nearly_erased((const u8 *)(raw + 1), padding);
}

static u64 header_tag(u64 fields, u64 volume_id)
{
	__le64 words[] = { cpu_to_le64(volume_id), cpu_to_le64(fields) };

	return fields | (u64)ftl_data_crc(words, sizeof(words)) << HEADER_BITS;
}

u64 ftl_header_tag(const struct ftl_label *label)
{
	return header_tag(label->sequence | (label->copied_pages ? BIT_ULL(HEADER_COPY_BIT) : 0),
			  label->volume_id);
}

bool ftl_header_tag_decode(u64 tag, u64 volume_id, u64 *sequence, bool *is_copy)
{
	*sequence = tag & FTL_MAX_SEQUENCE;
	*is_copy = tag & BIT_ULL(HEADER_COPY_BIT);
	return *sequence != FTL_MAX_SEQUENCE &&
	       tag == header_tag(tag & (BIT_ULL(HEADER_BITS) - 1), volume_id);
}

static u32 claim_crc(u32 seed, u32 claim)
{
	__le32 word = cpu_to_le32(claim);

	return crc32c(seed, &word, sizeof(word));
}

/*
 * Counting the zeros (a Berger code) catches every error that only sets bits, so a torn or
 * half-erased tag can never name another page.
 */
static u64 checked_claim(u32 claim)
{
	u64 zeros = CLAIM_BITS - hweight64((u64)claim);
	u64 crc = claim_crc(U32_MAX, claim) & (BIT(CLAIM_CRC_BITS) - 1);

	return claim | zeros << CLAIM_BITS | crc << (CLAIM_BITS + ZEROS_BITS);
}

u64 ftl_tag(u32 claim, u32 data_crc)
{
	return checked_claim(claim) | (u64)claim_crc(data_crc, claim) << CHECKED_BITS;
}

u32 ftl_tag_claim(u64 tag)
{
	u32 claim = tag & (BIT(CLAIM_BITS) - 1);

	return (tag & (BIT_ULL(CHECKED_BITS) - 1)) == checked_claim(claim) ? claim : FTL_NONE;
}

u32 ftl_tag_verified_claim(u64 tag, u32 data_crc)
{
	u32 claim = tag & (BIT(CLAIM_BITS) - 1);

	if (hweight64(tag ^ ftl_tag(claim, data_crc)) <= 1)
		return claim;
	for (u32 bit = 0; bit < CLAIM_BITS; bit++) {
		if ((tag ^ BIT_ULL(bit)) == ftl_tag(claim ^ BIT(bit), data_crc))
			return claim ^ BIT(bit);
	}
	return FTL_NONE;
}

bool ftl_tag_confirms(u64 tag, u32 claim, u32 data_crc)
{
	return hweight64((tag >> CHECKED_BITS) ^
			 (ftl_tag(claim, data_crc) >> CHECKED_BITS)) <= TAG_FLIPS;
}

bool ftl_tags_alike(u64 one, u64 other)
{
	return hweight64(one ^ other) <= 2 * TAG_FLIPS;
}

void ftl_mark_lost(void *sectors, u32 bytes)
{
	for (u32 at = 0; at < bytes; at += LOST_BYTES)
		memcpy((u8 *)sectors + at, LOST_PATTERN, LOST_BYTES);
}

bool ftl_any_lost(const void *sectors, u32 bytes)
{
	for (u32 at = 0; at < bytes; at += FTL_SECTOR_BYTES) {
		const u8 *sector = (const u8 *)sectors + at;

		if (!memcmp(sector, LOST_PATTERN, LOST_BYTES) &&
		    !memcmp(sector, sector + LOST_BYTES, FTL_SECTOR_BYTES - LOST_BYTES))
			return true;
	}
	return false;
}
