// SPDX-License-Identifier: GPL-2.0-only
/*
 * Dual-pool wear levelling (Chang, 2007). Blocks that take new data are in the hot pool.
 * When one of them comes up for reuse too far ahead of the least worn block of the cold
 * pool, that block's data moves onto it, and the two swap pools.
 */
#include "block.h"

#define SWAP_THRESHOLD 16

/*
 * Data that has outlasted a whole round of the chip is cold, whatever the pool. Going by wear
 * alone would move hot data onto worn blocks, and wear them faster still.
 */
static bool turned_cold(const struct ftl *ftl, const struct ftl_chip *chip,
			const struct ftl_block *block)
{
	return ftl->sequence - block->sequence > chip->good;
}

static struct ftl_block *least_worn_cold(struct ftl *ftl, struct ftl_chip *chip)
{
	struct ftl_block *coldest = NULL;

	chip->least_erases = U32_MAX;
	for (u32 i = 0; i < chip->nand->blocks; i++) {
		struct ftl_block *block = &chip->blocks[i];

		if (block->state == FTL_BLOCK_BAD)
			continue;
		chip->least_erases = min(chip->least_erases, block->erases);
		if (turned_cold(ftl, chip, block))
			block->flags &= ~FTL_HOT_POOL;
		if (block->flags & FTL_HOT_POOL || block->state == FTL_BLOCK_STALE)
			continue;
		if (!coldest || block->erases < coldest->erases)
			coldest = block;
	}
	return coldest;
}

int ftl_level_wear(struct ftl *ftl, struct ftl_chip *chip)
{
	struct ftl_block *worn, *cold;
	int err;

	if (!chip->wear_check_due || ftl_blocks_available(chip) < 0)
		return 0;
	err = ftl_reclaim(ftl, chip);
	if (err || !chip->free_count)
		return err;
	chip->wear_check_due = false;
	worn = list_first_entry(&chip->free, struct ftl_block, link);
	if (worn->erases < chip->least_erases + SWAP_THRESHOLD)
		return 0;
	cold = least_worn_cold(ftl, chip);
	if (!cold || cold->erases + SWAP_THRESHOLD > worn->erases)
		return 0;

	if (cold->state != FTL_BLOCK_FREE) {
		err = ftl->algorithm->relocate(ftl, cold);
		if (err)
			return err;
		ftl->stats.wear_moves++;
		chip->wear_check_due = false;
	}
	/* With no data to move, the worn block rests at the back of the queue. */
	if (worn->state == FTL_BLOCK_FREE)
		list_move_tail(&worn->link, &chip->free);
	if (cold->state == FTL_BLOCK_FREE)
		list_move(&cold->link, &chip->free);
	worn->flags &= ~FTL_HOT_POOL;
	cold->flags |= FTL_HOT_POOL;
	return 0;
}
