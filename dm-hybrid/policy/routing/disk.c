// SPDX-License-Identifier: GPL-2.0-only
/* routing disk: no write is sent to the flash. */
#include "../policies.h"

static enum hyb_route route(void *state, const struct hyb_view *view,
			    const struct hyb_access *write)
{
	return HYB_ROUTE_DISK;
}

const struct hyb_routing hyb_routing_disk = {
	.policy = { .name = "disk" },
	.route = route,
	.binding = true,
};
