// SPDX-License-Identifier: GPL-2.0-only
/* /sys/block/ftlN/ftl/ */
#include <linux/sysfs.h>

#include "compat.h"
#include "ftl-emu.h"

/* Every line of erase_counts is this long, so that a read can start anywhere. */
#define COUNT_LINE_BYTES 11

static struct ftl_device *device_of(struct device *dev)
{
	return dev_to_disk(dev)->private_data;
}

static struct ftl_info info_of(struct device *dev)
{
	struct ftl_device *device = device_of(dev);
	struct ftl_info info;

	mutex_lock(&device->lock);
	ftl_get_info(device->ftl, &info);
	mutex_unlock(&device->lock);
	return info;
}

static struct ftl_wear wear_of(struct device *dev)
{
	struct ftl_device *device = device_of(dev);
	struct ftl_wear wear;

	mutex_lock(&device->lock);
	wear = ftl_get_wear(device->ftl, 0, device->chip_count);
	mutex_unlock(&device->lock);
	return wear;
}

#define SHOW(name, format, value) \
static ssize_t name##_show(struct device *dev, struct device_attribute *attr, char *text) \
{ \
	return sysfs_emit(text, format "\n", value); \
} \
static DEVICE_ATTR_RO(name);

#define SHOW_STAT(name) SHOW(name, "%llu", info_of(dev).stats.name)
#define LIST_STAT(name) &dev_attr_##name.attr,

FTL_STATS(SHOW_STAT)
SHOW(algorithm, "%s", info_of(dev).algorithm)
SHOW(tags, "%s", info_of(dev).tags)
SHOW(state, "%s", ftl_state_name(info_of(dev).state))
SHOW(spare_blocks, "%u", info_of(dev).spare_blocks)
SHOW(bad_blocks, "%u", wear_of(dev).bad_blocks)
SHOW(min_erase_count, "%u", wear_of(dev).least)
SHOW(max_erase_count, "%u", wear_of(dev).most)
SHOW(total_erase_count, "%llu", wear_of(dev).total)

static ssize_t mtd_show(struct device *dev, struct device_attribute *attr, char *text)
{
	struct ftl_device *device = device_of(dev);
	int used = 0;

	for (u32 i = 0; i < device->chip_count; i++)
		used += sysfs_emit_at(text, used, "%d%c", device->chips[i].mtd->index,
				      i + 1 < device->chip_count ? '+' : '\n');
	return used;
}
static DEVICE_ATTR_RO(mtd);

static ssize_t write_amplification_show(struct device *dev, struct device_attribute *attr,
					char *text)
{
	struct ftl_stats stats = info_of(dev).stats;
	u64 whole = 0;
	u32 thousandths;

	if (stats.host_bytes_written)
		whole = mul_u64_u64_div_u64(stats.nand_bytes_written, 1000,
					    stats.host_bytes_written);
	whole = div_u64_rem(whole, 1000, &thousandths);
	return sysfs_emit(text, "%llu.%03u\n", whole, thousandths);
}
static DEVICE_ATTR_RO(write_amplification);

/* Blocks are numbered across the chips. False after the last. */
static bool format_count(struct ftl_device *device, u64 block, char *line)
{
	for (u32 i = 0; i < device->chip_count; i++) {
		struct ftl_block_info info;

		if (block >= device->chips[i].nand.blocks) {
			block -= device->chips[i].nand.blocks;
			continue;
		}
		info = ftl_get_block(device->ftl, i, block);
		if (info.bad)
			sprintf(line, "%*s\n", COUNT_LINE_BYTES - 1, "bad");
		else
			sprintf(line, "%*u\n", COUNT_LINE_BYTES - 1, info.erases);
		return true;
	}
	return false;
}

static ssize_t erase_counts_read(struct file *file, struct kobject *kobj,
				 BIN_ATTRIBUTE_CONST struct bin_attribute *attr, char *text,
				 loff_t offset, size_t size)
{
	struct ftl_device *device = device_of(kobj_to_dev(kobj));
	char line[COUNT_LINE_BYTES + 1];
	size_t used = 0;
	u32 column;
	u64 block = div_u64_rem(offset, COUNT_LINE_BYTES, &column);

	mutex_lock(&device->lock);
	while (used < size && format_count(device, block++, line)) {
		size_t bytes = min_t(size_t, COUNT_LINE_BYTES - column, size - used);

		memcpy(text + used, line + column, bytes);
		used += bytes;
		column = 0;
	}
	mutex_unlock(&device->lock);
	return used;
}
static BIN_ATTR_RO(erase_counts, 0);

static struct attribute *attributes[] = {
	&dev_attr_algorithm.attr,
	&dev_attr_tags.attr,
	&dev_attr_state.attr,
	&dev_attr_mtd.attr,
	&dev_attr_spare_blocks.attr,
	&dev_attr_bad_blocks.attr,
	&dev_attr_min_erase_count.attr,
	&dev_attr_max_erase_count.attr,
	&dev_attr_total_erase_count.attr,
	&dev_attr_write_amplification.attr,
	FTL_STATS(LIST_STAT)
	NULL
};

static BIN_ATTRS_CONST struct bin_attribute *long_attributes[] = { &bin_attr_erase_counts, NULL };

static const struct attribute_group group = {
	.name = "ftl",
	.attrs = attributes,
	.bin_attrs = long_attributes,
};

const struct attribute_group *ftl_sysfs_groups[] = { &group, NULL };
