// SPDX-License-Identifier: GPL-2.0-only
/* Attaches the chips that the parameters name, and no others, as they come and go. */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/module.h>
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "ftl-emu.h"

#define MAX_DEVICES 32

static char *mtd_names[MAX_DEVICES];
static unsigned int mtd_count;
module_param_array_named(mtd, mtd_names, charp, &mtd_count, 0444);
MODULE_PARM_DESC(mtd, "MTD numbers, nodes or names: 0,1 is two devices, 0+1 one over SLC and MLC");

static char *algorithm[MAX_DEVICES];
static unsigned int algorithm_count;
module_param_array(algorithm, charp, &algorithm_count, 0444);
MODULE_PARM_DESC(algorithm, "How to format erased chips: one name, or one for each device");

static unsigned int pair_distance;
module_param(pair_distance, uint, 0444);
MODULE_PARM_DESC(pair_distance, "3 or 6: how MLC pages are paired, if the driver does not say");

/* A day is far below any chip's retention time, and one read a day disturbs no cell. */
static ushort scrub_hours = 24;
module_param(scrub_hours, ushort, 0444);
MODULE_PARM_DESC(scrub_hours, "Read all data once in this many hours, to find decay; 0 for never");

/* Built in, the driver may start before the chips' own, and cannot be loaded again. */
static bool wait_for_mtd = !__is_defined(MODULE);
module_param(wait_for_mtd, bool, 0444);
MODULE_PARM_DESC(wait_for_mtd, "Load even if a chip is missing, and attach it when it appears");

/* Covers the rest. The MTD notifiers take it inside MTD's own lock. */
static DEFINE_MUTEX(devices_lock);
static struct ftl_device *devices;
/* While the module loads, chips are only collected, and the first refusal is noted. */
static bool loading = true;
static int load_error;

#define for_each_device(device) \
	for (struct ftl_device *device = devices; device < devices + mtd_count; device++)
#define for_each_chip(chip, device) \
	for (struct mtd_nand *chip = (device)->chips; \
	     chip < (device)->chips + (device)->chip_count; chip++)

/* Partitions may overlap each other, and the whole chip. */
static bool overlap(struct mtd_info *a, struct mtd_info *b)
{
	u64 a_start = mtd_get_master_ofs(a, 0), b_start = mtd_get_master_ofs(b, 0);

	return mtd_get_master(a) == mtd_get_master(b) && a_start < b_start + b->size &&
	       b_start < a_start + a->size;
}

static int check_unclaimed(struct mtd_info *mtd)
{
	for_each_device(device) {
		for_each_chip(chip, device) {
			if (!chip->mtd || !overlap(chip->mtd, mtd))
				continue;
			pr_err("mtd%d and mtd%d share flash; name each chip once\n",
			       chip->mtd->index, mtd->index);
			return -EBUSY;
		}
	}
	return 0;
}

/* The first reason that keeps a device from being opened or formatted; or 0. */
static int first_error(void)
{
	for_each_device(device) {
		if (device->error && device->error != -ENODATA)
			return device->error;
	}
	return 0;
}

/* A slip in mtd= must format nothing, so erased chips wait until all the others have passed. */
static int open_volumes(void)
{
	for_each_device(device) {
		if (device->error == -ENODEV)
			ftl_device_open(device, mtd_count == 1);
	}
	for_each_device(device) {
		if (device->error != -ENODATA)
			continue;
		if (first_error())
			pr_info("%s: is not formatted while another chip is missing or refused\n",
				device->name);
		else
			ftl_device_open(device, true);
	}
	return first_error();
}

/* A disk may be opened as soon as it appears, so this fails only if there is none. */
static int add_disks(void)
{
	bool any = false;
	int err = 0;

	for_each_device(device) {
		if (device->ftl && !device->disk)
			err = ftl_disk_add(device);
		if (device->ftl && !device->disk) {
			pr_err("%s: cannot add the block device (error %d)\n", device->name, err);
			ftl_device_close(device);
		}
		any = any || device->disk;
	}
	return any ? 0 : err;
}

static void mtd_added(struct mtd_info *mtd)
{
	bool taken = false;

	mutex_lock(&devices_lock);
	for_each_device(device) {
		for_each_chip(chip, device) {
			int err;

			if (!mtd_nand_wants(chip, mtd))
				continue;
			err = check_unclaimed(mtd) ?: mtd_nand_get(chip, mtd, pair_distance);
			load_error = load_error ?: err;
			taken = taken || !err;
		}
	}
	if (taken && !loading) {
		open_volumes();
		add_disks();
	}
	mutex_unlock(&devices_lock);
}

/*
 * The chip's driver frees it once this returns, whoever still has our disk open. Unregistering
 * the notifier calls this for every MTD.
 */
