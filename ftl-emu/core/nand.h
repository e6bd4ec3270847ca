/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One raw NAND chip, as the core sees it.
 *
 * The core erases a block just before it fills it, programs each page once and in
 * ascending order, leaves no gaps on a chip with paired pages, and never programs or
 * erases a block that is marked bad. Calls may sleep and never overlap.
 *
 * The chip may answer a power cut by leaving the page or the erase in progress half done,
 * and by damaging that page's earlier partner. Documentation/ftl-format.md says exactly
 * what the core assumes of such pages.
 */
#ifndef FTL_NAND_H
#define FTL_NAND_H

#include <portable.h>

/* All the spare bytes that a small-page chip leaves free. They need no ECC. */
#define NAND_TAG_BYTES 8

struct nand;

/*
 * @tag is the spare bytes; NULL leaves them alone. Any error not listed is a fault of the whole
 * chip, and stops all writing.
 */
struct nand_ops {
	/*
	 * -EUCLEAN: the data is right, but should move. -EBADMSG: ECC failed; @data and @tag
	 * hold what was read.
	 */
	int (*read)(struct nand *nand, u32 block, u32 page, void *data, u8 *tag);
	/* -EIO: the block has failed. Its other pages can still be read. */
	int (*program)(struct nand *nand, u32 block, u32 page, const void *data, const u8 *tag);
	/* -EIO: the block has failed. */
	int (*erase)(struct nand *nand, u32 block);
	/* 1, 0 or an error. */
	int (*is_bad)(struct nand *nand, u32 block);
	/* May destroy the block's content. -EIO: the mark may not last. */
	int (*mark_bad)(struct nand *nand, u32 block);
};

struct nand {
	const struct nand_ops *ops;
	u32 page_bytes;
	u32 pages_per_block;
	u32 blocks;
	/* Rated erase cycles of a block, or 0 if unknown. */
	u32 endurance;
	/* For each page, the earlier page that shares its cells, or itself. NULL on SLC. */
	const u16 *partner;
	/* Fewer than NAND_TAG_BYTES are free, so @tag is always NULL. */
	bool no_spare;
};

/*
 * The two common pairings. Distance 3 pairs 0 with 2, 1 with 4, 3 with 6, and so on; distance 6
 * does the same with two pages at a time. A block has a multiple of four pages, at least eight.
 */
static inline void nand_pair_pages(u16 *partner, u32 pages_per_block, u32 distance)
{
	u32 width = distance / 3, last = pages_per_block / width - 1;

	for (u32 page = 0; page < pages_per_block; page++) {
		u32 row = page / width, earlier = row & 1 ? row : max_t(int, (int)row - 3, 0);

		partner[page] = (row == last ? last - 2 : earlier) * width + page % width;
	}
}

#endif
