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
	const struct hyb_disk_info *found = NULL;

	/* A disk that has left may have had the name before. */
	for (const struct hyb_disk_info *disk = list->disks; disk < list->disks + list->count;
	     disk++)
		if (disk->label.name == hash &&
		    (!found || disk->present || (disk->dirty_bytes && !found->present)))
			found = disk;
	return found;
}
