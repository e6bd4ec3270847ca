// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "hybridctl/system/contents.h"
#include "hybridctl/system/hold.h"
#include "hybridctl/system/mounts.h"
#include "lib/text.h"
#include "members.h"
#include "pair.h"

/* kpartx's convention, by which libblkid finds a mapped partition's entry in the table. */
#define PARTITION_UUID_PREFIX "part"

bool module_is_available(void)
{
	return mapper_has_target("hybrid", "dm-hybrid");
}

void pair_mend(const char *name)
{
	char uuid[MAPPER_NAME_BYTES];

	print_to(uuid, HYBRID_UUID_PREFIX "%s", name);
	mapper_mend(name, uuid);
}

static bool remove_mapping(const char *name)
{
	if (mapper_remove(name))
		return true;
	warnx("cannot remove %s: %s; 'fuser -v /dev/mapper/%s' may show what has it open", name,
	      mapper_error(), name);
	return false;
}

static bool is_partition_mapping(dev_t device)
{
	return starts_with(blockdev_attribute(device, "dm/uuid").text, PARTITION_UUID_PREFIX);
}

static struct mapping partition_mapping(const struct running *hybrid,
					const struct partition *partition)
{
	struct mapping mapping = { "linear", partition->sectors, .read_only = hybrid->read_only };

	print_to(mapping.parameters, "%u:%u %llu", major(hybrid->device), minor(hybrid->device),
		 partition->sector);
	return mapping;
}

static bool map_partition(const struct running *hybrid, const struct partition *partition)
{
	struct mapping mapping = partition_mapping(hybrid, partition);
	char name[MAPPER_NAME_BYTES], uuid[MAPPER_NAME_BYTES];
	struct mapper_info info;

	print_to(name, "%s-part%d", hybrid->name, partition->number);
	print_to(uuid, PARTITION_UUID_PREFIX "%d-" HYBRID_UUID_PREFIX "%s", partition->number,
		 hybrid->name);
	mapper_mend(name, uuid);
	if (mapper_info(name, &info) || mapper_create(name, uuid, &mapping))
		return true;
	warnx("cannot make the partition %s: %s", name, mapper_error());
	return false;
}

static bool note_parameters(void *context, u64 start, u64 sectors, const char *type, char *text)
{
	struct mapping *mapping = context;

	print_to(mapping->parameters, "%s", text);
	mapping->sectors = sectors;
	return false;
}

/* A partition may grow while it is in use. After any other change, its mapping must go. */
static bool follow_table(const struct running *hybrid, dev_t device,
			 const struct partition *partitions, size_t count)
{
	struct blockdev_text name = blockdev_attribute(device, "dm/name");
	struct blockdev_text uuid = blockdev_attribute(device, "dm/uuid");
	long number = strtol(uuid.text + strlen(PARTITION_UUID_PREFIX), NULL, 10);
	struct mapping old = {};

	if (!mapper_table(name.text, note_parameters, &old))
		return false;
	for (size_t i = 0; i < count; i++) {
		struct mapping mapping = partition_mapping(hybrid, &partitions[i]);

		if (partitions[i].number != number || mapping.sectors < old.sectors ||
		    strcmp(mapping.parameters, old.parameters) != 0)
			continue;
		if (mapping.sectors == old.sectors || mapper_reload(name.text, &mapping))
			return true;
		warnx("cannot grow the partition %s: %s", name.text, mapper_error());
		return false;
	}
	return remove_mapping(name.text);
}

bool pair_map_partitions(const struct running *hybrid)
{
	struct blockdev_list holders = blockdev_holders(hybrid->device);
	struct partition *partitions;
	size_t count = contents_partitions(blockdev_path(hybrid->device).text, &partitions);
	bool followed = true, mapped = true;

	for (size_t i = 0; i < holders.count; i++)
		if (is_partition_mapping(holders.devices[i]))
			followed &= follow_table(hybrid, holders.devices[i], partitions, count);
	/* A new partition could overlap an old one that is still in use. */
	for (size_t i = 0; followed && i < count; i++)
		mapped &= map_partition(hybrid, &partitions[i]);
	free(partitions);
	free(holders.devices);
	return followed && mapped;
}

bool pair_has_partitions(const struct running *hybrid)
{
	struct blockdev_list holders = blockdev_holders(hybrid->device);
	bool found = false;

	for (size_t i = 0; i < holders.count; i++)
		found |= is_partition_mapping(holders.devices[i]);
	free(holders.devices);
	return found;
}

static dev_t user_of(dev_t device, bool partitions_count)
{
	struct blockdev_list holders = blockdev_holders(device);
	dev_t user = 0;

	for (size_t i = 0; i < holders.count && !user; i++) {
		user = holders.devices[i];
		if (!partitions_count && is_partition_mapping(user))
			user = user_of(user, true);
	}
	free(holders.devices);
	return user;
}

bool pair_is_unused(const struct running *hybrid)
{
	dev_t user = user_of(hybrid->device, false);
	char directory[PATH_MAX];
	const char *option = user && !pair_has_partitions(hybrid) && !hybrid->read_only ?
			     "--live" : "--next-boot";

	if (mounted_at(hybrid->device, directory))
		warnx("%s holds %s; unmount that first, or give %s", hybrid->name, directory,
		      option);
	else if (user)
		warnx("%s is in use by %s; close that first, or give %s", hybrid->name,
		      blockdev_path(user).text, option);
	else
		return true;
	return false;
}

bool pair_stop(const struct running *hybrid)
{
	struct blockdev_list holders = blockdev_holders(hybrid->device);
	bool removed = true;

	for (size_t i = 0; removed && i < holders.count; i++) {
		struct blockdev_text name = blockdev_attribute(holders.devices[i], "dm/name");

		removed = !is_partition_mapping(holders.devices[i]) || remove_mapping(name.text);
	}
	free(holders.devices);
	return removed && remove_mapping(hybrid->name);
}

void pair_expose_disk(const char *name, dev_t disk)
{
	struct blockdev_text path = blockdev_path(disk);
	struct store store;

	release_hold(name);
	if (!disk || !store_open(&store, path.text, STORE_PEEK))
		return;
	store_reread(&store);
	store_close(&store);
	blockdev_announce(disk);
}
