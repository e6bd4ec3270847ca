// SPDX-License-Identifier: GPL-2.0-only
/* Checks that the chips are usable, and works out which pages of a block take data. */
#include "media.h"

/* One for a copy, and two for blocks that fail or are torn meanwhile. Large chips get more. */
#define MIN_RESERVE			3
#define MAX_RESERVE			16
#define BLOCKS_PER_EXTRA_RESERVE	1024

#define MIN_PAGES_PER_BLOCK		8
#define MAX_PAGES_PER_BLOCK		4096
#define MAX_PAGE_BYTES			65536

/* In band, damage to a page also reaches the one before it, whose last bytes it holds. */
static void find_exposed_pages(const struct ftl *ftl, struct ftl_chip *chip)
{
	const u16 *partner = chip->nand->partner;
	u32 lowest = chip->pages_per_block;

	for (u32 page = chip->pages_per_block; page--;) {
		lowest = min_t(u32, lowest, partner ? partner[page] : page);
		chip->exposed_from[page] = lowest - (ftl->in_band && lowest);
	}
}

/*
 * No data goes where a cut at the summary could damage it: in the summary's partner and, in band,
 * in the page before each of the two.
 */
static void find_slots(const struct ftl *ftl, struct ftl_chip *chip)
{
	const u16 *partner = chip->nand->partner;

	if (partner) {
		chip->gap_start = partner[chip->pages_per_block - 1] - ftl->in_band;
		chip->gap_pages = 1 + ftl->in_band;
	}
	chip->slots = chip->pages_per_block - 2 - chip->gap_pages - ftl->in_band;
}

static u32 most_pages_per_block(const struct ftl *ftl)
{
	u32 room = ftl->page_bytes - sizeof(struct ftl_label_on_nand);
	u32 most = min_t(u32, MAX_PAGES_PER_BLOCK, room / sizeof(__le32));

	/* Each page spills a tag's length more than the last, and at most a whole page. */
	return ftl->in_band ? min(most, ftl->page_bytes / NAND_TAG_BYTES) : most;
}

int ftl_set_layout(struct ftl *ftl, struct ftl_config *config, bool in_band)
{
	ftl->in_band = in_band || ftl->chips[0].nand->no_spare || ftl->main->nand->no_spare;
	for (u32 i = 0; i < ftl->chip_count; i++) {
		struct ftl_chip *chip = &ftl->chips[i];

		if (chip->pages_per_block > most_pages_per_block(ftl))
			return ftl_refuse(config, -EINVAL,
					  "a block holds %u pages of %u bytes; without spare bytes it may hold %u",
					  chip->pages_per_block, ftl->page_bytes,
					  most_pages_per_block(ftl));
		find_exposed_pages(ftl, chip);
		find_slots(ftl, chip);
	}
	return 0;
}

static bool pairing_is_supported(const struct ftl_chip *chip)
{
	const u16 *partner = chip->nand->partner;
	u32 last = chip->pages_per_block - 1;

	return !partner || (chip->parts == 1 && partner[last] >= 2 && partner[last] < last);
}

