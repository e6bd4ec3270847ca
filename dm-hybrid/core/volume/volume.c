// SPDX-License-Identifier: GPL-2.0-only
/* A volume's making and unmaking, and what it answers to the log. */
#include "volume.h"

static const void *give_context(struct hyb_log_client *client, u32 *bytes)
{
	return hyb_context_encode(container_of(client, struct hyb_volume, client), bytes);
}

static void retire_segment(struct hyb_log_client *client)
{
	hyb_map_retire_segment(container_of(client, struct hyb_volume, client));
}

struct hyb_volume *hyb_volume_create(struct hyb_log *log)
{
	struct hyb_volume *vol = env_alloc(1, sizeof(*vol));

	if (!vol)
		return NULL;
	vol->base = log->base;
	vol->log = log;
	vol->client = (struct hyb_log_client){ give_context, retire_segment };
	log->client = &vol->client;
	INIT_LIST_HEAD(&vol->directs);
	hyb_queue_init(&vol->disk.queue, vol->base, HYB_DISK);
	hyb_walks_init(&vol->walks);
	if (!hyb_policies_init(vol) && !hyb_jobs_init(vol))
		return vol;
	hyb_volume_destroy(vol);
	return NULL;
}

int hyb_volume_set_up(struct hyb_volume *vol)
{
	struct hyb_pages *pages = &vol->log->pages;

	if (!hyb_pages_stock(pages, 1) ||
	    !hyb_pages_take(pages, &vol->disk.probe_page, 1, HYB_NEED_NONE))
		return -ENOMEM;
	return hyb_context_init(vol) ?: hyb_map_init(vol);
}

void hyb_volume_destroy(struct hyb_volume *vol)
{
	if (!vol)
		return;
	hyb_pages_give(&vol->log->pages, &vol->disk.probe_page, !!vol->disk.probe_page);
	hyb_jobs_exit(vol);
	hyb_map_exit(vol);
	hyb_context_exit(vol);
	hyb_policies_exit(vol);
	env_free(vol);
}
