// SPDX-License-Identifier: GPL-2.0-only
/* Fills blocks: a header, pages in ascending order, then a summary. */
#include "block.h"

u32 ftl_next_slot(struct ftl *ftl, const struct ftl_block *block)
{
	const struct ftl_chip *chip = ftl_chip_of(ftl, block);

	if (block->state != FTL_BLOCK_OPEN)
		return chip->slots;
	return ftl_slot_from_page(chip, block->cursor->next_page);
}

bool ftl_block_takes(const struct ftl *ftl, const struct ftl_block *block, u32 logical)
{
	const struct ftl_block *holder;

	if (block->state != FTL_BLOCK_OPEN)
		return false;
	/* A discard page must come after every page that it might kill. */
	if (ftl_is_discard_page(ftl, logical))
		return block->sequence == ftl->sequence;
	holder = ftl_block_of(ftl, ftl_defining_page(ftl, logical));
	return !holder || holder->sequence <= block->sequence;
}

void ftl_drop_cursor(struct ftl *ftl, struct ftl_block *block)
{
	if (block->cursor)
		list_move(&block->cursor->link, &ftl->idle_cursors);
	block->cursor = NULL;
}

static int program(struct ftl *ftl, struct ftl_block *block, u64 tag)
{
	struct ftl_cursor *cursor = block->cursor;
	int err = ftl_media_program(ftl, block, cursor->next_page, tag);

	if (err) {
		ftl_drop_cursor(ftl, block);
		block->state = FTL_BLOCK_BROKEN;
		ftl->broken_count++;
		if (err != -EIO)
			return err;
		block->flags |= FTL_FAILING;
		return -EAGAIN;
	}
	block->proven = ftl_chip_of(ftl, block)->exposed_from[cursor->next_page++];
	if (block->proven >= cursor->data_end)
		list_del_init(&cursor->link);
	return 0;
}

static int program_claim(struct ftl *ftl, struct ftl_block *block, u32 claim)
{
	return program(ftl, block, ftl_tag(claim, ftl_data_crc(ftl->page, ftl->page_bytes)));
}

static int program_filler(struct ftl *ftl, struct ftl_block *block)
{
	memset(ftl->page, 0, ftl->page_bytes);
	return program_claim(ftl, block, FTL_CLAIM_FILLER);
}

static int program_data(struct ftl *ftl, struct ftl_block *block, const struct ftl_run *run,
			u32 logical)
{
	struct ftl_cursor *cursor = block->cursor;
	u32 claim;
	int err = ftl_fill_page(ftl, run, logical, &claim);

	if (err)
		return err;
	cursor->owners[cursor->next_page] = logical;
	cursor->data_end = cursor->next_page + 1;
	list_move_tail(&cursor->link, &ftl->unproven);
	return program_claim(ftl, block, claim);
}

/* MLC pages must be programmed without gaps. In band, the page after data takes its spill. */
static bool may_leave_blank(struct ftl *ftl, const struct ftl_block *block)
{
	return !ftl_chip_of(ftl, block)->nand->partner &&
	       !(ftl->in_band && block->cursor->next_page == block->cursor->data_end);
}

static int skip_to(struct ftl *ftl, struct ftl_block *block, u32 page)
{
	int err = 0;

	while (!err && block->cursor->next_page < page) {
		if (may_leave_blank(ftl, block))
			block->cursor->next_page = page;
		else
			err = program_filler(ftl, block);
	}
	return err;
}

static void make_label(struct ftl *ftl, const struct ftl_block *block, struct ftl_label *label)
{
	const struct ftl_chip *chip = ftl_chip_of(ftl, block);

	*label = (struct ftl_label) {
		.version = FTL_VERSION,
		.incompatible_features = ftl->in_band ? FTL_FEATURE_IN_BAND : 0,
		.volume_id = ftl->volume_id,
		.logical_pages = ftl->logical_pages,
		.page_bytes = ftl->page_bytes,
		.pages_per_block = chip->pages_per_block,
		.data_pages = chip->slots,
		.blocks = chip->nand->blocks,
		.chip = block->chip,
		.chips = ftl->chip_count,
		.sequence = block->sequence,
		.chip_erases = chip->erases,
		.erases = block->erases,
		.copied_pages = block->cursor->purpose.copied_pages,
		.flags = block->cursor->purpose.flags,
	};
	memcpy(label->algorithm, ftl->algorithm->name, strlen(ftl->algorithm->name) + 1);
	for (u32 i = 0; i < FTL_MAX_UNMARKED; i++)
		label->unmarked[i] = i < ftl->unmarked_count ? ftl->unmarked[i] : FTL_NONE;
}

int ftl_seal(struct ftl *ftl, struct ftl_block *block)
{
	u32 pages = ftl_chip_of(ftl, block)->pages_per_block;
	struct ftl_label label;
	int err = skip_to(ftl, block, pages - 1);

	if (err)
		return err;
	make_label(ftl, block, &label);
	ftl_label_encode(ftl->page, &label, block->cursor->owners);
	err = program_claim(ftl, block, FTL_CLAIM_SUMMARY);
	if (err)
		return err;
	ftl_drop_cursor(ftl, block);
	block->state = FTL_BLOCK_SEALED;
	block->proven = pages;
	return 0;
}

