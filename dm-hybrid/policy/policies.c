// SPDX-License-Identifier: GPL-2.0-only
/* Every policy that can be named. The first of each table is the default. */
#include "policies.h"

const struct hyb_routing *const hyb_routings[] = {
	&hyb_routing_auto,
	&hyb_routing_size,
	&hyb_routing_seek,
	&hyb_routing_disk,
	NULL
};

const struct hyb_writeback *const hyb_writebacks[] = {
	&hyb_writeback_auto,
	&hyb_writeback_through,
	&hyb_writeback_demand,
	&hyb_writeback_watermark,
	&hyb_writeback_idle,
	&hyb_writeback_quiet,
	NULL
};

const struct hyb_placement *const hyb_placements[] = {
	&hyb_placement_auto,
	&hyb_placement_none,
	&hyb_placement_lru,
	&hyb_placement_hot,
	&hyb_placement_conservative,
	&hyb_placement_optimistic,
	&hyb_placement_hybrid,
	NULL
};