static int set_up_chip(struct ftl *ftl, struct ftl_config *config, struct ftl_chip *chip)
{
	const struct nand *nand = chip->nand;
	u32 most_pages;

	if (!is_power_of_2(nand->page_bytes) || nand->page_bytes < FTL_SECTOR_BYTES ||
	    nand->page_bytes > MAX_PAGE_BYTES)
		return ftl_refuse(config, -EINVAL,
				  "pages are %u bytes, not a power of two from %u to %u",
				  nand->page_bytes, FTL_SECTOR_BYTES, MAX_PAGE_BYTES);
	if (nand->page_bytes > ftl->page_bytes)
		return ftl_refuse(config, -EINVAL,
				  "the first chip has larger pages than the second; name the SLC chip first");
	chip->parts = ftl->page_bytes / nand->page_bytes;
	chip->pages_per_block = nand->pages_per_block / chip->parts;
	most_pages = most_pages_per_block(ftl);
	if (chip->pages_per_block < MIN_PAGES_PER_BLOCK || chip->pages_per_block > most_pages ||
	    nand->pages_per_block % chip->parts)
		return ftl_refuse(config, -EINVAL,
				  "a block holds %u pages of %u bytes; it must hold %u to %u",
				  chip->pages_per_block, ftl->page_bytes, MIN_PAGES_PER_BLOCK,
				  most_pages);
	if (nand->blocks > FTL_MAX_PAGES / 2 / chip->pages_per_block)
		return ftl_refuse(config, -EINVAL,
				  "the chip has more than %u pages; split it into partitions",
				  FTL_MAX_PAGES / 2);
	if (!pairing_is_supported(chip))
		return ftl_refuse(config, -EINVAL, "this pairing of MLC pages is not supported");

	chip->reserve = min_t(u32, MIN_RESERVE + nand->blocks / BLOCKS_PER_EXTRA_RESERVE,
			      MAX_RESERVE);
	INIT_LIST_HEAD(&chip->free);
	INIT_LIST_HEAD(&chip->stale);
	INIT_LIST_HEAD(&chip->used);
	ftl->page_shift = max_t(u32, ftl->page_shift, fls64(chip->pages_per_block - 1));
	ftl->block_count += nand->blocks;
	chip->exposed_from = ftl_alloc(ftl, chip->pages_per_block, sizeof(*chip->exposed_from));
	return chip->exposed_from ? 0 : -ENOMEM;
}

static int find_bad_blocks(struct ftl *ftl)
{
	struct ftl_block *block = ftl->blocks;

	for (u32 i = 0; i < ftl->chip_count; i++) {
		struct ftl_chip *chip = &ftl->chips[i];

		chip->blocks = block;
		for (u32 number = 0; number < chip->nand->blocks; number++, block++) {
			int bad = chip->nand->ops->is_bad(chip->nand, number);

			if (bad < 0)
				return bad;
			block->chip = i;
			block->state = bad ? FTL_BLOCK_BAD : FTL_BLOCK_FREE;
			chip->good += !bad;
		}
	}
	return 0;
}

int ftl_set_up_chips(struct ftl *ftl, struct ftl_config *config)
{
	ftl->chip_count = config->chips[1] ? 2 : 1;
	ftl->main = &ftl->chips[ftl->chip_count - 1];
	ftl->page_bytes = config->chips[ftl->chip_count - 1]->page_bytes;
	for (u32 i = ftl->chip_count; i--;) {
		int err;

		ftl->chips[i].nand = config->chips[i];
		err = set_up_chip(ftl, config, &ftl->chips[i]);
		if (err)
			return err;
	}
	if ((u64)ftl->block_count << ftl->page_shift >= FTL_NONE)
		return ftl_refuse(config, -EINVAL, "the chips' blocks differ too much in size");
	ftl->sector_shift = ilog2(ftl->page_bytes / FTL_SECTOR_BYTES);
	ftl->blocks = ftl_alloc(ftl, ftl->block_count, sizeof(*ftl->blocks));
	ftl->page = ftl_alloc(ftl, 1, ftl->page_bytes);
	ftl->raw = ftl_alloc(ftl, 1, ftl->page_bytes);
	ftl->raw_holds = FTL_NONE;
	ftl->buffer.data = ftl_alloc(ftl, 1, ftl->page_bytes);
	ftl->buffer.logical = FTL_NONE;
	ftl->owners = ftl_alloc(ftl, BIT(ftl->page_shift), sizeof(u32));
	ftl->copy_list = ftl_alloc(ftl, BIT(ftl->page_shift), sizeof(u32));
	if (!ftl->blocks || !ftl->page || !ftl->raw || !ftl->buffer.data || !ftl->owners ||
	    !ftl->copy_list)
		return -ENOMEM;
	return ftl_set_layout(ftl, config, false) ?: find_bad_blocks(ftl);
}
