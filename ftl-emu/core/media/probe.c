// SPDX-License-Identifier: GPL-2.0-only
/* Finds out whether a controller keeps the spare bytes that it offers. Some, as GPMI, do not. */
#include "media.h"

/* The bytes all differ, and none is what a controller might put in place of one that it drops. */
#define PROBE_TAG 0x1e2d4b78a5c3963cULL

/*
 * The page holds the magic and nothing else. After a cut it passes for a torn label, so the
 * chip still counts as erased.
 */
static int write_probe(struct ftl *ftl, struct ftl_block *block)
{
	u64 tag = PROBE_TAG;

	memset(ftl->page, 0xff, ftl->page_bytes);
	memcpy(ftl->page, FTL_MAGIC, sizeof(FTL_MAGIC));
	return ftl_media_erase(ftl, block) ?: ftl_chip_program(ftl, block, 0, ftl->page, &tag);
}

/*
 * A driver that never reads the spare bytes may hand back what its buffer held at the last write.
 * Reading a blank page first shows that up.
 */
static int read_probe(struct ftl *ftl, struct ftl_block *block)
{
	u64 blank, tag;
	int err = ftl_chip_read(ftl, block, 1, ftl->page, &blank);

	if (!err || err == -EBADMSG)
		err = ftl_chip_read(ftl, block, 0, ftl->page, &tag);
	if (err)
		return err == -EBADMSG ? 0 : err;
	return ftl_tag_is_blank(blank) && tag == PROBE_TAG;
}

int ftl_probe_spare(struct ftl *ftl, struct ftl_chip *chip)
{
	for (u32 i = 0; i < chip->nand->blocks; i++) {
		struct ftl_block *block = &chip->blocks[i];
		int err;

		if (block->state == FTL_BLOCK_BAD)
			continue;
		err = write_probe(ftl, block);
		if (err != -EIO)
			return err ?: read_probe(ftl, block);
		block->flags |= FTL_FAILING;
	}
	return -EIO;
}
