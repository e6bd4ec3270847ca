// SPDX-License-Identifier: GPL-2.0-only
/*
 * Mounts a damaged volume, and uses it. The input picks a sound volume and then lists blows to
 * it, some of which repair the checksums. Any data may result; a crash, a hang, a breach of the
 * chip's rules or a change to a refused chip may not.
 */
#include "dice.h"
#include "ftl-emu/core/base/format.h"
#include "rig.h"

#define PAGE_BYTES	512
#define BLOCK_PAGES	8
#define BLOCKS		16
/* More programs and erases than any sound run takes. */
#define ENDLESS		100000

enum blow_kind { BYTE, CELLS, COPY_PAGE, COPY_BLOCK, CLAIM, LABEL, ALL_LABELS, OWNER, MARK, KINDS };

struct blow {
	u8 kind, page, place;
	u32 value;
} __packed;

static void use(struct rig *rig, u32 requests, u64 dice)
{
	u32 sectors = rig_info(rig).sectors;

	while (requests--) {
		u32 sector = dice_below(&dice, sectors);
		u32 count = 1 + dice_below(&dice, min(sectors - sector, 16U));

		if (dice_one_in(&dice, 8))
			ftl_discard(rig->ftl, sector, count);
		else if (dice_one_in(&dice, 8))
			ftl_background(rig->ftl);
		else if (dice_one_in(&dice, 8))
			ftl_patrol(rig->ftl);
		else if (dice_one_in(&dice, 4))
			ftl_read_buffer(rig->ftl, sector, count, rig->buffer);
		else
			ftl_write_buffer(rig->ftl, sector, count, rig->buffer);
	}
}

static void copy_page(struct strict_nand *chip, u32 to, u32 from)
{
	*strict_page(chip, 0, to) = *strict_page(chip, 0, from);
	memmove(strict_data(chip, 0, to), strict_data(chip, 0, from), PAGE_BYTES);
}

static void forge_label(struct strict_nand *chip, u32 number, const struct blow *blow)
{
	u8 *page = strict_data(chip, 0, number);
	u32 owners[BLOCK_PAGES];
	struct ftl_label label;
	bool is_summary;

	if (!ftl_label_decode(page, &label))
		return;
	is_summary = ftl_owners_decode(page, PAGE_BYTES, BLOCK_PAGES, owners);
	if (blow->kind % KINDS == OWNER)
		owners[blow->place % BLOCK_PAGES] = blow->value;
	else
		memcpy((u32 *)&label + blow->place % (sizeof(label) / sizeof(u32)), &blow->value,
		       sizeof(u32));
	/* The encoder trusts these two. */
	if (label.page_bytes != PAGE_BYTES || label.pages_per_block != BLOCK_PAGES)
		return;
	ftl_label_encode(page, &label, is_summary ? owners : NULL);
	strict_page(chip, 0, number)->tag =
		is_summary ? ftl_tag(FTL_CLAIM_SUMMARY, ftl_data_crc(page, PAGE_BYTES)) :
			     ftl_header_tag(&label);
}

static void strike(struct strict_nand *chip, const struct blow *blow)
{
	u32 pages = BLOCKS * BLOCK_PAGES, page = blow->page % pages, other = blow->place % pages;
	struct strict_page *cells = strict_page(chip, 0, page);
	u8 *data = strict_data(chip, 0, page);

	switch (blow->kind % KINDS) {
	case BYTE:
		data[blow->place] = blow->value;
		cells->tag ^= (u64)(blow->value >> 8) << blow->place % 40;
		break;
	case CELLS:
		cells->state = blow->value % (CELLS_ROTTEN + 1);
		break;
	case COPY_PAGE:
		copy_page(chip, page, other);
		break;
	case COPY_BLOCK:
		for (u32 i = 0; i < BLOCK_PAGES; i++)
			copy_page(chip, round_down(page, BLOCK_PAGES) + i,
				  round_down(other, BLOCK_PAGES) + i);
		break;
	case CLAIM:
		cells->tag = ftl_tag(blow->value % (2 * FTL_CLAIM_LOST),
				     ftl_data_crc(data, PAGE_BYTES));
		cells->state = CELLS_SOUND;
		break;
	case ALL_LABELS:
		for (u32 i = 0; i < pages; i++)
			forge_label(chip, i, blow);
		break;
	case MARK:
		chip->blocks[page / BLOCK_PAGES].marked = true;
		break;
	default:
		forge_label(chip, page, blow);
	}
}

static struct rig *sound_volume(u8 kind, u8 age)
{
	struct geometry shape = { PAGE_BYTES, BLOCK_PAGES, BLOCKS, kind & 1 ? 3 : 0,
				  kind & 32 ? SPARE_DROPPED : SPARE_KEPT };
	struct rig *rig = rig_format(ftl_algorithm_name(kind / 4 % 8) ?: "page", shape, age);

	use(rig, age / 4, age);
	if (kind & 2)
		ftl_shut_down(rig->ftl);
	return rig;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const struct blow *blows = (const struct blow *)(data + 2);
	struct rig *rig;

	if (size < 2)
		return 0;
	rig = sound_volume(data[0], data[1]);
	for (size_t i = 0; i < (size - 2) / sizeof(*blows); i++)
		strike(&rig->chips[rig->config.chips[1] && blows[i].page >> 7], &blows[i]);
	for (u32 boot = 0; boot < 2; boot++) {
		u64 programs = rig->board.programs;

		rig_reboot(rig);
		rig->board.cut_in = ENDLESS;
		if (ftl_open(&rig->config, &rig->ftl)) {
			assert(rig->board.programs == programs && rig->config.why[0]);
			break;
		}
		use(rig, 40, data[1]);
		assert(!rig->board.off);
	}
	rig_destroy(rig);
	return 0;
}
