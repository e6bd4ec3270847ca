// SPDX-License-Identifier: GPL-2.0-only
/* The core's side of the policies: their state, what they see, and the plan. */
#include "core.h"

/* Any policy can be switched on under the lock, so each kind has room for its largest. */
int hyb_policies_init(struct hyb *h)
{
	size_t routing = 1, writeback = 1, placement = 1;
	unsigned int i;

	for (i = 0; hyb_routings[i]; i++)
		routing = max(routing, hyb_routings[i]->policy.state_bytes);
	for (i = 0; hyb_writebacks[i]; i++)
		writeback = max(writeback, hyb_writebacks[i]->policy.state_bytes);
	for (i = 0; hyb_placements[i]; i++)
		placement = max(placement, hyb_placements[i]->policy.state_bytes);

	h->view.settings = &h->config.settings;
	h->view.stats = &h->stats;
	h->policies.routing = env_alloc(1, routing);
	h->policies.writeback = env_alloc(1, writeback);
	h->policies.placement = env_alloc(1, placement);
	return h->policies.routing && h->policies.writeback && h->policies.placement ? 0 : -ENOMEM;
}

void hyb_policies_exit(struct hyb *h)
{
	env_free(h->policies.routing);
	env_free(h->policies.writeback);
	env_free(h->policies.placement);
}

void hyb_policies_switch(struct hyb *h, const struct hyb_settings *settings)
{
	const struct hyb_settings *old = &h->config.settings;

	if (settings->routing != old->routing)
		memset(h->policies.routing, 0, hyb_routings[settings->routing]->policy.state_bytes);
	if (settings->writeback != old->writeback)
		memset(h->policies.writeback, 0,
		       hyb_writebacks[settings->writeback]->policy.state_bytes);
	if (settings->placement != old->placement)
		memset(h->policies.placement, 0,
		       hyb_placements[settings->placement]->policy.state_bytes);
}

const struct hyb_view *hyb_view(struct hyb *h)
{
	struct hyb_view *view = &h->view;

	view->disk_sectors = h->config.disk.sectors;
	view->log_sectors = h->ring.capacity;
	view->segment_sectors = h->geometry.segment_sectors;
	view->dirty_sectors = h->map.dirty_sectors;
	view->used_sectors = view->dirty_sectors ? h->log.head - h->map.dirty_from : 0;
	view->backlog_sectors = h->log.head - h->commit.written;
	return view;
}

void hyb_plan_pump(struct hyb *h)
{
	h->plan = (struct hyb_plan){};
	hyb_writebacks[h->config.settings.writeback]->plan(h->policies.writeback, hyb_view(h),
							   &h->plan);
	if (h->plan.resting)
		h->orders.disk_rested = true;
}
