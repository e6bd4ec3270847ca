// SPDX-License-Identifier: GPL-2.0-only
/* An MTD device as the core's NAND chip. */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include "ftl-emu.h"

static struct mtd_info *mtd_of(struct nand *nand)
{
	return container_of(nand, struct mtd_nand, nand)->mtd;
}

static loff_t offset_of(struct nand *nand, u32 block, u32 page)
{
	return ((loff_t)block * nand->pages_per_block + page) * nand->page_bytes;
}

static struct mtd_oob_ops page_with_tag(struct nand *nand, const void *data, const u8 *tag)
{
	return (struct mtd_oob_ops) {
		.mode = MTD_OPS_AUTO_OOB,
		.len = nand->page_bytes,
		.datbuf = (u8 *)data,
		.ooblen = tag ? NAND_TAG_BYTES : 0,
		.oobbuf = (u8 *)tag,
	};
}

static int mtd_nand_read(struct nand *nand, u32 block, u32 page, void *data, u8 *tag)
{
	struct mtd_oob_ops ops = page_with_tag(nand, data, tag);

	/* Many drivers poll, and a mount is one long run of reads. */
	cond_resched();
	return mtd_read_oob(mtd_of(nand), offset_of(nand, block, page), &ops);
}

static int mtd_nand_program(struct nand *nand, u32 block, u32 page, const void *data,
			    const u8 *tag)
{
	struct mtd_oob_ops ops = page_with_tag(nand, data, tag);

	cond_resched();
	return mtd_write_oob(mtd_of(nand), offset_of(nand, block, page), &ops);
}

static int mtd_nand_erase(struct nand *nand, u32 block)
{
	struct mtd_info *mtd = mtd_of(nand);
	struct erase_info erase = { .addr = offset_of(nand, block, 0), .len = mtd->erasesize };

	return mtd_erase(mtd, &erase);
}

static int mtd_nand_is_bad(struct nand *nand, u32 block)
{
	return min(mtd_block_isbad(mtd_of(nand), offset_of(nand, block, 0)), 1);
}

static int mtd_nand_mark_bad(struct nand *nand, u32 block)
{
	struct mtd_info *mtd = mtd_of(nand);
	int err = mtd_block_markbad(mtd, offset_of(nand, block, 0));

	pr_warn("mtd%d: block %u failed and is retired%s\n", mtd->index, block,
		err ? "; the chip did not take the mark" : "");
	return err == -EOPNOTSUPP ? -EIO : err;
}

static const struct nand_ops mtd_nand_ops = {
	.read = mtd_nand_read,
	.program = mtd_nand_program,
	.erase = mtd_nand_erase,
	.is_bad = mtd_nand_is_bad,
	.mark_bad = mtd_nand_mark_bad,
};

static int ask_driver_for_pairs(struct mtd_nand *chip)
{
	for (u32 page = 0; page < chip->nand.pages_per_block; page++) {
		struct mtd_pairing_info info;
		int first = mtd_wunit_to_pairing_info(chip->mtd, page, &info);

		info.group = 0;
		first = first ?: mtd_pairing_info_to_wunit(chip->mtd, &info);
		if (first < 0)
			return first;
		chip->partner[page] = first;
	}
	return 0;
}

static int find_pairs(struct mtd_nand *chip, u32 distance)
{
	struct mtd_info *mtd = chip->mtd;
	u32 pages = chip->nand.pages_per_block;
	int groups = mtd_pairing_groups(mtd);

	if (mtd->type != MTD_MLCNANDFLASH || mtd->flags & MTD_SLC_ON_MLC_EMULATION)
		return 0;
	if (groups > 2 || pages % 4 || pages < 8 || pages > U16_MAX) {
		pr_err("mtd%d: this pairing of pages is not supported\n", mtd->index);
		return -EINVAL;
	}
	if (groups < 2 && !distance) {
		pr_err("mtd%d is MLC, and its driver does not say which pages share cells; give pair_distance=3 or 6, from the data sheet\n",
		       mtd->index);
		return -EINVAL;
	}
	chip->partner = kcalloc(pages, sizeof(*chip->partner), GFP_KERNEL);
	if (!chip->partner)
		return -ENOMEM;
	chip->nand.partner = chip->partner;
	if (groups == 2)
		return ask_driver_for_pairs(chip);
	nand_pair_pages(chip->partner, pages, distance);
	return 0;
}

static int describe_chip(struct mtd_nand *chip, u32 pair_distance)
{
	struct mtd_info *mtd = chip->mtd;

	if (!mtd_type_is_nand(mtd)) {
		pr_err("mtd%d (%s) is not NAND flash\n", mtd->index, mtd->name);
		return -EINVAL;
	}
	chip->nand = (struct nand) {
		.ops = &mtd_nand_ops,
		.page_bytes = mtd->writesize,
		.pages_per_block = mtd->erasesize / mtd->writesize,
		.blocks = mtd_div_by_eb(mtd->size, mtd),
		.no_spare = mtd->oobavail < NAND_TAG_BYTES,
	};
	return find_pairs(chip, pair_distance);
}

bool mtd_nand_wants(const struct mtd_nand *chip, const struct mtd_info *mtd)
{
	const char *digits = chip->name + str_has_prefix(chip->name, "/dev/mtd");
	int number;

	if (chip->mtd)
		return false;
	if (kstrtoint(digits, 10, &number) || number < 0)
		return !strcmp(chip->name, mtd->name);
	return number == mtd->index;
}

int mtd_nand_get(struct mtd_nand *chip, struct mtd_info *mtd, u32 pair_distance)
{
	int err = __get_mtd_device(mtd);

	if (err) {
		pr_err("mtd%d cannot be opened (error %d)\n", mtd->index, err);
		return err;
	}
	chip->mtd = mtd;
	err = describe_chip(chip, pair_distance);
	if (err)
		mtd_nand_put(chip);
	return err;
}

void mtd_nand_put(struct mtd_nand *chip)
{
	kfree(chip->partner);
	__put_mtd_device(chip->mtd);
	*chip = (struct mtd_nand) { .name = chip->name };
}
