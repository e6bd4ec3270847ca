// SPDX-License-Identifier: GPL-2.0-only
/* Frees used blocks, once the data that replaced theirs is safe. */
#include "block.h"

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
		return ftl_media_mark_bad(ftl, block);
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
	struct ftl_tag_scan scan;
	int err = ftl_read_summary(ftl, block, ftl->owners);

	if (err == -EBADMSG)
		err = ftl_read_tags(ftl, block, 0, ftl->owners, &scan);
	for (u32 i = 0; !err && i < ftl_chip_of(ftl, block)->pages_per_block; i++) {
		struct ftl_block *holder;
		u32 logical, page;

		if (ftl->owners[i] == FTL_NONE)
			continue;
		logical = ftl_defining_page(ftl, ftl->owners[i] & ~FTL_OWNER_UNVERIFIED);
		holder = ftl_block_of(ftl, logical);
		page = ftl_page_in_block(ftl, ftl->map[logical]);
		if (holder && page >= holder->proven)
			err = holder->cursor ? ftl_prove(ftl, holder, page) : -EAGAIN;
	}
	return err;
}

int ftl_reclaim(struct ftl *ftl, struct ftl_chip *chip)
{
	struct ftl_block *block, *next;

	list_for_each_entry_safe(block, next, &chip->stale, link) {
		int err = 0;

		/* Proving now costs fillers, while later writes do it for free. Wait if we can. */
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
