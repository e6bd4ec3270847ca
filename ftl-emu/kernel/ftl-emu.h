/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's side of ftl-emu: MTD chips below the core, and a block device above. */
#ifndef FTL_EMU_H
#define FTL_EMU_H

#include <linux/blk-mq.h>
#include <linux/mtd/mtd.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "../core/ftl.h"

struct mtd_nand {
	struct nand nand;
	const char *name;	/* as given in mtd= */
	struct mtd_info *mtd;	/* NULL while the chip is absent */
	u16 *partner;
};

/* One entry of mtd=. It lasts as long as the module, while its chips may come and go. */
struct ftl_device {
	char name[DISK_NAME_LEN];
	struct mtd_nand chips[FTL_MAX_CHIPS];
	u32 chip_count;
	char *chip_names;
	const char *algorithm;
	u32 scrub_hours;
	/* Why the volume is not open: -ENODEV for a missing chip, -ENODATA for erased ones. */
	int error;
	bool was_open;

	/* Covers the members down to the next blank line, and every call of the core. */
	struct mutex lock;
	struct ftl *ftl;
	enum ftl_state reported_state;
	unsigned long last_request;	/* in jiffies */
	unsigned long last_scrub;

	struct blk_mq_tag_set tags;
	struct gendisk *disk;		/* NULL unless it is added */
	struct workqueue_struct *requests;
	struct delayed_work background;
	struct delayed_work patrol;
	unsigned long patrol_interval;
};

/* Whether @chip is absent, and its number, node or name is that of @mtd. */
bool mtd_nand_wants(const struct mtd_nand *chip, const struct mtd_info *mtd);
/* Call these from an MTD notifier. Refusals are logged. @pair_distance is 0 if not given. */
int mtd_nand_get(struct mtd_nand *chip, struct mtd_info *mtd, u32 pair_distance);
void mtd_nand_put(struct mtd_nand *chip);

/* @parameter names the chips. The caller frees device->chip_names, even after an error. */
int ftl_device_init(struct ftl_device *device, const char *parameter);
/* Opens the volume if all its chips are there, and sets device->error. */
void ftl_device_open(struct ftl_device *device, bool may_format);
/* Makes everything durable and seals the open blocks. The device stays usable. */
void ftl_device_seal(struct ftl_device *device);
/* Removes the disk and closes the volume, if there are any. The chips are kept. */
void ftl_device_close(struct ftl_device *device);

/* For a device whose volume is open. */
int ftl_disk_add(struct ftl_device *device);
void ftl_disk_stop_background(struct ftl_device *device);
void ftl_disk_remove(struct ftl_device *device);

extern const struct attribute_group *ftl_sysfs_groups[];

#endif
