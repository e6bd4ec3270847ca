// SPDX-License-Identifier: GPL-2.0-only
#include "lib/text.h"
#include "ranges.h"

void range_list_add(struct range_list *list, u64 sector, u64 sectors)
{
	struct hyb_range *last = list->count ? &list->ranges[list->count - 1] : NULL;

	if (last && last->sector + last->sectors == sector) {
		last->sectors += sectors;
		return;
	}
	list->ranges = make_room(list->ranges, list->count, sizeof(*list->ranges));
	list->ranges[list->count++] = (struct hyb_range){ sector, sectors };
}
