// SPDX-License-Identifier: GPL-2.0-only
/* The way from a used block back to a free one. */
#include "volume.h"

static void take_out_of_use(struct ftl *ftl, struct ftl_block *block)
{
	env_assert(ftl_block_is_used(block) && !block->live);
	if (block->state == FTL_BLOCK_BROKEN)
		ftl->broken_count--;
	if (block->flags & FTL_SCRUB)
		ftl->scrub_count--;
	block->flags &= ~FTL_SCRUB;
	ftl_drop_cursor(ftl, block);
	list_del(&block->link);
	ftl_chip_of(ftl, block)->used_count--;
}

void ftl_release(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);

	take_out_of_use(ftl, block);
	block->state = FTL_BLOCK_STALE;
	list_add_tail(&block->link, &chip->stale);
	chip->stale_count++;
}

int ftl_make_free(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	int err = 0;

	if (block->flags & FTL_TORN && ftl->state != FTL_READ_ONLY)
		err = ftl_media_erase(ftl, block);
	if (err == -EIO || block->flags & FTL_FAILING)
		return ftl_media_retire(ftl, block);
	block->flags &= FTL_HOT_POOL;
	block->state = FTL_BLOCK_FREE;
	list_add_tail(&block->link, &chip->free);
	chip->free_count++;
	return err;
}

int ftl_release_merged(struct ftl *ftl, struct ftl_block *block)
{
	int err;

	take_out_of_use(ftl, block);
	err = ftl_make_free(ftl, block);
	if (ftl->algorithm->reuses_blocks && block->state == FTL_BLOCK_FREE)
		list_move(&block->link, &ftl_chip_of(ftl, block)->free);
	return err;
}

/* -EAGAIN if one of the replacements sits unproven in a broken block. */
static int prove_replacements(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_scan scan;
	int err = ftl_read_summary(ftl, block, ftl->owners);

	if (err == -EBADMSG)
		err = ftl_scan(ftl, block, 0, ftl->owners, &scan);
	for (u32 i = 0; !err && i < ftl_chip_of(ftl, block)->pages_per_block; i++) {
		struct ftl_block *home;
		u32 logical, page;

		if (ftl->owners[i] == FTL_NONE)
			continue;
		logical = ftl_defining_page(ftl, ftl->owners[i] & ~FTL_OWNER_UNVERIFIED);
		home = ftl_home(ftl, logical);
		page = ftl_page_in_block(ftl, ftl->map[logical]);
		if (home && page >= home->proven)
			err = home->cursor ? ftl_prove(ftl, home, page) : -EAGAIN;
	}
	return err;
}

int ftl_reclaim(struct ftl *ftl, struct ftl_chip *chip)
{
	struct ftl_block *block, *next;

	list_for_each_entry_safe(block, next, &chip->stale, link) {
		int err = 0;

		/* Proof may cost fillers, and often comes by itself, so put it off. */
		if (ftl->broken_count || !list_empty(&ftl->unproven)) {
			if (chip->free_count > chip->reserve)
				break;
			err = prove_replacements(ftl, block);
		}
		if (!err) {
			list_del(&block->link);
			chip->stale_count--;
			err = ftl_make_free(ftl, block);
		}
		if (err && err != -EAGAIN)
			return err;
	}
	return 0;
}

int ftl_move_block(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	struct ftl_block *copy, *head = ftl_head(chip);
	int count, err;

	/* The copy will be newer, and the head must be the newest. */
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
