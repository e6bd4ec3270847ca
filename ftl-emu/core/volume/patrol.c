// SPDX-License-Identifier: GPL-2.0-only
/* Reads what the host does not, so that decay is noticed while ECC can still correct it. */
#include "volume.h"

/* An unreadable label loses no data, but a mount then depends on the block's other one. */
static int read_label(struct ftl *ftl, struct ftl_block *block, u32 page)
{
	u64 tag;
	int err = ftl_media_read(ftl, block, page, &tag);

	if (err != -EBADMSG)
		return err;
	ftl_mark_for_scrub(ftl, block);
	return 0;
}

static int read_block(struct ftl *ftl, struct ftl_block *block)
{
	int count = ftl_live_pages(ftl, block, ftl->copy_list);
	int err = count < 0 ? count : read_label(ftl, block, 0);
	u32 claim;

	for (int i = 0; i < count && !err; i++)
		err = ftl_read_page(ftl, ftl->copy_list[i], &claim);
	if (!err && block->state == FTL_BLOCK_SEALED)
		err = read_label(ftl, block, ftl_chip_of(ftl, block)->pages_per_block - 1);
	return err;
}

int ftl_patrol(struct ftl *ftl)
{
	u32 number = ftl->patrol_next % ftl->block_count;

	ftl->patrol_next = number + 1;
	if (ftl->state != FTL_WRITABLE || !ftl->blocks[number].live)
		return 0;
	ftl->stats.patrolled_blocks++;
	return read_block(ftl, &ftl->blocks[number]);
}
