// SPDX-License-Identifier: GPL-2.0-only
/*
 * Puts mtd0 on the power supply of the modelled media, as the MTD "powered".
 * Its programs and erases count towards "off_after". The one that meets the cut
 * is lost, torn or complete, and all later commands fail. Loading the module
 * again brings the power back.
 */
#include <linux/module.h>
#include <linux/mtd/mtd.h>
#include <linux/slab.h>

#include "../media/supply.h"

enum fate { LOST, TORN, COMPLETE, FATES };

static struct mtd_info *chip;
static struct mtd_info powered;
static u64 cuts_at_load;

static bool has_power(void)
{
	return media_power_cuts() == cuts_at_load;
}

/* Counts a command that changes the chip. The fates of those that meet a cut take turns. */
static enum fate draw_fate(void)
{
	if (!has_power())
		return LOST;
	media_count_command();
	return has_power() ? COMPLETE : (u32)cuts_at_load % FATES;
}

static int powered_read(struct mtd_info *mtd, loff_t from, struct mtd_oob_ops *ops)
{
	int err = has_power() ? mtd_read_oob(chip, from, ops) : -EIO;

	/* A driver returns the count of corrected bits. */
	return err == -EUCLEAN ? mtd->bitflip_threshold : err;
}

static void program_half(loff_t to, struct mtd_oob_ops ops)
{
	ops.datbuf = kmemdup(ops.datbuf, ops.len, GFP_NOIO | __GFP_NOFAIL);
	memset(ops.datbuf + ops.len / 2, 0xff, ops.len / 2);
	mtd_write_oob(chip, to, &ops);
	kfree(ops.datbuf);
}

static int powered_write(struct mtd_info *mtd, loff_t to, struct mtd_oob_ops *ops)
{
	enum fate fate = draw_fate();
	int err = 0;

	if (fate == COMPLETE)
		err = mtd_write_oob(chip, to, ops);
	else if (fate == TORN && ops->len)
		program_half(to, *ops);
	return has_power() ? err : -EIO;
}

static int powered_erase(struct mtd_info *mtd, struct erase_info *erase)
{
	int err = draw_fate() == COMPLETE ? mtd_erase(chip, erase) : 0;

	return has_power() ? err : -EIO;
}

static int powered_is_bad(struct mtd_info *mtd, loff_t offset)
{
	return has_power() ? mtd_block_isbad(chip, offset) : -EIO;
}

static int powered_mark_bad(struct mtd_info *mtd, loff_t offset)
{
	return has_power() ? mtd_block_markbad(chip, offset) : -EIO;
}

static int __init nand_power_init(void)
{
	int err;

	chip = get_mtd_device(NULL, 0);
	if (IS_ERR(chip))
		return PTR_ERR(chip);
	cuts_at_load = media_power_cuts();
	powered.name = "powered";
	powered.owner = THIS_MODULE;
	powered.type = chip->type;
	powered.flags = chip->flags;
	powered.size = chip->size;
	powered.erasesize = chip->erasesize;
	powered.writesize = chip->writesize;
	powered.writebufsize = chip->writebufsize;
	powered.oobsize = chip->oobsize;
	powered.oobavail = chip->oobavail;
	powered.ecc_strength = chip->ecc_strength;
	powered.bitflip_threshold = chip->bitflip_threshold;
	powered._read_oob = powered_read;
	powered._write_oob = powered_write;
	powered._erase = powered_erase;
	powered._block_isbad = powered_is_bad;
	powered._block_markbad = powered_mark_bad;
	err = mtd_device_register(&powered, NULL, 0);
	if (err)
		put_mtd_device(chip);
	return err;
}

static void __exit nand_power_exit(void)
{
	WARN_ON(mtd_device_unregister(&powered));
	put_mtd_device(chip);
}

module_init(nand_power_init);
module_exit(nand_power_exit);
MODULE_DESCRIPTION("Power cuts for a NAND chip, for tests");
MODULE_LICENSE("GPL");
