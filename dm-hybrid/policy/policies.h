/* SPDX-License-Identifier: GPL-2.0-only */
/* The policies, each defined in the file of its name. */
#ifndef HYB_POLICIES_H
#define HYB_POLICIES_H

#include "policy.h"

extern const struct hyb_routing hyb_routing_auto;
extern const struct hyb_routing hyb_routing_size;
extern const struct hyb_routing hyb_routing_seek;
extern const struct hyb_routing hyb_routing_disk;

extern const struct hyb_writeback hyb_writeback_auto;
extern const struct hyb_writeback hyb_writeback_through;
extern const struct hyb_writeback hyb_writeback_demand;
extern const struct hyb_writeback hyb_writeback_watermark;
extern const struct hyb_writeback hyb_writeback_idle;
extern const struct hyb_writeback hyb_writeback_quiet;

extern const struct hyb_placement hyb_placement_auto;
extern const struct hyb_placement hyb_placement_none;
extern const struct hyb_placement hyb_placement_lru;
extern const struct hyb_placement hyb_placement_hot;
extern const struct hyb_placement hyb_placement_conservative;
extern const struct hyb_placement hyb_placement_optimistic;
extern const struct hyb_placement hyb_placement_hybrid;

#endif
