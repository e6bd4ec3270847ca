/* SPDX-License-Identifier: GPL-2.0-only */
/* The policies, each defined in the file of its name. */
#ifndef HYB_POLICIES_H
#define HYB_POLICIES_H

#include "policy.h"

extern const struct hyb_routing hyb_routing_auto;

extern const struct hyb_writeback hyb_writeback_auto;

extern const struct hyb_placement hyb_placement_auto;

#endif
