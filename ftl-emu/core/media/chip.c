// SPDX-License-Identifier: GPL-2.0-only
/* The calls to the chips, with their accounting. */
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

int ftl_chip_read(struct ftl *ftl, struct ftl_block *block, u32 page, u8 *data, u64 *tag)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	struct nand *nand = chip->nand;
	int result = 0;

	/* Backwards, so that the tag is that of the part programmed first. */
	for (u32 part = chip->parts; part--;) {
		__le64 raw_tag = 0;
		int err = nand->ops->read(nand, nand_block(ftl, block), page * chip->parts + part,
					  data + (size_t)part * nand->page_bytes,
					  tag ? (u8 *)&raw_tag : NULL);

		ftl->stats.pages_read++;
		/* Each part has the same tag, unless a cut came between them. */
		if (tag && part + 1 < chip->parts && !ftl_tags_alike(*tag, le64_to_cpu(raw_tag)))
			result = -EBADMSG;
		if (tag)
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

int ftl_chip_program(struct ftl *ftl, struct ftl_block *block, u32 page, const u8 *data,
		     const u64 *tag)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	struct nand *nand = chip->nand;
	__le64 raw_tag = cpu_to_le64(tag ? *tag : 0);
	int err = 0;

	ftl->raw_holds = FTL_NONE;
	for (u32 part = 0; part < chip->parts && !err; part++) {
		ftl->stats.nand_bytes_written += nand->page_bytes;
		err = nand->ops->program(nand, nand_block(ftl, block), page * chip->parts + part,
					 data + (size_t)part * nand->page_bytes,
					 tag ? (u8 *)&raw_tag : NULL);
	}
	return chip_fault(err);
}

int ftl_media_erase(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);

	ftl->raw_holds = FTL_NONE;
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
