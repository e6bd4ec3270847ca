// SPDX-License-Identifier: GPL-2.0-only
#include "claim.h"
#include "hybridctl/system/mapper.h"
#include "lib/blockdev.h"
#include "lib/text.h"

struct claim claim_of(const char *name, dev_t disk, u64 start_id)
{
	struct claim claim = { .start_id = start_id };
	char uuid[MAPPER_NAME_BYTES] = "";

	if (name)
		print_to(uuid, HYBRID_UUID_PREFIX "%s", name);
	hyb_label_make(&claim.label, name ?: "", uuid, disk ? blockdev_kernel_name(disk).text : "");
	return claim;
}

const struct hyb_disk_info *find_sharer(const struct sharer_list *list, const char *name)
{
	u64 hash = claim_of(name, 0, 0).label.name;

	for (u32 i = 0; i < list->count; i++)
		if (list->disks[i].label.name == hash)
			return &list->disks[i];
	return NULL;
}
