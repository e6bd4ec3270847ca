/* SPDX-License-Identifier: GPL-2.0-only */
/* A growing list of ranges of sectors. */
#ifndef HYBRIDCTL_RANGES_H
#define HYBRIDCTL_RANGES_H

#include "dm-hybrid/core/hybrid.h"

struct range_list {
	struct hyb_range *ranges;	/* the caller frees it */
	size_t count;
};

/* A range that continues the last one is joined to it. */
void range_list_add(struct range_list *list, u64 sector, u64 sectors);

#endif
