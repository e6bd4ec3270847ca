// SPDX-License-Identifier: GPL-2.0-only
#include "dice.h"
#include "strict_nand.h"

#define POWER_IS_OFF (-ENODEV)

static struct strict_nand *chip_of(struct nand *nand)
{
	return container_of(nand, struct strict_nand, nand);
}

static void demand(bool kept, const char *breach, u32 block, u32 page)
{
	if (kept)
		return;
	fprintf(stderr, "NAND block %u, page %u: %s\n", block, page, breach);
	abort();
}

static int traced(struct strict_nand *chip, const char *what, u32 block, u32 page, u64 tag, int err)
{
	if (chip->board->trace)
		printf("    %s %u/%u:%u tag %016llx = %d\n", what, chip->nand.blocks, block, page,
		       tag, err);
	return err;
}

/* Cells that lack charge read as ones. A shaken cell may also have gained some. */
static u64 spoil(u64 *dice, u64 word, bool either_way)
{
	u64 noise = dice_next(dice);

	noise &= dice_next(dice);
	return either_way ? word ^ noise : word | noise;
}

static int garble(struct strict_nand *chip, const struct strict_page *cells, u8 *data, u64 *tag)
{
	bool either_way = cells->state == CELLS_SHAKEN;
	u32 words = chip->nand.page_bytes / sizeof(u64);
	u64 *dice = &chip->board->dice;
	u32 stride = dice_one_in(dice, 2) ? 1 : 7;

	for (u32 i = dice_below(dice, stride); i < words; i += stride) {
		u64 word;

		memcpy(&word, data + i * sizeof(word), sizeof(word));
		word = spoil(dice, word, either_way);
		memcpy(data + i * sizeof(word), &word, sizeof(word));
	}
	if (dice_one_in(dice, 2))
		*tag = spoil(dice, *tag, either_way);
	/* ECC does not always notice. */
	return !either_way && dice_one_in(dice, 8) ? 0 : -EBADMSG;
}

/* For one boot, an unstable page is at its best always, never, or every other time. */
static bool at_its_best(struct board *board, const struct strict_page *cells)
{
	u64 mood = (u64)board->boots << 8 | cells->luck;
	u32 choice = dice_below(&mood, 3);

	return choice == 2 ? dice_one_in(&board->dice, 2) : choice;
}

static int read_cells(struct strict_nand *chip, u32 block, u32 page, u8 *data, u64 *tag)
{
	const struct strict_page *cells = strict_page(chip, block, page);
	struct board *board = chip->board;
	bool best = cells->state <= CELLS_SOUND || at_its_best(board, cells);

	if (cells->state == CELLS_ERASED || (cells->state == CELLS_FAINT && best)) {
		memset(data, 0xff, chip->nand.page_bytes);
		*tag = U64_MAX;
		return 0;
	}
	memcpy(data, strict_data(chip, block, page), chip->nand.page_bytes);
	*tag = cells->tag;
	if (cells->state == CELLS_ROTTEN) {
		data[0] ^= 0xff;
		return -EBADMSG;
	}
	if (!best)
		return garble(chip, cells, data, tag);
	if (dice_one_in(&board->dice, board->correction_odds))
		*tag ^= BIT_ULL(dice_below(&board->dice, 64));
	return cells->corrected || dice_one_in(&board->dice, board->correction_odds) ? -EUCLEAN : 0;
}

static u64 through_controller(const struct strict_nand *chip, u64 tag)
{
	if (chip->spare == SPARE_KEPT)
		return tag;
	if (chip->spare == SPARE_PARTIAL)
		return tag | 0xffffULL << 48;
	if (chip->spare == SPARE_ECHOED && chip->last_tag_boot == chip->board->boots)
		return chip->last_tag;
	return U64_MAX;
}

