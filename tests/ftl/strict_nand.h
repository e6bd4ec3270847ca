/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A NAND chip in RAM that aborts on any breach of the rules in nand.h, and does all the harm
 * that they allow: torn pages, half erases, damaged partners, failing blocks and bit flips.
 */
#ifndef TESTS_FTL_STRICT_NAND_H
#define TESTS_FTL_STRICT_NAND_H

#include "ftl-emu/core/nand.h"

/* What the controller does with the spare bytes. */
enum spare {
	SPARE_KEPT,
	SPARE_DROPPED,	/* they read as ones */
	SPARE_PARTIAL,	/* so do the last two */
	SPARE_ECHOED,	/* every page reads with those last written since the boot */
	SPARE_ABSENT,	/* it offers none */
	SPARE_KINDS
};

struct geometry {
	u32 page_bytes, pages_per_block, blocks;
	u32 pair_distance;	/* 0 for SLC */
	enum spare spare;
};

/* What the chips of one volume share. */
struct board {
	u64 dice;
	/* Power fails during the program, erase or marking that counts this down to 0. */
	u32 cut_in;
	bool off;
	u32 boots;
	/* One operation in this many suffers; 0 for none. */
	u32 failure_odds, correction_odds;
	u32 failures_left;
	bool trace;

	u64 reads, programs, erases;
	u64 torn_pages, damaged_partners, half_erases, failed_blocks;
};

enum cell_state {
	CELLS_ERASED,
	CELLS_SOUND,
	CELLS_FAINT,	/* reads as blank or as garbage */
	CELLS_WEAK,	/* reads well or as garbage */
	CELLS_SHAKEN,	/* the same, but bits may flip either way */
	CELLS_ROTTEN,	/* ECC fails; the tag is whole */
};

struct strict_page {
	u64 tag;
	u8 state;
	u8 luck;	/* picks how an unstable page reads after each boot */
	bool corrected;
};

struct strict_block {
	u32 next_page;
	u32 erased_in_boot;	/* 0 unless the last erase was whole */
	u32 erases;
	bool failing, marked;
};

struct strict_nand {
	struct nand nand;
	struct board *board;
	struct strict_block *blocks;
	struct strict_page *pages;
	u8 *data;
	u16 *partner;
	enum spare spare;
	u64 last_tag;
	u32 last_tag_boot;
};

void strict_nand_init(struct strict_nand *chip, struct board *board, struct geometry geometry);
void strict_nand_free(struct strict_nand *chip);
/* The most erases of a good block, less the fewest. */
u32 strict_nand_wear_spread(const struct strict_nand *chip);

static inline struct strict_page *strict_page(struct strict_nand *chip, u32 block, u32 page)
{
	return &chip->pages[block * chip->nand.pages_per_block + page];
}

static inline u8 *strict_data(struct strict_nand *chip, u32 block, u32 page)
{
	return chip->data + (size_t)(block * chip->nand.pages_per_block + page) *
			    chip->nand.page_bytes;
}

static inline void board_power_on(struct board *board)
{
	board->off = false;
	board->cut_in = 0;
	board->boots++;
}

#endif
