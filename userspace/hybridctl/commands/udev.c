// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "command.h"
#include "hybridctl/pair/bcache_disk.h"
#include "hybridctl/pair/guard.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/running.h"
#include "hybridctl/system/links.h"
#include "lib/terminal.h"
#include "lib/text.h"

static void describe_bare_disk(const char *name, dev_t device, const char *member)
{
	char *links = strdupa(getenv("DEVLINKS") ?: ""), *link;

	printf("DM_HYBRID_MEMBER=%s\nDM_HYBRID_NAME=%s\n", member, name);
	/* LVM's filter rejects a device that has this link. */
	printf("DM_HYBRID_LINKS=disk/hybrid-member/%s", blockdev_kernel_name(device).text);
	while ((link = strsep(&links, " ")))
		if (starts_with(link, "/dev/") && !link_passes_to_hybrid(link))
			printf(" %s", link + strlen("/dev/"));
	putchar('\n');
}

/* The bare disk below a hybrid, or below a partition that is mapped on one; 0 if it has gone. */
static dev_t disk_below(const struct record *record, dev_t device)
{
	struct blockdev_list slaves = blockdev_slaves(device);
	dev_t disk = 0;

	for (size_t i = 0; i < slaves.count && !disk; i++) {
		if (is_our_mapping(slaves.devices[i]))
			disk = disk_below(record, slaves.devices[i]);
		else if (may_be_disk_of(record, slaves.devices[i]))
			disk = slaves.devices[i];
	}
	free(slaves.devices);
	return disk;
}

static void describe_hybrid(const struct record *record, dev_t device, long partition)
{
	static const char partition_tag[] = "PARTUUID=";
	dev_t disk = disk_below(record, device);

	if (!partition && starts_with(record->disk_tag, partition_tag))
		printf("DM_HYBRID_PARTUUID=%s\n", record->disk_tag + strlen(partition_tag));
	if (!disk)
		return;
	if (!partition)
		printf("DM_HYBRID_PARTLABEL=%s\n",
		       blockdev_property(disk, "ID_PART_ENTRY_NAME").text);
	/* systemd's own rules make the link, whose name depends on the contents. */
	if (!partition && is_gpt_auto_root(disk))
		puts("ID_PART_GPT_AUTO_ROOT=1");
	fputs("DM_HYBRID_INHERITED_LINKS=", stdout);
	print_inherited_links(disk, partition);
	putchar('\n');
}

/* Whether it is the pair's hybrid, whose UUID is HYBRID-NAME, or partN-HYBRID-NAME on that. */
static bool is_mapping_of(const struct record *record, dev_t device, long *partition)
{
	struct blockdev_text uuid = blockdev_attribute(device, "dm/uuid");
	char *rest = uuid.text;

	*partition = starts_with(rest, "part") ? strtol(rest + strlen("part"), &rest, 10) : 0;
	if (*partition && *rest == '-')
		rest++;
	return starts_with(rest, HYBRID_UUID_PREFIX) &&
	       !strcmp(rest + strlen(HYBRID_UUID_PREFIX), record->name);
}

/* The target sends its new state with the event. */
static bool event_says_flash_was_left(void)
{
	const char *state = getenv("DM_HYBRID_STATE") ?: "";

	return !strcmp(state, hyb_state_name(HYB_STATE_RESCUING)) ||
	       !strcmp(state, hyb_state_name(HYB_STATE_DISK_ONLY));
}

static bool describe(const struct record *record, dev_t device)
{
	dev_t parent = blockdev_parent(device);
	long partition;

	if (is_mapping_of(record, device, &partition)) {
		if (event_says_flash_was_left())
			record_set_cold(record->name, true);
		describe_hybrid(record, device, partition);
		return true;
	}
	if ((record->detached && !is_running(record->name)) ||
	    pair_is_marked(record->name, MARK_BARE) || pair_is_marked(record->name, MARK_ABANDONED))
		return false;
	if (may_be_disk_of(record, device) || is_backing_device_of(record, device))
		describe_bare_disk(record->name, device, "disk");
	else if (parent && may_be_disk_of(record, parent))
		describe_bare_disk(record->name, device, "partition");
	else if (is_flash_of(record, device))
		printf("DM_HYBRID_MEMBER=flash\nDM_HYBRID_NAME=%s\n", record->name);
	else
		return false;
	return true;
}

static void describe_unrecorded(dev_t device)
{
	dev_t parent = blockdev_parent(device);

	if (notice_unrecorded_log(device))
		puts("DM_HYBRID_MEMBER=flash");
	else if (needs_guard(device))
		describe_bare_disk("", device, "disk");
	else if (parent && needs_guard(parent))
		describe_bare_disk("", device, "partition");
}

static int run(int argc, char **argv)
{
	struct record_list list;
	bool described = false;
	dev_t device;

	if (argc != 2 || argv[1][0] == '-')
		return wrong_usage("udev", "udev needs one block device");
	device = blockdev_at(argv[1]);
	if (!device) {
		warnx("%s is not a block device", argv[1]);
		return EXIT_FAILED;
	}
	list = record_read_all();
	for (size_t i = 0; i < list.count && !described; i++)
		described = describe(&list.records[i], device);
	if (!described)
		describe_unrecorded(device);
	free(list.records);
	return EXIT_OK;
}

const struct command cmd_udev = {
	.name = "udev",
	.summary = "Tell udev whether a device is a member of a pair",
	.help =
	"Usage: hybridctl udev DEVICE\n"
	"\n"
	"The udev rules run this. It prints DM_HYBRID_* properties for a pair that is on record\n"
	"and for its members, and for a log that has lost its record and the disk that it guards.\n"
	"It also notes that a disk has gone on without its flash, so that the next start is cold.\n"
	"\n"
	"Example: hybridctl udev /dev/sdb1\n",
	.run = run,
};
