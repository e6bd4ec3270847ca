/* SPDX-License-Identifier: GPL-2.0-only */
/* Where files lie on the block devices of their filesystem. */
#ifndef HYBRIDCTL_PLACES_H
#define HYBRIDCTL_PLACES_H

#include "lib/blockdev.h"
#include "lib/text.h"
#include "ranges.h"

struct place {
	dev_t device;
	struct hyb_range range;
};

struct place_list {
	struct place *places;	/* the caller frees it */
	size_t count;
};

static inline void place_list_add(struct place_list *list, dev_t device, u64 offset, u64 bytes)
{
	list->places = make_room(list->places, list->count, sizeof(*list->places));
	list->places[list->count++] = (struct place){
		device, { offset >> HYB_SECTOR_SHIFT, DIV_ROUND_UP(bytes, HYB_SECTOR_BYTES) }
	};
}

/*
 * Adds a regular file, or all of those below a directory. It follows no link below @path, and
 * enters no other filesystem or subvolume. Says why it fails.
 */
bool find_places(const char *path, struct place_list *list);

#endif
