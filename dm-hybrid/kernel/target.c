// SPDX-License-Identifier: GPL-2.0-only
/* The hybrid target: a log on flash in front of a hard disk. */
#include <linux/hdreg.h>
#include <linux/kernfs.h>
#include <linux/module.h>
#include <scsi/scsi.h>

#include "../core/table.h"
#include "engine.h"
#include "registry.h"
#include "reload.h"
#include "shrinker.h"
#include "target.h"

/* Each bounds the part of the index that one request can walk under the lock. */
#define MAX_DISCARD_SECTORS	(SZ_1G >> SECTOR_SHIFT)
#define MAX_ZERO_SECTORS	(SZ_64M >> SECTOR_SHIFT)

/* A partition table can describe partitions that overlap. */
static bool share_sectors(struct block_device *a, struct block_device *b)
{
	return a->bd_disk == b->bd_disk &&
	       get_start_sect(a) < get_start_sect(b) + bdev_nr_sectors(b) &&
	       get_start_sect(b) < get_start_sect(a) + bdev_nr_sectors(a);
}

static bool is_built_on(struct block_device *upper, struct block_device *lower)
{
	struct kernfs_node *link;

	/* The directory lives as long as the device, and this mutex is held while it dies. */
	mutex_lock(&lower->bd_disk->open_mutex);
	link = disk_live(lower->bd_disk) ?
	       sysfs_get_dirent(lower->bd_holder_dir->sd, upper->bd_disk->disk_name) : NULL;
	mutex_unlock(&lower->bd_disk->open_mutex);
	sysfs_put(link);
	return link;
}

static const char *check_devices(struct dm_target *ti, struct block_device *disk,
				 struct block_device *flash)
{
	if (disk == flash)
		return "The disk and the flash are the same device";
	if (share_sectors(disk, flash) || is_built_on(disk, flash) || is_built_on(flash, disk))
		return "The disk and the flash overlap";
	if (bdev_is_zoned(disk))
		return "The disk is zoned, which is not supported";
	if (bdev_is_zoned(flash))
		return "The flash is zoned, which is not supported";
	if (bdev_logical_block_size(disk) > HYB_PAGE_BYTES)
		return "The disk's logical blocks are larger than 4 KiB";
	if (bdev_logical_block_size(flash) > HYB_PAGE_BYTES)
		return "The flash's logical blocks are larger than 4 KiB";
	if (ti->len > bdev_nr_sectors(disk))
		return "The table is longer than the disk; are the two devices swapped?";
	if (!IS_ALIGNED(ti->len, bdev_logical_block_size(disk) >> SECTOR_SHIFT))
		return "The table's length is not a whole number of the disk's blocks";
	return NULL;
}

/* Device-mapper links a device to each one that any of its tables has open. */
static bool is_used_by_another_table(struct dm_target *ti, const char *path)
{
	struct gendisk *mapped = dm_disk(dm_table_get_md(ti->table));
	struct kernfs_node *link;
	char name[BDEVNAME_SIZE];
	struct dm_dev *dev;

	if (!get_capacity(mapped) || dm_get_device(ti, path, dm_table_get_mode(ti->table), &dev))
		return false;
	strscpy(name, kobject_name(bdev_kobj(dev->bdev)), sizeof(name));
	dm_put_device(ti, dev);
	link = sysfs_get_dirent(mapped->slave_dir->sd, name);
	sysfs_put(link);
	return link;
}

static int open_devices(struct dm_target *ti, const struct hyb_table *words)
{
	struct hybrid_table *table = ti->private;
	const char *refusal;
	int err;

	err = dm_get_device(ti, words->disk, dm_table_get_mode(ti->table), &table->disk);
	if (err) {
		ti->error = err == -EBUSY ? "The disk is in use" : "Cannot open the disk";
		return err;
	}
	err = dm_get_device(ti, words->flash, dm_table_get_mode(ti->table), &table->flash);
	if (err) {
		ti->error = err == -EBUSY ? "The flash is in use, or overlaps the disk" :
					    "Cannot open the flash";
		return err;
	}
	refusal = check_devices(ti, table->disk->bdev, table->flash->bdev);
	if (refusal) {
		ti->error = (char *)refusal;
		return -EINVAL;
	}
	return 0;
}

static void hybrid_dtr(struct dm_target *ti)
{
	struct hybrid_table *table = ti->private;

	hybrid_detach(ti);
	if (table->flash)
		dm_put_device(ti, table->flash);
	if (table->disk)
		dm_put_device(ti, table->disk);
	kfree(table);
}

/* hybrid <disk> <flash> [<#words> <key> <value> ...] */
static int hybrid_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct hybrid_table *table;
	struct hyb_table words;
	const char *refusal;
	int err;

	refusal = hyb_table_parse(&words, argc, argv);
	if (refusal) {
		ti->error = (char *)refusal;
		return -EINVAL;
	}
	table = kzalloc(sizeof(*table), GFP_KERNEL);
	if (!table) {
		ti->error = "Cannot allocate the table";
		return -ENOMEM;
	}
	table->settings = words.settings;
	table->force_replay = words.force_replay;
	table->disk_is_in_use = is_used_by_another_table(ti, words.disk);
	ti->private = table;

	err = open_devices(ti, &words) ?: hybrid_attach(ti);
	if (err) {
		hybrid_dtr(ti);
		return err;
	}

	/* Writes wait in RAM, so flushes matter even if neither device has a cache. */
	ti->flush_supported = true;
	ti->num_flush_bios = 1;
	ti->discards_supported = true;
	ti->num_discard_bios = 1;
	ti->num_write_zeroes_bios = 1;
	ti->per_io_data_size = sizeof(struct hybrid_request);
	return 0;
}

