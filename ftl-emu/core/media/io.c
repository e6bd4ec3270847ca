// SPDX-License-Identifier: GPL-2.0-only
/* Page I/O with its accounting, and the two ways to learn what a block holds. */
#include "media.h"

static u32 nand_block(struct ftl *ftl, const struct ftl_block *block)
{
	return block - ftl_chip_of(ftl, block)->blocks;
}

/* These codes have meanings of their own in the core, so a driver must not pass them up. */
static int chip_fault(int err)
{
	return err == -EAGAIN || err == -ENOSPC || err == -ESTALE ? -ENXIO : err;
}

void ftl_mark_for_scrub(struct ftl *ftl, struct ftl_block *block)
{
	if (!ftl_block_is_used(block) || block->flags & FTL_SCRUB)
		return;
	block->flags |= FTL_SCRUB;
	ftl->scrub_count++;
}

int ftl_media_read(struct ftl *ftl, struct ftl_block *block, u32 page, u64 *tag)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	struct nand *nand = chip->nand;
	int result = 0;

	*tag = U64_MAX;
	/* Backwards, so that the tag is that of the part programmed first. */
	for (u32 part = chip->parts; part--;) {
		__le64 raw_tag = 0;
		int err = nand->ops->read(nand, nand_block(ftl, block), page * chip->parts + part,
					  ftl->page + (size_t)part * nand->page_bytes,
					  (u8 *)&raw_tag);

		ftl->stats.pages_read++;
		/* Each part has the same tag, unless a cut came between them. */
		if (part + 1 < chip->parts && !ftl_tags_alike(*tag, le64_to_cpu(raw_tag)))
			result = -EBADMSG;
		*tag = le64_to_cpu(raw_tag);
		if (err == -EUCLEAN) {
			ftl->stats.corrected_reads++;
			ftl_mark_for_scrub(ftl, block);
		} else if (err == -EBADMSG) {
			result = err;
		} else if (err) {
			return chip_fault(err);
		}
	}
	return result;
}

int ftl_media_program(struct ftl *ftl, struct ftl_block *block, u32 page, u64 tag)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	struct nand *nand = chip->nand;
	__le64 raw_tag = cpu_to_le64(tag);
	int err = 0;

	for (u32 part = 0; part < chip->parts && !err; part++) {
		ftl->stats.nand_bytes_written += nand->page_bytes;
		err = nand->ops->program(nand, nand_block(ftl, block), page * chip->parts + part,
					 ftl->page + (size_t)part * nand->page_bytes,
					 (u8 *)&raw_tag);
	}
	return chip_fault(err);
}

int ftl_media_erase(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);

	ftl->stats.erases++;
	block->erases++;
	chip->erases++;
	return chip_fault(chip->nand->ops->erase(chip->nand, nand_block(ftl, block)));
}

void ftl_count_bad(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);

	block->state = FTL_BLOCK_BAD;
	block->flags = 0;
	chip->good--;
	chip->erases -= block->erases;
}

int ftl_media_mark_bad(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	int err = chip->nand->ops->mark_bad(chip->nand, nand_block(ftl, block));

	ftl_count_bad(ftl, block);
	if (err != -EIO)
		return chip_fault(err);
	if (ftl->unmarked_count == FTL_MAX_UNMARKED) {
		ftl->state = FTL_WORN_OUT;
		return -ENOSPC;
	}
	ftl->unmarked[ftl->unmarked_count++] = block - ftl->blocks;
	return 0;
}

int ftl_read_summary(struct ftl *ftl, struct ftl_block *block, u32 *owners)
{
	u32 pages = ftl_chip_of(ftl, block)->pages_per_block;
	struct ftl_label label;
	u64 tag;
	int err = ftl_media_read(ftl, block, pages - 1, &tag);

	if (err)
		return err;
	if (!ftl_label_decode(ftl->page, &label) || label.sequence != block->sequence ||
	    !ftl_owners_decode(ftl->page, ftl->page_bytes, pages, owners))
		return -EBADMSG;
	for (u32 page = 0; page < pages; page++) {
		if (owners[page] >= ftl->map_pages)
			owners[page] = FTL_NONE;
	}
	return 0;
}

int ftl_read_tags(struct ftl *ftl, struct ftl_block *block, u32 first, u32 *owners,
		  struct ftl_tag_scan *scan)
{
	u32 pages = ftl_chip_of(ftl, block)->pages_per_block;

	memset(scan, 0, sizeof(*scan));
	memset(owners, 0xff, pages * sizeof(*owners));
	for (u32 page = max(first, 1U); page < pages; page++) {
		u32 claim = FTL_NONE, logical;
		bool verified;
		u64 tag;
		int err = ftl_media_read(ftl, block, page, &tag);

		if (err && err != -EBADMSG)
			return err;
		scan->ends_blank = ftl_page_is_blank(ftl->page, ftl->page_bytes, tag);
		if (scan->ends_blank)
			continue;
		if (!err)
			claim = ftl_tag_verified_claim(tag,
						       ftl_data_crc(ftl->page, ftl->page_bytes));
		verified = claim != FTL_NONE;
		if (!verified)
			claim = ftl_tag_claim(tag);
		if (claim == FTL_NONE)
			continue;
		scan->last_tagged = page;
		logical = claim & ~FTL_CLAIM_LOST;
		if (logical >= ftl->map_pages || page == pages - 1)
			continue;
		owners[page] = verified ? logical : logical | FTL_OWNER_UNVERIFIED;
		scan->verified += verified;
	}
	return 0;
}
