// SPDX-License-Identifier: GPL-2.0-only
#include "raid.h"

dev_t degraded_array_under(dev_t device)
{
	struct blockdev_list slaves;
	dev_t array = 0;

	if (!device || strtoul(blockdev_attribute(device, "md/degraded").text, NULL, 10))
		return device;
	slaves = blockdev_slaves(device);
	for (size_t i = 0; i < slaves.count && !array; i++)
		array = degraded_array_under(slaves.devices[i]);
	free(slaves.devices);
	return array ?: degraded_array_under(blockdev_parent(device));
}
