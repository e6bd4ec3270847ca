// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "command.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/running.h"
#include "lib/terminal.h"
#include "lib/text.h"

/* The links by which fstab finds a filesystem. */
static bool names_contents(const char *link)
{
	return starts_with(link, "disk/by-uuid/") || starts_with(link, "disk/by-label/") ||
	       starts_with(link, "disk/by-partuuid/") || starts_with(link, "disk/by-partlabel/");
}

static void describe_bare_disk(const struct record *record, dev_t device, const char *member)
{
	char *links = strdupa(getenv("DEVLINKS") ?: ""), *link;

	printf("DM_HYBRID_MEMBER=%s\nDM_HYBRID_NAME=%s\n", member, record->name);
	/* LVM's filter rejects a device that has this link. */
	printf("DM_HYBRID_LINKS=disk/hybrid-member/%s", blockdev_kernel_name(device).text);
	while ((link = strsep(&links, " ")))
		if (starts_with(link, "/dev/") && !names_contents(link + strlen("/dev/")))
			printf(" %s", link + strlen("/dev/"));
	putchar('\n');
}

/* A hybrid over a partition takes over that partition's links. */
static void describe_hybrid(const struct record *record, dev_t device)
{
	static const char partition_tag[] = "PARTUUID=";
	struct blockdev_list members = blockdev_slaves(device);

	if (starts_with(record->disk_tag, partition_tag))
		printf("DM_HYBRID_PARTUUID=%s\n", record->disk_tag + strlen(partition_tag));
	for (size_t i = 0; i < members.count; i++)
		if (may_be_disk_of(record, members.devices[i]))
			printf("DM_HYBRID_PARTLABEL=%s\n",
			       blockdev_property(members.devices[i], "ID_PART_ENTRY_NAME").text);
	free(members.devices);
}

static bool describe(const struct record *record, dev_t device)
{
	struct blockdev_text uuid = blockdev_attribute(device, "dm/uuid");
	dev_t parent = blockdev_parent(device);

	if (starts_with(uuid.text, HYBRID_UUID_PREFIX) &&
	    !strcmp(uuid.text + strlen(HYBRID_UUID_PREFIX), record->name)) {
		describe_hybrid(record, device);
		return true;
	}
	if ((record->detached && !is_running(record->name)) ||
	    pair_is_marked(record->name, MARK_BARE) || pair_is_marked(record->name, MARK_ABANDONED))
		return false;
	if (may_be_disk_of(record, device))
		describe_bare_disk(record, device, "disk");
	else if (parent && may_be_disk_of(record, parent))
		describe_bare_disk(record, device, "partition");
	else if (is_flash_of(record, device))
		printf("DM_HYBRID_MEMBER=flash\nDM_HYBRID_NAME=%s\n", record->name);
	else
		return false;
	return true;
}

static int run(int argc, char **argv)
{
	struct record_list list;
	dev_t device;

	if (argc != 2 || argv[1][0] == '-')
		return wrong_usage("udev", "udev needs one block device");
	device = blockdev_at(argv[1]);
	if (!device) {
		warnx("%s is not a block device", argv[1]);
		return EXIT_FAILED;
	}
	list = record_read_all();
	for (size_t i = 0; i < list.count; i++)
		if (describe(&list.records[i], device))
			break;
	free(list.records);
	return EXIT_OK;
}

const struct command cmd_udev = {
	.name = "udev",
	.summary = "Tell udev whether a device is a member of a pair",
	.help =
	"Usage: hybridctl udev DEVICE\n"
	"\n"
	"The udev rules run this. It prints DM_HYBRID_* properties for a member of a pair that is\n"
	"on record, and nothing for any other device.\n"
	"\n"
	"Example: hybridctl udev /dev/sdb1\n",
	.run = run,
};
