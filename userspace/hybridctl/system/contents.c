// SPDX-License-Identifier: GPL-2.0-only
#include <blkid/blkid.h>
#include <fcntl.h>
#include <strings.h>
#include <unistd.h>
#include "contents.h"
#include "lib/text.h"

#define MBR_EFI_SYSTEM 0xef

static const char *const boot_loader_types[] = {
	"c12a7328-f81f-11d2-ba4b-00a0c93ec93b",	/* EFI system */
	"bc13c2ff-59e6-4262-a352-b275fd6f7172",	/* extended boot loader */
	"21686148-6449-6e6f-744e-656564454649",	/* BIOS boot */
};

static const char *value_of(blkid_probe probe, const char *name)
{
	const char *value;

	return blkid_probe_lookup_value(probe, name, &value, NULL) ? NULL : value;
}

static void look_for_everything(blkid_probe probe)
{
	blkid_probe_enable_superblocks(probe, 1);
	blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_DEFAULT | BLKID_SUBLKS_USAGE |
					  BLKID_SUBLKS_MAGIC | BLKID_SUBLKS_BADCSUM);
	blkid_probe_enable_partitions(probe, 1);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_MAGIC | BLKID_PARTS_FORCE_GPT |
					 BLKID_PARTS_ENTRY_DETAILS);
}

static void describe(blkid_probe probe, struct contents *contents)
{
	const char *type = value_of(probe, "TYPE"), *table = value_of(probe, "PTTYPE");
	const char *label = value_of(probe, "LABEL"), *usage = value_of(probe, "USAGE") ?: "";
	/* The members of an array or of btrfs share their UUID. */
	const char *key = !type ? "PTUUID" : value_of(probe, "UUID_SUB") ? "UUID_SUB" : "UUID";
	const char *uuid = value_of(probe, key);
	bool first = !contents->description[0];
	char found[256], safe_label[128];

	if (!type && !table)
		return;
	print_to(found, type ? "%s" : "a %s partition table", type ?: table);
	if (type && label && !blkid_safe_string(label, safe_label, sizeof(safe_label)))
		append_to(found, " labelled '%s'", safe_label);
	if (strstr(contents->description, found))
		return;
	append_to(contents->description, "%s%s", first ? "" : " and ", found);
	if (uuid && !contents->tag[0])
		print_to(contents->tag, "%s=%s", key, uuid);
	contents->plain_filesystem = first && type && !strcmp(usage, "filesystem");
	contents->raid_member |= type && strstr(type, "raid_member");
}

void contents_probe_at(const char *path, u64 sector, struct contents *contents)
{
	blkid_probe probe = blkid_new_probe();
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	bool usable = probe && fd >= 0 && !blkid_probe_set_device(probe, fd, sector * 512, 0);

	*contents = (struct contents){};
	if (usable)
		look_for_everything(probe);
	while (usable && !blkid_do_probe(probe)) {
		describe(probe, contents);
		if (value_of(probe, "PART_ENTRY_UUID"))
			print_to(contents->partition_uuid, "%s",
				 value_of(probe, "PART_ENTRY_UUID"));
		if (value_of(probe, "PART_ENTRY_OFFSET"))
			contents->partition_start = strtoull(value_of(probe, "PART_ENTRY_OFFSET"),
							     NULL, 10);
	}
	print_to(contents->inner_tag, "%s", contents->tag);
	/* A partition's UUID outlives a new filesystem, so it is the better tag. */
	if (contents->partition_uuid[0])
		print_to(contents->tag, "PARTUUID=%s", contents->partition_uuid);
	blkid_free_probe(probe);
	if (fd >= 0)
		close(fd);
}

void contents_probe(const char *path, struct contents *contents)
{
	contents_probe_at(path, 0, contents);
}

int contents_wipe(const char *path)
{
	int fd = open(path, O_RDWR | O_CLOEXEC), error = 0;
	blkid_probe probe;

	if (fd < 0)
		return -errno;
	probe = blkid_new_probe();
	if (!probe || blkid_probe_set_device(probe, fd, 0, 0)) {
		error = -EIO;
	} else {
		look_for_everything(probe);
		while (!error && !blkid_do_probe(probe))
			error = blkid_do_wipe(probe, 0) ? -EIO : 0;
	}
	blkid_free_probe(probe);
	close(fd);
	return error;
}

static bool is_for_boot_loader(blkid_partition entry)
{
	const char *type = blkid_partition_get_type_string(entry);

	for (size_t i = 0; type && i < ARRAY_SIZE(boot_loader_types); i++)
		if (!strcasecmp(type, boot_loader_types[i]))
			return true;
	return blkid_partition_get_type(entry) == MBR_EFI_SYSTEM;
}

size_t contents_partitions(const char *path, struct partition **partitions)
{
	blkid_probe probe = blkid_new_probe_from_filename(path);
	blkid_partlist list = probe ? blkid_probe_get_partitions(probe) : NULL;
	size_t count = 0;

	*partitions = NULL;
	for (int i = 0; list && i < blkid_partlist_numof_partitions(list); i++) {
		blkid_partition entry = blkid_partlist_get_partition(list, i);

		if (blkid_partition_is_extended(entry))
			continue;
		*partitions = make_room(*partitions, count, sizeof(**partitions));
		(*partitions)[count++] = (struct partition){
			.number = blkid_partition_get_partno(entry),
			.sector = blkid_partition_get_start(entry),
			.sectors = blkid_partition_get_size(entry),
			.for_boot_loader = is_for_boot_loader(entry),
		};
	}
	blkid_free_probe(probe);
	return count;
}

bool contents_for_boot_loader(dev_t device)
{
	long number = strtol(blockdev_attribute(device, "partition").text, NULL, 10);
	dev_t whole = blockdev_parent(device) ?: device;
	struct partition *partitions;
	size_t count = contents_partitions(blockdev_path(whole).text, &partitions);
	bool found = false;

	for (size_t i = 0; i < count; i++)
		if (!number || partitions[i].number == number)
			found |= partitions[i].for_boot_loader;
	free(partitions);
	return found;
}
