// SPDX-License-Identifier: GPL-2.0-only
#include "lib/memory.h"
#include "nand_chip.h"

/* A page that is not all zeros, without the run of equal bytes that ends it. */
struct stored_page {
	struct stored_page *next;
	u32 page, bytes;
	u8 filling;
	u8 data[];
};

struct chip_block {
	struct stored_page *stored;
	u32 erases;
};

/* The asynchronous timing modes of ONFI, in ns, named as there. */
static const struct bus_timing {
	u32 wc, rc, rr, rhz, adl, wb, whr;
} onfi_modes[NAND_ONFI_MODES] = {
	{ 100, 100, 40, 200, 400, 200, 120 },
	{ 45, 50, 20, 100, 400, 100, 80 },
	{ 35, 35, 20, 100, 400, 100, 80 },
	{ 30, 30, 20, 100, 400, 100, 80 },
	{ 25, 25, 20, 100, 400, 100, 80 },
	{ 20, 20, 20, 100, 400, 100, 80 },
};

struct nand_times nand_times(const struct nand_chip_model *model, unsigned int onfi_mode)
{
	const struct bus_timing *t = &onfi_modes[onfi_mode];
	u64 confirm_and_poll = t->wc + t->wb + t->wc + t->whr;

	return (struct nand_times) {
		.read_ns = t->wc * 7 + model->read_ns + t->rr + t->rc * model->page_bytes + t->rhz,
		.program_ns = t->wc * 6 + t->adl + t->wc * model->page_bytes + model->program_ns +
			      confirm_and_poll,
		/* A command and three cycles of address. */
		.erase_ns = t->wc * 4 + model->erase_ns + confirm_and_poll,
	};
}

static struct nand_chip *chip_of(struct nand *nand)
{
	return container_of(nand, struct nand_chip, nand);
}

static u64 *tags_of(struct nand *nand, u32 block)
{
	return chip_of(nand)->inverted_tags + (size_t)block * nand->pages_per_block;
}

static int read_page(struct nand *nand, u32 block, u32 page, void *data, u8 *tag)
{
	struct nand_chip *chip = chip_of(nand);
	const struct stored_page *stored = chip->blocks[block].stored;
	u64 word = ~tags_of(nand, block)[page];

	*chip->clock_ns += chip->times.read_ns;
	memcpy(tag, &word, sizeof(word));
	while (stored && stored->page != page)
		stored = stored->next;
	memset(data, stored ? stored->filling : word == U64_MAX ? 0xff : 0, nand->page_bytes);
	if (stored)
		memcpy(data, stored->data, stored->bytes);
	return 0;
}

static void store(struct chip_block *block, u32 page, const u8 *data, u32 bytes)
{
	u8 filling = data[bytes - 1];
	struct stored_page *stored;

	while (bytes && data[bytes - 1] == filling)
		bytes--;
	stored = must_alloc(1, sizeof(*stored) + bytes);
	*stored = (struct stored_page) { block->stored, page, bytes, filling };
	memcpy(stored->data, data, bytes);
	block->stored = stored;
}

static int program_page(struct nand *nand, u32 block, u32 page, const void *data, const u8 *tag)
{
	struct nand_chip *chip = chip_of(nand);
	u64 word;

	*chip->clock_ns += chip->times.program_ns;
	chip->programmed_bytes += nand->page_bytes;
	memcpy(&word, tag, sizeof(word));
	tags_of(nand, block)[page] = ~word;
	if (memchr_inv(data, 0, nand->page_bytes))
		store(&chip->blocks[block], page, data, nand->page_bytes);
	return 0;
}

static void drop_stored(struct chip_block *block)
{
	while (block->stored) {
		struct stored_page *stored = block->stored;

		block->stored = stored->next;
		free(stored);
	}
}

static int erase_block(struct nand *nand, u32 block)
{
	struct nand_chip *chip = chip_of(nand);

	*chip->clock_ns += chip->times.erase_ns;
	chip->blocks[block].erases++;
	drop_stored(&chip->blocks[block]);
	memset(tags_of(nand, block), 0, nand->pages_per_block * sizeof(u64));
	return 0;
}

static int never_bad(struct nand *nand, u32 block)
{
	return 0;
}

static const struct nand_ops chip_ops = {
	.read = read_page,
	.program = program_page,
	.erase = erase_block,
	.is_bad = never_bad,
};

void nand_chip_init(struct nand_chip *chip, const struct nand_chip_model *model,
		    unsigned int onfi_mode, u64 *clock_ns)
{
	*chip = (struct nand_chip) {
		.nand = { &chip_ops, model->page_bytes, model->block_bytes / model->page_bytes },
		.times = nand_times(model, onfi_mode),
		.clock_ns = clock_ns,
	};
}

void nand_chip_populate(struct nand_chip *chip)
{
	chip->blocks = must_alloc(chip->nand.blocks, sizeof(*chip->blocks));
	chip->inverted_tags =
		must_alloc(chip->nand.blocks, chip->nand.pages_per_block * sizeof(u64));
}

void nand_chip_free(struct nand_chip *chip)
{
	for (u32 i = 0; chip->blocks && i < chip->nand.blocks; i++)
		drop_stored(&chip->blocks[i]);
	free(chip->blocks);
	free(chip->inverted_tags);
}

void nand_chip_reset_counts(struct nand_chip *chip)
{
	chip->programmed_bytes = 0;
	for (u32 i = 0; i < chip->nand.blocks; i++) {
		chip->earlier_erases += chip->blocks[i].erases;
		chip->blocks[i].erases = 0;
	}
}

void nand_chip_get_wear(const struct nand_chip *chip, struct nand_wear *wear)
{
	*wear = (struct nand_wear) { .blocks = chip->nand.blocks, .least = U32_MAX };
	wear->earlier = chip->earlier_erases;
	for (u32 i = 0; i < wear->blocks; i++) {
		wear->least = min(wear->least, chip->blocks[i].erases);
		wear->most = max(wear->most, chip->blocks[i].erases);
		wear->total += chip->blocks[i].erases;
	}
	wear->bin_width = wear->most / NAND_WEAR_BINS + 1;
	for (u32 i = 0; i < wear->blocks; i++)
		wear->bins[chip->blocks[i].erases / wear->bin_width]++;
}
