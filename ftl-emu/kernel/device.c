// SPDX-License-Identifier: GPL-2.0-only
/* Opens and closes the volume on one device's chips. */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/random.h>

#include "ftl-emu.h"

int ftl_device_init(struct ftl_device *device, const char *parameter)
{
	char *names = kstrdup(parameter, GFP_KERNEL);

	if (!names)
		return -ENOMEM;
	mutex_init(&device->lock);
	device->chip_names = names;
	device->error = -ENODEV;
	while (names) {
		if (device->chip_count == FTL_MAX_CHIPS) {
			pr_err("a device has one chip, or two as SLC+MLC\n");
			return -EINVAL;
		}
		device->chips[device->chip_count++].name = strsep(&names, "+");
	}
	return 0;
}

static void announce(struct ftl_device *device)
{
	const char *asked = device->algorithm;
	struct ftl_info info;

	ftl_get_info(device->ftl, &info);
	pr_info("%s: %s %llu KiB with algorithm %s, %s, %u spare blocks, %s tags\n",
		device->name, info.newly_formatted ? "formatted" : "mounted", info.sectors / 2,
		info.algorithm, ftl_state_name(info.state), info.spare_blocks, info.tags);
	if (asked && strcmp(asked, info.algorithm))
		pr_warn("%s: keeps algorithm %s, not %s; 'hybridctl ftl format' changes it\n",
			device->name, info.algorithm, asked);
}

void ftl_device_open(struct ftl_device *device, bool may_format)
{
	struct ftl_config config = {
		.algorithm = device->algorithm,
		.new_volume_id = get_random_u64(),
		/* After a removal, the same MTD number may go to a chip that nobody handed over. */
		.mount_only = !may_format || device->was_open,
	};
	int index;

	for (u32 i = 0; i < device->chip_count; i++) {
		if (!device->chips[i].mtd)
			return;
		config.chips[i] = &device->chips[i].nand;
		config.read_only |= !(device->chips[i].mtd->flags & MTD_WRITEABLE);
	}
	index = device->chips[0].mtd->index;
	snprintf(device->name, sizeof(device->name), "ftl%d", index);
	device->error = ftl_open(&config, &device->ftl);
	if (device->error == -ENODATA && device->was_open)
		device->error = -EMEDIUMTYPE;
	if (!device->error) {
		device->was_open = true;
		announce(device);
	} else if (device->error != -ENODATA) {
		pr_err("mtd%d: %s\n", index, config.why);
	}
}

void ftl_device_seal(struct ftl_device *device)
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

void ftl_device_close(struct ftl_device *device)
{
	if (device->disk)
		ftl_disk_remove(device);
	if (device->ftl)
		ftl_device_seal(device);
	ftl_free(device->ftl);
	device->ftl = NULL;
	device->error = -ENODEV;
}
