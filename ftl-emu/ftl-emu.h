/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's side of ftl-emu: MTD chips below the core, and a block device above. */
#ifndef FTL_EMU_H
#define FTL_EMU_H

#include <linux/blk-mq.h>
#include <linux/mtd/mtd.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "core/ftl.h"

struct mtd_nand {
	struct nand nand;
	struct mtd_info *mtd;
	u16 *partner;
};

struct ftl_device {
	struct list_head link;
	char name[DISK_NAME_LEN];
	struct mtd_nand chips[FTL_MAX_CHIPS];
	u32 chip_count;

	/* Covers the members down to the next blank line, and every call of the core. */
	struct mutex lock;
	struct ftl *ftl;
	enum ftl_state reported_state;
	unsigned long last_request;	/* in jiffies */
	unsigned long last_scrub;

	struct blk_mq_tag_set tags;
	struct gendisk *disk;
	bool added;
	struct workqueue_struct *requests;
	struct delayed_work upkeep;
};

/* Takes the MTD with this number or name. Logs why not. @pair_distance is 0 if not given. */
int mtd_nand_get(struct mtd_nand *chip, const char *name, u32 pair_distance);
void mtd_nand_put(struct mtd_nand *chip);

/* For a device whose volume is open. */
int ftl_disk_add(struct ftl_device *device);
void ftl_disk_remove(struct ftl_device *device);

extern const struct attribute_group *ftl_sysfs_groups[];

#endif