static int strict_read(struct nand *nand, u32 block, u32 page, void *data, u8 *tag)
{
	struct strict_nand *chip = chip_of(nand);
	u64 word;
	int err;

	demand(block < nand->blocks && page < nand->pages_per_block, "no such page", block, page);
	demand(!chip->blocks[block].marked, "read from a bad block", block, page);
	demand(!tag || !nand->no_spare, "no spare bytes to read", block, page);
	if (chip->board->off)
		return POWER_IS_OFF;
	chip->board->reads++;
	err = read_cells(chip, block, page, data, &word);
	word = through_controller(chip, word);
	if (tag)
		memcpy(tag, &word, sizeof(word));
	return err ? traced(chip, "read", block, page, word, err) : 0;
}

/* What becomes of an operation that changes the block. */
static int fate(struct board *board, struct strict_block *block)
{
	if (board->cut_in && !--board->cut_in) {
		board->off = true;
		return POWER_IS_OFF;
	}
	if (!block->failing && board->failures_left &&
	    dice_one_in(&board->dice, board->failure_odds)) {
		block->failing = true;
		board->failures_left--;
		board->failed_blocks++;
	}
	return block->failing ? -EIO : 0;
}

static void destabilise(struct board *board, struct strict_page *cells, enum cell_state state)
{
	cells->state = state;
	cells->luck = dice_next(&board->dice);
}

static void tear(struct strict_nand *chip, u32 block, u32 page)
{
	static const u8 outcomes[] = { CELLS_FAINT, CELLS_WEAK, CELLS_WEAK, CELLS_SOUND };
	struct board *board = chip->board;

	board->torn_pages++;
	destabilise(board, strict_page(chip, block, page),
		    outcomes[dice_below(&board->dice, ARRAY_SIZE(outcomes))]);
	if (board->off && chip->partner && chip->partner[page] != page &&
	    !dice_one_in(&board->dice, 4)) {
		board->damaged_partners++;
		destabilise(board, strict_page(chip, block, chip->partner[page]), CELLS_SHAKEN);
	}
}

static int strict_program(struct nand *nand, u32 block, u32 page, const void *data, const u8 *tag)
{
	struct strict_nand *chip = chip_of(nand);
	struct board *board = chip->board;
	struct strict_block *state;
	struct strict_page *cells;
	int err;

	demand(block < nand->blocks && page < nand->pages_per_block, "no such page", block, page);
	if (board->off)
		return POWER_IS_OFF;
	state = &chip->blocks[block];
	demand(!state->marked, "programmed in a bad block", block, page);
	demand(state->erased_in_boot == board->boots, "not erased since the last cut", block, page);
	demand(page >= state->next_page, "programmed twice or out of order", block, page);
	demand(page == state->next_page || !nand->partner, "a gap among paired pages", block, page);
	demand(!tag || !nand->no_spare, "no spare bytes to program", block, page);

	board->programs++;
	state->next_page = page + 1;
	cells = strict_page(chip, block, page);
	cells->state = CELLS_SOUND;
	cells->tag = U64_MAX;
	if (tag)
		memcpy(&cells->tag, tag, sizeof(cells->tag));
	chip->last_tag = cells->tag;
	chip->last_tag_boot = board->boots;
	memcpy(strict_data(chip, block, page), data, nand->page_bytes);
	err = fate(board, state);
	if (err) {
		state->erased_in_boot = 0;
		tear(chip, block, page);
	}
	return traced(chip, "program", block, page, cells->tag, err);
}

/* It may have got anywhere, from touching nothing to looking complete. */
static void half_erase(struct strict_nand *chip, u32 block)
{
	struct board *board = chip->board;
	u32 progress = dice_below(&board->dice, 6);

	board->half_erases++;
	chip->blocks[block].erased_in_boot = 0;
	for (u32 page = 0; page < chip->nand.pages_per_block; page++) {
		struct strict_page *cells = strict_page(chip, block, page);
		u32 effect = progress < 4 ? progress : dice_below(&board->dice, 4);

		if (effect == 3)
			cells->state = CELLS_ERASED;
		else if (effect == 2 && cells->state != CELLS_ERASED)
			destabilise(board, cells, CELLS_FAINT);
		else if (effect == 1 && cells->state == CELLS_SOUND)
			destabilise(board, cells, CELLS_WEAK);
	}
}

