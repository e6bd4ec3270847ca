/* SPDX-License-Identifier: GPL-2.0-only */
/* The records on NAND. Documentation/ftl-format.md draws them. */
#ifndef FTL_FORMAT_H
#define FTL_FORMAT_H

#include "../ftl.h"

#define FTL_MAGIC		"FTL-EMU"
#define FTL_VERSION		1

/* An incompatible feature: each tag is in its page, not in the spare bytes. */
#define FTL_FEATURE_IN_BAND	1U

/* A claim says what a page holds: a logical page number, and perhaps FTL_CLAIM_LOST. */
#define FTL_CLAIM_LOST		(1U << 26)
#define FTL_CLAIM_FILLER	(FTL_CLAIM_LOST - 1)
#define FTL_CLAIM_SUMMARY	(FTL_CLAIM_LOST - 2)
#define FTL_MAX_PAGES		(FTL_CLAIM_LOST - 16)

#define FTL_MAX_SEQUENCE	(BIT_ULL(40) - 1)

/* In a label's flags: the block only records the volume, and has no other page. */
#define FTL_LABEL_BARE		1

/* Labels list this many retired blocks whose bad-block marks did not take. */
#define FTL_MAX_UNMARKED	8

/* No page, logical or physical. */
#define FTL_NONE		U32_MAX

/* The first page of a block. The last, the summary, repeats it and lists the pages between. */
struct ftl_label_on_nand {
	u8 magic[8];
	__le32 label_crc;
	__le32 version;
	__le32 compatible_features;
	__le32 incompatible_features;
	u8 algorithm[FTL_NAME_BYTES];
	__le64 volume_id;
	__le32 logical_pages;
	__le32 page_bytes;
	__le32 pages_per_block;
	__le32 data_pages;
	__le32 blocks;
	__le16 chip;
	__le16 chips;
	__le64 sequence;
	__le64 chip_erases;
	__le32 erases;
	__le16 copied_pages;
	__le16 flags;
	__le32 unmarked[FTL_MAX_UNMARKED];
	__le32 owner_count;
	__le32 owners_crc;
	__le32 owners[];
} __packed;

struct ftl_label {
	u32 version;
	u32 incompatible_features;
	char algorithm[FTL_NAME_BYTES];
	u64 volume_id;
	u32 logical_pages;
	u32 page_bytes;
	u32 pages_per_block;
	u32 data_pages;
	u32 blocks;
	u32 chip;
	u32 chips;
	u64 sequence;
	u64 chip_erases;
	u32 erases;
	/* Nonzero in a copy block: how many pages it holds when complete. */
	u32 copied_pages;
	u32 flags;
	/* Numbered across the chips; FTL_NONE where unused. */
	u32 unmarked[FTL_MAX_UNMARKED];
};

/* Fills @page. @owners, one for each page of the block, makes it a summary; NULL a header. */
void ftl_label_encode(void *page, const struct ftl_label *label, const u32 *owners);
bool ftl_label_decode(const void *page, struct ftl_label *label);
/* @page holds a valid label. Pages without data get FTL_NONE. */
bool ftl_owners_decode(const void *page, u32 page_bytes, u32 pages_per_block, u32 *owners);
/* Whether @page could be a header that was half programmed, or half erased. */
bool ftl_label_is_remnant(const void *page, u32 page_bytes);

/* A header's tag repeats what recovery cannot do without. */
u64 ftl_header_tag(const struct ftl_label *label);
bool ftl_header_tag_decode(u64 tag, u64 volume_id, u64 *sequence, bool *is_copy);

u32 ftl_data_crc(const void *data, u32 bytes);
u64 ftl_tag(u32 claim, u32 data_crc);
/* The claim of an undamaged tag, whatever became of the data; else FTL_NONE. */
u32 ftl_tag_claim(u64 tag);
/* The claim that the data bears out, despite one flipped bit in the tag; else FTL_NONE. */
u32 ftl_tag_verified_claim(u64 tag, u32 data_crc);
/* Whether the data belongs to a @claim that is known from elsewhere. */
bool ftl_tag_confirms(u64 tag, u32 claim, u32 data_crc);
/* Whether they may be two readings of one tag. */
bool ftl_tags_alike(u64 one, u64 other);

bool ftl_tag_is_blank(u64 tag);
bool ftl_page_is_blank(const void *data, u32 bytes, u64 tag);

/* In a page whose claim has FTL_CLAIM_LOST, a pattern stands for each lost sector. */
void ftl_mark_lost(void *sectors, u32 bytes);
bool ftl_any_lost(const void *sectors, u32 bytes);

#endif