static void mtd_removed(struct mtd_info *mtd)
{
	mutex_lock(&devices_lock);
	for_each_device(device) {
		for_each_chip(chip, device) {
			if (chip->mtd != mtd)
				continue;
			if (device->disk)
				pr_info("%s: detaching from mtd%d\n", device->name, mtd->index);
			ftl_device_close(device);
			mtd_nand_put(chip);
		}
	}
	mutex_unlock(&devices_lock);
}

static struct mtd_notifier mtd_notifier = { .add = mtd_added, .remove = mtd_removed };

/* Spares the next boot a recovery. A write that still comes opens a new block. */
static int before_reboot(struct notifier_block *notifier, unsigned long event, void *command)
{
	mutex_lock(&devices_lock);
	for_each_device(device) {
		if (!device->disk)
			continue;
		ftl_disk_stop_background(device);
		ftl_device_seal(device);
	}
	mutex_unlock(&devices_lock);
	return NOTIFY_DONE;
}

/* Ahead of MTD's own notifier, after which every access to the chip waits for ever. */
static struct notifier_block reboot_notifier = { .notifier_call = before_reboot, .priority = 1 };

/* The image would hold the map, and any write or mount before the resume moves data under it. */
static int before_sleep(struct notifier_block *notifier, unsigned long event, void *unused)
{
	int err = 0;

	if (event != PM_HIBERNATION_PREPARE)
		return NOTIFY_DONE;
	mutex_lock(&devices_lock);
	for_each_device(device) {
		if (!device->disk)
			continue;
		pr_err("%s: hibernation is refused; suspend to RAM, or unload the module first\n",
		       device->name);
		err = -EBUSY;
	}
	mutex_unlock(&devices_lock);
	return notifier_from_errno(err);
}

static struct notifier_block sleep_notifier = { .notifier_call = before_sleep };

static int check_parameters(void)
{
	if (algorithm_count > 1 && algorithm_count != mtd_count) {
		pr_err("%u algorithms for %u devices; give one, or one for each\n", algorithm_count,
		       mtd_count);
		return -EINVAL;
	}
	if (pair_distance && pair_distance != 3 && pair_distance != 6) {
		pr_err("pair_distance is %u; it can be 3 or 6\n", pair_distance);
		return -EINVAL;
	}
	if (!mtd_count)
		pr_info("no chip is attached; name one with mtd=\n");
	return 0;
}

static void free_devices(void)
{
	for_each_device(device)
		kfree(device->chip_names);
	kfree(devices);
}

static int __init make_devices(void)
{
	int err = 0;

	devices = kcalloc(mtd_count, sizeof(*devices), GFP_KERNEL);
	if (!devices)
		return -ENOMEM;
	for (u32 i = 0; i < mtd_count && !err; i++) {
		devices[i].algorithm = algorithm[algorithm_count > 1 ? i : 0];
		devices[i].scrub_hours = scrub_hours;
		err = ftl_device_init(&devices[i], mtd_names[i]);
	}
	if (err)
		free_devices();
	return err;
}

static int __init report_missing_chips(void)
{
	for_each_device(device) {
		for_each_chip(chip, device) {
			if (chip->mtd)
				continue;
			if (wait_for_mtd) {
				pr_info("waiting for MTD device '%s'\n", chip->name);
				continue;
			}
			pr_err("there is no MTD device '%s'; /proc/mtd lists them\n", chip->name);
			return -ENODEV;
		}
	}
	return 0;
}

static int __init attach_present_chips(void)
{
	int err = 0;

	mutex_lock(&devices_lock);
	if (wait_for_mtd) {
		report_missing_chips();
		open_volumes();
		add_disks();
	} else {
		err = load_error ?: report_missing_chips() ?: open_volumes() ?: add_disks();
	}
	/* After an error the module is about to go, and must not attach a late chip. */
	if (!err)
		loading = false;
	mutex_unlock(&devices_lock);
	return err;
}

static int __init ftl_emu_init(void)
{
	int err = check_parameters() ?: make_devices();

	if (err)
		return err;
	register_mtd_user(&mtd_notifier);
	err = attach_present_chips();
	if (err) {
		unregister_mtd_user(&mtd_notifier);
		free_devices();
		return err;
	}
	/* These fail only for a notifier that is already registered. */
	register_reboot_notifier(&reboot_notifier);
	register_pm_notifier(&sleep_notifier);
	return 0;
}

static void __exit ftl_emu_exit(void)
{
	unregister_pm_notifier(&sleep_notifier);
	unregister_reboot_notifier(&reboot_notifier);
	unregister_mtd_user(&mtd_notifier);
	free_devices();
}

module_init(ftl_emu_init);
module_exit(ftl_emu_exit);

MODULE_DESCRIPTION("Raw NAND flash as a power-safe, wear-levelled block device");
MODULE_LICENSE("GPL");