static int strict_erase(struct nand *nand, u32 block)
{
	struct strict_nand *chip = chip_of(nand);
	struct board *board = chip->board;
	struct strict_block *state;
	int err;

	demand(block < nand->blocks, "no such block", block, 0);
	if (board->off)
		return POWER_IS_OFF;
	state = &chip->blocks[block];
	demand(!state->marked, "a bad block was erased", block, 0);
	board->erases++;
	state->erases++;
	err = fate(board, state);
	if (err) {
		half_erase(chip, block);
	} else {
		memset(strict_page(chip, block, 0), 0,
		       nand->pages_per_block * sizeof(*chip->pages));
		state->next_page = 0;
		state->erased_in_boot = board->boots;
	}
	return traced(chip, "erase", block, 0, 0, err);
}

static int strict_is_bad(struct nand *nand, u32 block)
{
	struct strict_nand *chip = chip_of(nand);

	demand(block < nand->blocks, "no such block", block, 0);
	return chip->board->off ? POWER_IS_OFF : chip->blocks[block].marked;
}

/* Like Linux, it erases first. Now and then the mark does not take. */
static int strict_mark_bad(struct nand *nand, u32 block)
{
	struct strict_nand *chip = chip_of(nand);
	struct board *board = chip->board;

	if (board->off)
		return POWER_IS_OFF;
	demand(block < nand->blocks && chip->blocks[block].failing, "a good block was marked bad",
	       block, 0);
	half_erase(chip, block);
	if (fate(board, &chip->blocks[block]) == POWER_IS_OFF)
		return traced(chip, "mark", block, 0, 0, POWER_IS_OFF);
	if (board->failure_odds && dice_one_in(&board->dice, 8))
		return traced(chip, "mark", block, 0, 0, -EIO);
	chip->blocks[block].marked = true;
	return traced(chip, "mark", block, 0, 0, 0);
}

static const struct nand_ops strict_ops = {
	.read = strict_read,
	.program = strict_program,
	.erase = strict_erase,
	.is_bad = strict_is_bad,
	.mark_bad = strict_mark_bad,
};

void strict_nand_init(struct strict_nand *chip, struct board *board, struct geometry geometry)
{
	size_t pages = (size_t)geometry.blocks * geometry.pages_per_block;

	*chip = (struct strict_nand) {
		.nand = { &strict_ops, geometry.page_bytes, geometry.pages_per_block,
			  geometry.blocks, .no_spare = geometry.spare == SPARE_ABSENT },
		.board = board,
		.spare = geometry.spare,
		.blocks = calloc(geometry.blocks, sizeof(*chip->blocks)),
		.pages = calloc(pages, sizeof(*chip->pages)),
		.data = calloc(pages, geometry.page_bytes),
	};
	assert(chip->blocks && chip->pages && chip->data);
	if (!geometry.pair_distance)
		return;
	chip->partner = calloc(geometry.pages_per_block, sizeof(*chip->partner));
	assert(chip->partner);
	nand_pair_pages(chip->partner, geometry.pages_per_block, geometry.pair_distance);
	chip->nand.partner = chip->partner;
}

void strict_nand_free(struct strict_nand *chip)
{
	free(chip->blocks);
	free(chip->pages);
	free(chip->data);
	free(chip->partner);
}

u32 strict_nand_wear_spread(const struct strict_nand *chip)
{
	u32 least = U32_MAX, most = 0;

	for (u32 i = 0; i < chip->nand.blocks; i++) {
		if (chip->blocks[i].marked)
			continue;
		least = min(least, chip->blocks[i].erases);
		most = max(most, chip->blocks[i].erases);
	}
	return most - least;
}
