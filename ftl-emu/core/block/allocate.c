// SPDX-License-Identifier: GPL-2.0-only
/* Takes free blocks into use: for appending, for a copy, or to replace a broken block. */
#include "block.h"

static int open_first_free(struct ftl *ftl, struct ftl_chip *chip, struct ftl_purpose purpose,
			   struct ftl_block **result)
{
	struct ftl_block *block;
	int err;

	if (!chip->free_count || ftl->sequence + 1 >= FTL_MAX_SEQUENCE)
		return -ENOSPC;
	block = list_first_entry(&chip->free, struct ftl_block, link);
	err = ftl_media_erase(ftl, block);
	if (!err)
		err = ftl_write_header(ftl, block, purpose);
	if (err && err != -EIO)
		return err;
	list_del(&block->link);
	chip->free_count--;
	if (err)
		return ftl_media_mark_bad(ftl, block) ?: -EAGAIN;

	block->state = FTL_BLOCK_OPEN;
	list_add_tail(&block->link, &chip->used);
	chip->used_count++;
	block->flags |= FTL_HOT_POOL;
	chip->wear_check_due = true;
	*result = block;
	return 0;
}

int ftl_block_open(struct ftl *ftl, struct ftl_chip *chip, struct ftl_block **result)
{
	int err = ftl_reclaim(ftl, chip);

	if (err)
		return err;
	/* Reclaiming may have retired a block, so that room must be made again. */
	if (ftl->broken_count || chip->free_count <= chip->reserve)
		return -EAGAIN;
	return open_first_free(ftl, chip, (struct ftl_purpose) { 0 }, result);
}

int ftl_write_bare_label(struct ftl *ftl, struct ftl_chip *chip)
{
	struct ftl_purpose purpose = { .flags = FTL_LABEL_BARE };
	struct ftl_block *block;
	int err = open_first_free(ftl, chip, purpose, &block);

	if (!err)
		ftl_release(ftl, block);
	return err;
}

int ftl_copy(struct ftl *ftl, struct ftl_chip *chip, const u32 *list, u32 count,
	     const struct ftl_run *run, struct ftl_block **result)
{
	struct ftl_purpose purpose = { 0 };
	int err = 0;

	*result = NULL;
	for (u32 slot = 0; slot < count && !err; slot++) {
		if (list[slot] == FTL_NONE)
			continue;
		purpose.copied_pages++;
		err = ftl_write_barrier(ftl, list[slot]);
	}
	if (ftl->broken_count && !ftl->repairing)
		return err ?: -EAGAIN;
	if (err || !purpose.copied_pages)
		return err;

	/*
	 * A failed copy is not erased until another has succeeded. After a cut in that erase, its
	 * summary might still be readable, and list pages that are half erased.
	 */
	do {
		err = ftl_reclaim(ftl, chip) ?: open_first_free(ftl, chip, purpose, result);
		if (!err)
			err = ftl_fill_copy(ftl, *result, list, count, run);
	} while (err == -EAGAIN);
	return err;
}

int ftl_move_block(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	struct ftl_block *copy, *head = ftl_head(chip);
	int count, err;

	/* Only the newest block may be appended to, and the copy is about to be newer. */
	if (head && block->live) {
		err = ftl_seal(ftl, head);
		if (err)
			return err;
	}
	count = ftl_live_pages(ftl, block, ftl->copy_list);
	if (count < 0)
		return count;
	err = ftl_copy(ftl, chip, ftl->copy_list, count, NULL, &copy);
	if (!err)
		ftl_release(ftl, block);
	return err;
}

static int relocate_broken(struct ftl *ftl)
{
	int err = 0;

	ftl->repairing = true;
	for (u32 i = 0; i < ftl->block_count && !err; i++) {
		if (ftl->blocks[i].state == FTL_BLOCK_BROKEN)
			err = ftl->algorithm->relocate(ftl, &ftl->blocks[i]);
	}
	ftl->repairing = false;
	return err;
}

int ftl_repair(struct ftl *ftl)
{
	int err;

	do {
		err = ftl->broken_count ? relocate_broken(ftl) : ftl_prove_all(ftl);
		if (err && err != -EAGAIN)
			return err;
	} while (ftl->broken_count || !list_empty(&ftl->unproven));

	return ftl_reclaim(ftl, &ftl->chips[0]) ?: ftl_reclaim(ftl, ftl->main);
}
