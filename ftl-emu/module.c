// SPDX-License-Identifier: GPL-2.0-only
/* Attaches the chips that the parameters name, and no others. */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/module.h>
#include <linux/random.h>
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "ftl-emu.h"

#define MAX_DEVICES 32

static char *mtd[MAX_DEVICES];
static unsigned int mtd_count;
module_param_array(mtd, charp, &mtd_count, 0444);
MODULE_PARM_DESC(mtd, "MTD numbers or names: 0,1 gives two devices, and 0+1 one over SLC and MLC");

static char *algorithm[MAX_DEVICES];
static unsigned int algorithm_count;
module_param_array(algorithm, charp, &algorithm_count, 0444);
MODULE_PARM_DESC(algorithm, "How to format erased chips: one name, or one for each device");

static unsigned int pair_distance;
module_param(pair_distance, uint, 0444);
MODULE_PARM_DESC(pair_distance, "3 or 6: how MLC pages are paired, if the driver does not say");

/* Changes only while the module loads and unloads. */
static LIST_HEAD(devices);

/* Partitions may overlap each other, and the whole chip. */
static bool overlap(struct mtd_info *a, struct mtd_info *b)
{
	u64 a_start = mtd_get_master_ofs(a, 0), b_start = mtd_get_master_ofs(b, 0);

	return mtd_get_master(a) == mtd_get_master(b) && a_start < b_start + b->size &&
	       b_start < a_start + a->size;
}

static int check_unclaimed(const struct mtd_nand *chip)
{
	struct ftl_device *device;

	list_for_each_entry(device, &devices, link) {
		for (u32 i = 0; i < device->chip_count; i++) {
			const struct mtd_nand *other = &device->chips[i];

			if (other == chip || !overlap(other->mtd, chip->mtd))
				continue;
			pr_err("mtd%d and mtd%d share flash; name each chip once\n",
			       other->mtd->index, chip->mtd->index);
			return -EBUSY;
		}
	}
	return 0;
}

static int take_chips(struct ftl_device *device, char *names)
{
	while (names) {
		struct mtd_nand *chip = &device->chips[device->chip_count];
		int err;

		if (device->chip_count == FTL_MAX_CHIPS) {
			pr_err("a device has one chip, or two as SLC+MLC\n");
			return -EINVAL;
		}
		err = mtd_nand_get(chip, strsep(&names, "+"), pair_distance);
		if (err)
			return err;
		device->chip_count++;
		err = check_unclaimed(chip);
		if (err)
			return err;
	}
	snprintf(device->name, sizeof(device->name), "ftl%d", device->chips[0].mtd->index);
	return 0;
}

static int add_device(const char *parameter)
{
	struct ftl_device *device = kzalloc(sizeof(*device), GFP_KERNEL);
	char *names;
	int err;

	if (!device)
		return -ENOMEM;
	mutex_init(&device->lock);
	list_add_tail(&device->link, &devices);
	names = kstrdup(parameter, GFP_KERNEL);
	err = names ? take_chips(device, names) : -ENOMEM;
	kfree(names);
	return err;
}

static void announce(struct ftl_device *device, const char *asked)
{
	struct ftl_info info;

	ftl_get_info(device->ftl, &info);
	pr_info("%s: %s %llu KiB with algorithm %s, %s, %u spare blocks\n", device->name,
		info.newly_formatted ? "formatted" : "mounted", info.sectors / 2, info.algorithm,
		ftl_state_name(info.state), info.spare_blocks);
	if (asked && strcmp(asked, info.algorithm))
		pr_warn("%s: keeps algorithm %s, not %s; 'hybridctl ftl format' changes it\n",
			device->name, info.algorithm, asked);
}

static int open_volume(struct ftl_device *device, const char *asked)
{
	struct ftl_config config = { .algorithm = asked, .new_volume_id = get_random_u64() };
	int err;

	for (u32 i = 0; i < device->chip_count; i++) {
		config.chips[i] = &device->chips[i].nand;
		config.read_only |= !(device->chips[i].mtd->flags & MTD_WRITEABLE);
	}
	err = ftl_open(&config, &device->ftl);
	if (err)
		pr_err("mtd%d: %s\n", device->chips[0].mtd->index, config.why);
	else
		announce(device, asked);
	return err;
}

static void seal_volume(struct ftl_device *device)
{
	unsigned int noio = memalloc_noio_save();
	int err;

	mutex_lock(&device->lock);
	err = ftl_shut_down(device->ftl);
	mutex_unlock(&device->lock);
	memalloc_noio_restore(noio);
	if (err)
		pr_err("%s: unflushed writes may be lost (error %d)\n", device->name, err);
}

static void remove_device(struct ftl_device *device)
{
	if (device->added)
		ftl_disk_remove(device);
	if (device->ftl)
		seal_volume(device);
	ftl_free(device->ftl);
	for (u32 i = 0; i < device->chip_count; i++)
		mtd_nand_put(&device->chips[i]);
	list_del(&device->link);
	kfree(device);
}

static void remove_devices(void)
{
	struct ftl_device *device, *next;

	list_for_each_entry_safe(device, next, &devices, link)
		remove_device(device);
}

/* A disk may be opened as soon as it appears, so from then on the module must stay. */
static int add_disks(void)
{
	struct ftl_device *device, *next;
	int err = 0;

	list_for_each_entry_safe(device, next, &devices, link) {
		err = ftl_disk_add(device);
		device->added = !err;
		if (err) {
			pr_err("%s: cannot add the block device (error %d)\n", device->name, err);
			remove_device(device);
		}
	}
	return list_empty(&devices) ? err : 0;
}

/* Spares the next boot a recovery. A write that still comes opens a new block. */
static int before_reboot(struct notifier_block *notifier, unsigned long event, void *command)
{
	struct ftl_device *device;

	list_for_each_entry(device, &devices, link) {
		cancel_delayed_work_sync(&device->upkeep);
		seal_volume(device);
	}
	return NOTIFY_DONE;
}

/* Ahead of MTD's own notifier, after which every access to the chip waits for ever. */
static struct notifier_block reboot_notifier = { .notifier_call = before_reboot, .priority = 1 };

/* The image would hold the map, and any write or mount before the resume moves data under it. */
static int before_sleep(struct notifier_block *notifier, unsigned long event, void *unused)
{
	struct ftl_device *device = list_first_entry_or_null(&devices, struct ftl_device, link);

	if (event != PM_HIBERNATION_PREPARE || !device)
		return NOTIFY_DONE;
	pr_err("%s: hibernation is refused; suspend to RAM, or unload the module first\n",
	       device->name);
	return notifier_from_errno(-EBUSY);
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

/* Each stage ends for all devices before the next begins, so a slip in mtd= formats nothing. */
static int __init ftl_emu_init(void)
{
	struct ftl_device *device;
	int err = check_parameters();
	unsigned int index = 0;

	for (u32 i = 0; i < mtd_count && !err; i++)
		err = add_device(mtd[i]);
	list_for_each_entry(device, &devices, link)
		err = err ?: open_volume(device, algorithm[algorithm_count > 1 ? index++ : 0]);
	err = err ?: add_disks();
	if (err) {
		remove_devices();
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
	remove_devices();
}

module_init(ftl_emu_init);
module_exit(ftl_emu_exit);

MODULE_DESCRIPTION("Raw NAND flash as a power-safe, wear-levelled block device");
MODULE_LICENSE("GPL");