/* Sleeps only to hold back a writer, and never for a bio with REQ_NOWAIT. */
static int hybrid_map(struct dm_target *ti, struct bio *bio)
{
	struct hybrid_table *table = ti->private;
	unsigned int block_bytes = bdev_logical_block_size(table->disk->bdev);

	if (!(bio->bi_opf & REQ_PREFLUSH)) {
		/* Nothing above checks this for a device that takes bios. */
		if (!IS_ALIGNED(to_bytes(bio->bi_iter.bi_sector) | bio->bi_iter.bi_size,
				block_bytes))
			return DM_MAPIO_KILL;
		if (!bio_sectors(bio)) {
			bio_endio(bio);
			return DM_MAPIO_SUBMITTED;
		}
	}
	/* A large one may go to the disk from a worker, and must still be charged to its owner. */
	if (bio->bi_iter.bi_size >= SZ_64K)
		bio_associate_blkg(bio);
	hybrid_submit(table->hybrid, dm_per_bio_data(bio, sizeof(struct hybrid_request)), bio);
	return DM_MAPIO_SUBMITTED;
}

static void hybrid_postsuspend(struct dm_target *ti)
{
	struct hybrid *hybrid = ((struct hybrid_table *)ti->private)->hybrid;

	mutex_lock(&hybrid->control);
	hybrid_stop(hybrid);
	mutex_unlock(&hybrid->control);
}

static bool is_without_flash(struct hybrid *hybrid)
{
	struct hybrid_figures figures;

	hybrid_read_figures(hybrid, &figures);
	return figures.state == HYB_STATE_RESCUING || figures.state == HYB_STATE_DISK_ONLY ||
	       figures.state == HYB_STATE_FLASH_LOST;
}

static bool must_start_read_only(struct dm_target *ti)
{
	struct hybrid_table *table = ti->private;
	struct hybrid *hybrid = table->hybrid;

	if (!(dm_table_get_mode(ti->table) & BLK_OPEN_WRITE) || bdev_read_only(table->disk->bdev))
		return true;
	/* Flash often turns read-only as it fails, and is not written again after that. */
	return bdev_read_only(table->flash->bdev) &&
	       !(hybrid->prepared && is_without_flash(hybrid));
}

/* Never fails: that would leave the device suspended, and its filesystem frozen. */
static int hybrid_preresume(struct dm_target *ti)
{
	struct hybrid_table *table = ti->private;
	struct hybrid *hybrid = table->hybrid;
	/* Reclaim could wait for this very device. */
	unsigned int noio = memalloc_noio_save();
	bool read_only;

	if (READ_ONCE(hybrid->owner) != ti)
		hybrid_take_over(ti);

	mutex_lock(&hybrid->control);
	read_only = must_start_read_only(ti);
	set_disk_ro(dm_disk(hybrid->md), read_only);
	if (!hybrid->refused)
		hybrid_start(hybrid, read_only);
	mutex_unlock(&hybrid->control);
	memalloc_noio_restore(noio);
	return 0;
}

/* The flash is given only whole pages, so its limits are no concern of the callers'. */
static int hybrid_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn callout,
				  void *data)
{
	struct hybrid_table *table = ti->private;

	return callout(ti, table->disk, 0, ti->len, data);
}

static void hybrid_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	limits->max_hw_discard_sectors = MAX_DISCARD_SECTORS;
	limits->max_discard_sectors = MAX_DISCARD_SECTORS;
	limits->discard_granularity = max(limits->discard_granularity, limits->physical_block_size);
	/* Device-mapper withdraws this if the disk has no write-zeroes. */
	limit_write_zeroes(limits, MAX_ZERO_SECTORS);
}

/*
 * Only questions about the disk itself are passed on. A raw command, such as
 * SG_IO, could read what the log has superseded, or write behind its back.
 */
static int hybrid_prepare_ioctl(struct dm_target *ti, struct block_device **bdev,
				unsigned int command, unsigned long argument, bool *forward)
{
	struct hybrid_table *table = ti->private;

	switch (command) {
	case HDIO_GET_IDENTITY:
	case SCSI_IOCTL_GET_BUS_NUMBER:
	case SCSI_IOCTL_GET_IDLUN:
		*bdev = table->disk->bdev;
		return 0;
	default:
		return -ENOTTY;
	}
}

static struct target_type hybrid_target = {
	.name = "hybrid",
	.version = { 1, 0, 0 },
	.features = DM_TARGET_SINGLETON | DM_TARGET_NOWAIT,
	.module = THIS_MODULE,
	.ctr = hybrid_ctr,
	.dtr = hybrid_dtr,
	.map = hybrid_map,
	.postsuspend = hybrid_postsuspend,
	.preresume = hybrid_preresume,
	.status = hybrid_status,
	.message = hybrid_message,
	.prepare_ioctl = PREPARE_IOCTL(hybrid_prepare_ioctl),
	.iterate_devices = hybrid_iterate_devices,
	.io_hints = hybrid_io_hints,
};

static int __init hybrid_init(void)
{
	int err = hybrid_registry_init();

	if (err)
		return err;
	err = hybrid_shrinker_init();
	if (err)
		goto exit_registry;
	err = dm_register_target(&hybrid_target);
	if (!err)
		return 0;
	hybrid_shrinker_exit();
exit_registry:
	hybrid_registry_exit();
	return err;
}

static void __exit hybrid_exit(void)
{
	dm_unregister_target(&hybrid_target);
	hybrid_shrinker_exit();
	hybrid_registry_exit();
}

module_init(hybrid_init);
module_exit(hybrid_exit);
MODULE_DESCRIPTION(DM_NAME " target that logs a hard disk's small writes on flash");
MODULE_LICENSE("GPL");
MODULE_SOFTDEP("pre: crc32c");
