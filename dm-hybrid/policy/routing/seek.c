// SPDX-License-Identifier: GPL-2.0-only
/* routing seek: a write goes to the flash when that saves head movement (Bisson III.B). */
#include "../policies.h"

/* Square roots are taken in fixed point, with this as 1. */
#define ONE 256U

static u64 distance(u64 a, u64 b)
{
	return max(a, b) - min(a, b);
}

/*
 * The measured seek stands for a third of the disk, the mean of random seeks.
 * Half of it is taken as fixed, and half as growing with the root of the
 * distance. Over a short gap the head only waits for the sectors to pass.
 */
static u64 access_ns(const struct hyb_view *view, u64 from, u64 to)
{
	u64 sectors = distance(from, to);
	u64 root = int_sqrt64(div64_u64(3 * sectors * ONE * ONE, view->disk_sectors));

	return min(min_t(u64, sectors, U32_MAX) * view->costs.disk_sector_ns,
		   div_u64(view->costs.disk_seek_ns * (ONE + root), 2 * ONE));
}

/* A write over dirty data replaces it, and so has nothing to take along. */
static bool adjoins_dirty(const struct hyb_view *view, const struct hyb_access *write)
{
	return ((write->sector && view->is_dirty(view, write->sector - 1, 1)) ||
		view->is_dirty(view, write->sector + write->sectors, 1)) &&
	       !view->is_dirty(view, write->sector, write->sectors);
}

static enum hyb_route route(void *state, const struct hyb_view *view,
			    const struct hyb_access *write)
{
	const struct hyb_costs *costs = &view->costs;
	u64 by_disk_ns, by_flash_ns;

	if (adjoins_dirty(view, write))
		return HYB_ROUTE_DISK_WITH_NEIGHBOURS;
	if (distance(view->disk_head, write->sector) < 2ULL * view->settings->seek_threshold_kib)
		return HYB_ROUTE_DISK;

	/* Each way, until the head has reached the next request. */
	by_disk_ns = access_ns(view, view->disk_head, write->sector) +
		     write->sectors * costs->disk_sector_ns +
		     access_ns(view, write->sector + write->sectors, write->next_sector);
	by_flash_ns = costs->flash_write_ns + write->sectors * costs->flash_sector_ns +
		      access_ns(view, view->disk_head, write->next_sector);
	return by_disk_ns > by_flash_ns ? HYB_ROUTE_LOG : HYB_ROUTE_DISK;
}

const struct hyb_routing hyb_routing_seek = {
	.policy = { .name = "seek" },
	.route = route,
};
