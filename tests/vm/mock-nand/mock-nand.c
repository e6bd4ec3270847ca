// SPDX-License-Identifier: GPL-2.0-only
/*
 * A NAND controller with the habits that nandsim lacks. It offers spare bytes and drops them, as
 * i.MX GPMI does. It can be unbound while in use, and a block can decay. The chip is in RAM, and
 * has two partitions, "first" and "second". The switches are in /sys/module/mock_nand/parameters.
 */
#include <linux/module.h>
#include <linux/mtd/mtd.h>
#include <linux/mtd/partitions.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#define NAND_PAGE_BYTES	2048
#define BLOCK_BYTES	(64 * NAND_PAGE_BYTES)
#define CHIP_BYTES	(48 * BLOCK_BYTES)
#define ECC_STRENGTH	4

static unsigned int oobavail = 16;
module_param(oobavail, uint, 0444);
MODULE_PARM_DESC(oobavail, "The spare bytes that are offered");

static int weak_block = -1;
module_param(weak_block, int, 0644);
MODULE_PARM_DESC(weak_block, "Until it is erased, this block needs all that ECC can correct");

static int lost_block = -1;
module_param(lost_block, int, 0644);
MODULE_PARM_DESC(lost_block, "Until it is erased, this block is uncorrectable");

static u8 *cells;
/* NULL while the controller is unbound. */
static struct mtd_info *controller;

static int mock_read(struct mtd_info *mtd, loff_t from, struct mtd_oob_ops *ops)
{
	int block = mtd_div_by_eb(from, mtd);

	WARN_ON(mtd != controller);
	if (ops->datbuf)
		memcpy(ops->datbuf, cells + from, ops->len);
	if (ops->oobbuf)
		memset(ops->oobbuf, 0xff, ops->ooblen);
	ops->retlen = ops->len;
	ops->oobretlen = ops->ooblen;
	if (block == lost_block)
		return -EBADMSG;
	return block == weak_block ? ECC_STRENGTH : 0;
}

static int mock_write(struct mtd_info *mtd, loff_t to, struct mtd_oob_ops *ops)
{
	WARN_ON(mtd != controller);
	WARN(memchr_inv(cells + to, 0xff, ops->len), "a page was programmed twice\n");
	if (ops->datbuf)
		memcpy(cells + to, ops->datbuf, ops->len);
	ops->retlen = ops->len;
	ops->oobretlen = ops->ooblen;
	return 0;
}

static int mock_erase(struct mtd_info *mtd, struct erase_info *erase)
{
	int block = mtd_div_by_eb(erase->addr, mtd);

	WARN_ON(mtd != controller);
	memset(cells + erase->addr, 0xff, erase->len);
	if (block == weak_block)
		weak_block = -1;
	if (block == lost_block)
		lost_block = -1;
	return 0;
}

static int bind_controller(void)
{
	static const struct mtd_partition partitions[] = {
		{ .name = "first", .size = CHIP_BYTES / 2 },
		{ .name = "second", .offset = CHIP_BYTES / 2 },
	};
	struct mtd_info *mtd = kzalloc(sizeof(*mtd), GFP_KERNEL);
	int err;

	if (!mtd)
		return -ENOMEM;
	mtd->name = "mock";
	mtd->owner = THIS_MODULE;
	mtd->type = MTD_NANDFLASH;
	mtd->flags = MTD_CAP_NANDFLASH;
	mtd->size = CHIP_BYTES;
	mtd->erasesize = BLOCK_BYTES;
	mtd->erasesize_shift = ilog2(BLOCK_BYTES);
	mtd->writesize = NAND_PAGE_BYTES;
	mtd->writebufsize = NAND_PAGE_BYTES;
	mtd->oobsize = 64;
	mtd->oobavail = oobavail;
	mtd->ecc_strength = ECC_STRENGTH;
	mtd->bitflip_threshold = ECC_STRENGTH;
	mtd->_read_oob = mock_read;
	mtd->_write_oob = mock_write;
	mtd->_erase = mock_erase;
	controller = mtd;
	err = mtd_device_register(mtd, partitions, ARRAY_SIZE(partitions));
	if (err) {
		controller = NULL;
		kfree(mtd);
	}
	return err;
}

/* Like a real driver, it cannot refuse to go. */
static void unbind_controller(void)
{
	WARN_ON(mtd_device_unregister(controller));
	kfree(controller);
	controller = NULL;
}

static int set_bound(const char *text, const struct kernel_param *parameter)
{
	bool bound;

	if (kstrtobool(text, &bound) || !cells || bound == !!controller)
		return -EINVAL;
	if (bound)
		return bind_controller();
	unbind_controller();
	return 0;
}

module_param_call(bound, set_bound, NULL, NULL, 0200);
MODULE_PARM_DESC(bound, "0 unbinds the controller and 1 binds it again; the chip keeps its data");

static int __init mock_nand_init(void)
{
	int err;

	cells = vmalloc(CHIP_BYTES);
	if (!cells)
		return -ENOMEM;
	memset(cells, 0xff, CHIP_BYTES);
	err = bind_controller();
	if (err)
		vfree(cells);
	return err;
}

static void __exit mock_nand_exit(void)
{
	if (controller)
		unbind_controller();
	vfree(cells);
}

module_init(mock_nand_init);
module_exit(mock_nand_exit);

MODULE_DESCRIPTION("A NAND controller that drops spare bytes, for tests");
MODULE_LICENSE("GPL");
