// SPDX-License-Identifier: GPL-2.0-only
/* The core's side of the policies: their state, what they see, and the plan. */
#include "volume.h"

static bool is_dirty(const struct hyb_view *view, u64 sector, u32 sectors)
{
	const struct hyb_volume *vol = container_of(view, const struct hyb_volume, view);
	struct hyb_cursor cursor;

	return hyb_index_seek_dirty(&vol->map.index, sector, &cursor) &&
	       cursor.extent.sector < sector + sectors;
}

/* Any policy can be switched on under the lock, so each kind has room for its largest. */
int hyb_policies_init(struct hyb_volume *vol)
{
	size_t routing = 1, writeback = 1, placement = 1;
	unsigned int i;

	for (i = 0; hyb_routings[i]; i++)
		routing = max(routing, hyb_routings[i]->policy.state_bytes);
	for (i = 0; hyb_writebacks[i]; i++)
		writeback = max(writeback, hyb_writebacks[i]->policy.state_bytes);
	for (i = 0; hyb_placements[i]; i++)
		placement = max(placement, hyb_placements[i]->policy.state_bytes);

	vol->view.is_dirty = is_dirty;
	vol->view.stats = &vol->stats;
	vol->policies.routing = env_alloc(1, routing);
	vol->policies.writeback = env_alloc(1, writeback);
	vol->policies.placement = env_alloc(1, placement);
	if (!vol->policies.routing || !vol->policies.writeback || !vol->policies.placement)
		return -ENOMEM;
	return 0;
}

void hyb_policies_exit(struct hyb_volume *vol)
{
	env_free(vol->policies.routing);
	env_free(vol->policies.writeback);
	env_free(vol->policies.placement);
}

void hyb_policies_switch(struct hyb_volume *vol, const struct hyb_settings *settings)
{
	const struct hyb_settings *old = &vol->config->settings;

	if (settings->routing != old->routing)
		memset(vol->policies.routing, 0,
		       hyb_routings[settings->routing]->policy.state_bytes);
	if (settings->writeback != old->writeback)
		memset(vol->policies.writeback, 0,
		       hyb_writebacks[settings->writeback]->policy.state_bytes);
	if (settings->placement != old->placement)
		memset(vol->policies.placement, 0,
		       hyb_placements[settings->placement]->policy.state_bytes);
}

void hyb_refresh_plan(struct hyb_volume *vol)
{
	const struct hyb_writeback *policy = hyb_writebacks[vol->config->settings.writeback];
	const struct hyb_log *log = vol->log;

	/* These change slowly, so requests are spared the cost of copying them. */
	vol->view.costs = (struct hyb_costs){
		.disk_seek_ns = vol->disk.queue.access_ns,
		.disk_sector_ns = vol->disk.queue.sector_ns,
		.flash_write_ns = log->flash.access_ns,
		.flash_sector_ns = log->flash.sector_ns,
		.flash_read_ns = log->flash.read_ns,
		.flash_commit_ns = log->commit.average_ns,
	};
	vol->view.disk_sectors = vol->config->disk.sectors;
	vol->view.flash_sectors = log->geometry.ring_sectors;
	vol->view.log_sectors = log->ring.capacity;
	vol->view.segment_sectors = log->geometry.segment_sectors;

	vol->plan = (struct hyb_plan){};
	policy->plan(vol->policies.writeback, hyb_refresh_view(vol), &vol->plan);
}
