// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "hold.h"
#include "lib/blockdev.h"
#include "lib/text.h"
#include "mapper.h"

#define HOLD_UUID	"HYBRIDHOLD-"
#define HOLD_NAME	"%s-waiting"

bool hold_disk(const char *name, dev_t disk)
{
	struct mapping mapping = { .type = "linear", .sectors = blockdev_sectors(disk),
				   .read_only = true };
	char hold[MAPPER_NAME_BYTES], uuid[MAPPER_NAME_BYTES];

	if (is_held(disk))
		return true;
	/* The disk may have come back under another number. */
	release_hold(name);
	print_to(hold, HOLD_NAME, name);
	print_to(uuid, HOLD_UUID "%s", name);
	print_to(mapping.parameters, "%u:%u 0", major(disk), minor(disk));
	return mapper_has_target("linear", "dm-mod") &&
	       mapper_create_inactive(hold, uuid, &mapping);
}

static bool is_a_hold(dev_t device)
{
	return starts_with(blockdev_attribute(device, "dm/uuid").text, HOLD_UUID);
}

void release_hold(const char *name)
{
	char hold[MAPPER_NAME_BYTES];
	struct mapper_info info;

	print_to(hold, HOLD_NAME, name);
	if (mapper_info(hold, &info) && is_a_hold(info.device) && !mapper_remove(hold))
		warnx("cannot remove %s: %s", hold, mapper_error());
}

struct blockdev_text held_for(dev_t disk)
{
	struct blockdev_list holders = blockdev_holders(disk);
	struct blockdev_text name = {};

	for (size_t i = 0; i < holders.count; i++)
		if (is_a_hold(holders.devices[i]))
			print_to(name.text, "%s",
				 blockdev_attribute(holders.devices[i], "dm/uuid").text +
				 strlen(HOLD_UUID));
	free(holders.devices);
	return name;
}

bool is_held(dev_t disk)
{
	struct blockdev_list holders = blockdev_holders(disk);
	bool held = holders.count == 1 && is_a_hold(holders.devices[0]);

	free(holders.devices);
	return held;
}
