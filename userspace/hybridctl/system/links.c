// SPDX-License-Identifier: GPL-2.0-only
#include <fnmatch.h>
#include "lib/text.h"
#include "links.h"

bool link_passes_to_hybrid(const char *path)
{
	static const char *const patterns[] = {
		"/dev/disk/by-uuid/*", "/dev/disk/by-label/*",
		"/dev/disk/by-partuuid/*", "/dev/disk/by-partlabel/*",
		"/dev/disk/by-path/*",
		/* systemd mounts partitions that it discovers through these. */
		"/dev/gpt-auto-root*", "/dev/disk/by-designator/*", "/dev/disk/by-diskseq/*-part*",
	};

	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++)
		if (!fnmatch(patterns[i], path, 0))
			return true;
	return false;
}

static void print_paths(dev_t disk, const char *suffix)
{
	static const char *const keys[] = {
		"ID_PATH", "ID_PATH_ATA_COMPAT", "ID_PATH_WITH_USB_REVISION",
	};
	bool virtio = starts_with(blockdev_kernel_name(disk).text, "vd");

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		struct blockdev_text path = blockdev_property(disk, keys[i]);

		if (path.text[0])
			printf(" disk/by-path/%s%s", path.text, suffix);
		if (virtio && starts_with(path.text, "pci-"))
			printf(" disk/by-path/virtio-%s%s", path.text, suffix);
	}
}

static void print_below_path(const char *path, const char *directory, const char *name)
{
	if (path[0] && name && name[0])
		printf(" disk/by-path/%s-part/%s/%s", path, directory, name);
}

/* The bare disk's contents may be out of date, so what the event has found comes first. */
static void print_partition_paths(dev_t disk, const char *number)
{
	struct blockdev_text path = blockdev_property(disk, "ID_PATH");
	struct blockdev_text uuid = blockdev_property(disk, "ID_PART_ENTRY_UUID");
	struct blockdev_text name = blockdev_property(disk, "ID_PART_ENTRY_NAME");

	print_below_path(path.text, "by-partnum", number);
	print_below_path(path.text, "by-partuuid", getenv("ID_PART_ENTRY_UUID") ?: uuid.text);
	print_below_path(path.text, "by-partlabel", getenv("ID_PART_ENTRY_NAME") ?: name.text);
	print_below_path(path.text, "by-uuid", getenv("ID_FS_UUID_ENC"));
	print_below_path(path.text, "by-label", getenv("ID_FS_LABEL_ENC"));
}

/* The role that systemd gives to a partition of the boot disk, such as "root" or "home". */
static void print_designator(dev_t disk, const char *number)
{
	struct blockdev_text designator;
	char key[64];

	print_to(key, "ID_DISSECT_PART%s_DESIGNATOR", number);
	designator = blockdev_property(disk, key);
	if (designator.text[0])
		printf(" disk/by-designator/%s%s", designator.text,
		       strcmp(getenv("ID_FS_TYPE") ?: "", "crypto_LUKS") ? "" : "-luks");
}

void print_inherited_links(dev_t disk, long partition)
{
	struct blockdev_text number = blockdev_attribute(disk, "partition");
	struct blockdev_text sequence = blockdev_attribute(blockdev_parent(disk) ?: disk, "diskseq");
	char suffix[32];

	/* The kernel has no name for a partition within a partition. */
	if (partition && number.text[0])
		return;
	if (partition)
		print_to(number.text, "%ld", partition);
	if (!number.text[0]) {
		print_paths(disk, "");
		return;
	}
	print_to(suffix, "-part%s", number.text);
	print_paths(disk, suffix);
	print_partition_paths(disk, number.text);
	print_designator(disk, number.text);
	if (sequence.text[0])
		printf(" disk/by-diskseq/%s%s", sequence.text, suffix);
}

bool is_gpt_auto_root(dev_t disk)
{
	struct blockdev_text root = blockdev_property(disk, "ID_PART_GPT_AUTO_ROOT_UUID");
	struct blockdev_text uuid = blockdev_property(disk, "ID_PART_ENTRY_UUID");

	return root.text[0] && !strcmp(root.text, uuid.text);
}