/* Leaves the block with a slot for its next page, or sealed. */
static int step_to_slot(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	u32 slot = ftl_next_slot(ftl, block);

	if (slot == chip->slots)
		return ftl_seal(ftl, block);
	return skip_to(ftl, block, ftl_page_of_slot(chip, slot));
}

int ftl_write_header(struct ftl *ftl, struct ftl_block *block, struct ftl_purpose purpose)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	struct ftl_cursor *cursor = list_first_entry(&ftl->idle_cursors, struct ftl_cursor, link);
	struct ftl_label label;
	int err;

	list_del_init(&cursor->link);
	memset(cursor->owners, 0xff, chip->pages_per_block * sizeof(*cursor->owners));
	cursor->block = block;
	cursor->next_page = 1;
	cursor->data_end = 0;
	cursor->purpose = purpose;
	block->cursor = cursor;
	block->sequence = ++ftl->sequence;
	block->proven = 0;

	make_label(ftl, block, &label);
	ftl_label_encode(ftl->page, &label, NULL);
	err = ftl_media_program(ftl, block, 0, ftl_header_tag(&label));
	if (err)
		ftl_drop_cursor(ftl, block);
	return err;
}

/*
 * A new discard page no longer covers a page that was written again after its discard. If a cut
 * tore that write, the data from before the discard would return. With one open block, the order
 * of its pages already prevents that.
 */
int ftl_write_barrier(struct ftl *ftl, u32 logical)
{
	if (!ftl_is_discard_page(ftl, logical) || ftl->algorithm->one_head)
		return 0;
	return ftl_prove_all(ftl);
}

int ftl_append_at(struct ftl *ftl, struct ftl_block *block, u32 slot, const struct ftl_run *run)
{
	u32 page = ftl_page_of_slot(ftl_chip_of(ftl, block), slot);
	int err = ftl_write_barrier(ftl, run->first);

	if (err)
		return err;
	/* Fillers may have taken the slot meanwhile. */
	if (!ftl_block_takes(ftl, block, run->first) || ftl_next_slot(ftl, block) > slot)
		return -EAGAIN;
	err = skip_to(ftl, block, page) ?: program_data(ftl, block, run, run->first);
	if (err)
		return err;
	ftl_map_written(ftl, run, run->first, ftl_physical(ftl, block, page));

	err = step_to_slot(ftl, block);
	/* ftl_release_merged() relies on discards being proven. */
	if (!err)
		err = ftl_write_barrier(ftl, run->first);
	/* The page is written, even if its block broke afterwards. */
	return err == -EAGAIN ? 0 : err;
}

int ftl_append(struct ftl *ftl, struct ftl_block *block, const struct ftl_run *run)
{
	return ftl_append_at(ftl, block, ftl_next_slot(ftl, block), run);
}

static int add_filler(struct ftl *ftl, struct ftl_block *block)
{
	return program_filler(ftl, block) ?: step_to_slot(ftl, block);
}

int ftl_prove(struct ftl *ftl, struct ftl_block *block, u32 page)
{
	int err = 0;

	while (!err && block->cursor && page >= block->proven)
		err = add_filler(ftl, block);
	return err;
}

int ftl_prove_all(struct ftl *ftl)
{
	int err = 0;

	while (!err && !list_empty(&ftl->unproven))
		err = add_filler(ftl,
				 list_first_entry(&ftl->unproven, struct ftl_cursor, link)->block);
	return err;
}

int ftl_protect_all(struct ftl *ftl)
{
	struct ftl_cursor *cursor, *next;

	if (!ftl->in_band && !ftl->chips[0].nand->partner && !ftl->main->nand->partner)
		return 0;
	list_for_each_entry_safe(cursor, next, &ftl->unproven, link) {
		struct ftl_block *block = cursor->block;
		const u16 *exposed_from = ftl_chip_of(ftl, block)->exposed_from;

		while (block->cursor && exposed_from[cursor->next_page] < cursor->data_end) {
			int err = add_filler(ftl, block);

			if (err)
				return err;
		}
	}
	return 0;
}

int ftl_fill_copy(struct ftl *ftl, struct ftl_block *block, const u32 *list, u32 count,
		  const struct ftl_run *run)
{
	const struct ftl_chip *chip = ftl_chip_of(ftl, block);
	int err = 0;

	for (u32 slot = 0; slot < count && !err; slot++) {
		if (list[slot] != FTL_NONE)
			err = skip_to(ftl, block, ftl_page_of_slot(chip, slot)) ?:
			      program_data(ftl, block, run, list[slot]);
	}
	err = err ?: ftl_seal(ftl, block);
	for (u32 slot = 0; slot < count && !err; slot++) {
		if (list[slot] != FTL_NONE)
			ftl_map_written(ftl, run, list[slot],
					ftl_physical(ftl, block, ftl_page_of_slot(chip, slot)));
	}
	return err;
}
