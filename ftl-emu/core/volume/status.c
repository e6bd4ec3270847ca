// SPDX-License-Identifier: GPL-2.0-only
/* What a volume tells its host about itself. */
#include "volume.h"

const char *ftl_state_name(enum ftl_state state)
{
	static const char *const names[] = {
		[FTL_WRITABLE] = "writable",
		[FTL_READ_ONLY] = "read-only",
		[FTL_WORN_OUT] = "worn-out",
		[FTL_FAILED] = "failed",
	};

	return names[state];
}

int ftl_spare_blocks(const struct ftl *ftl)
{
	int fewest = INT_MAX;

	for (u32 i = 0; i < ftl->chip_count; i++) {
		const struct ftl_chip *chip = &ftl->chips[i];

		fewest = min_t(int, fewest, chip->good - ftl->algorithm->blocks_needed(ftl, chip));
	}
	return fewest;
}

enum ftl_state ftl_get_state(const struct ftl *ftl)
{
	return ftl->state;
}

void ftl_get_info(const struct ftl *ftl, struct ftl_info *info)
{
	*info = (struct ftl_info) {
		.algorithm = ftl->algorithm->name,
		.state = ftl->state,
		.newly_formatted = ftl->newly_formatted,
		.tags = ftl->in_band ? "in-band" : "spare",
		.worn_out = ftl->state == FTL_WORN_OUT || ftl_spare_blocks(ftl) < 0,
		.sectors = (u64)ftl->logical_pages << ftl->sector_shift,
		.page_bytes = ftl->page_bytes,
		.block_data_bytes = ftl->main->slots * ftl->page_bytes,
		.chips = ftl->chip_count,
		.blocks = ftl->block_count,
		.spare_blocks = max_t(int, ftl_spare_blocks(ftl), 0),
		.stats = ftl->stats,
	};
}

struct ftl_block_info ftl_get_block(const struct ftl *ftl, u32 chip, u32 block)
{
	const struct ftl_block *found = &ftl->chips[chip].blocks[block];

	return (struct ftl_block_info) {
		.erases = found->erases,
		.bad = found->state == FTL_BLOCK_BAD,
		.in_use = ftl_block_is_used(found),
	};
}

struct ftl_wear ftl_get_wear(const struct ftl *ftl, u32 first, u32 count)
{
	struct ftl_wear wear = { .least = U32_MAX };

	for (u32 i = 0; i < ftl->block_count; i++) {
		const struct ftl_block *block = &ftl->blocks[i];

		if (block->chip - first >= count)
			continue;
		wear.blocks++;
		if (block->state == FTL_BLOCK_BAD) {
			wear.bad_blocks++;
			continue;
		}
		wear.least = min(wear.least, block->erases);
		wear.most = max(wear.most, block->erases);
		wear.total += block->erases;
	}
	wear.least = min(wear.least, wear.most);
	return wear;
}

bool ftl_wants_scrub(const struct ftl *ftl)
{
	return ftl->scrub_count && ftl->state == FTL_WRITABLE;
}
