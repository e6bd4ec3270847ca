// SPDX-License-Identifier: GPL-2.0-only
/* Every policy that can be named. The first of each table is the default. */
#include "policies.h"

const struct hyb_routing *const hyb_routings[] = {
	&hyb_routing_auto,
	NULL
};

const struct hyb_writeback *const hyb_writebacks[] = {
	&hyb_writeback_auto,
	NULL
};

const struct hyb_placement *const hyb_placements[] = {
	&hyb_placement_auto,
	NULL
};
