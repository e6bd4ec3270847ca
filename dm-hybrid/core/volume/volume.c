// SPDX-License-Identifier: GPL-2.0-only
/* A volume's making and unmaking, and what it answers to the log. */
#include "volume.h"

static u32 give_context(struct hyb_member *member, void *buffer)
{
	return hyb_context_encode(hyb_volume_of(member), buffer);
}

static void retire_segment(struct hyb_member *member)
{
	hyb_map_retire_segment(hyb_volume_of(member));
}

void hyb_volume_bind(struct hyb_volume *vol, const struct hyb_config *config)
{
	vol->config = config;
	vol->view.settings = &config->settings;
	vol->disk.queue.host = config->host;
}

struct hyb_volume *hyb_volume_create(struct hyb_log *log, const struct hyb_config *config)
{
	struct hyb_volume *vol = env_alloc(1, sizeof(*vol));

	if (!vol)
		return NULL;
	vol->base = log->base;
	vol->log = log;
	vol->member.context = give_context;
	vol->member.retire = retire_segment;
	INIT_LIST_HEAD(&vol->directs);
	hyb_queue_init(&vol->disk.queue, vol->base, HYB_DISK);
	hyb_walks_init(&vol->walks);
	vol->member.trust.keep_clean = config->settings.keep_clean;
	hyb_volume_bind(vol, config);
	if (!hyb_member_init(&vol->member, log) && !hyb_policies_init(vol) && !hyb_jobs_init(vol))
		return vol;
	hyb_volume_destroy(vol);
	return NULL;
}

int hyb_volume_set_up(struct hyb_volume *vol)
{
	const struct hyb_config *config = &vol->base->config;

	vol->disk.probe_page = config->ops->alloc(config->host, HYB_PAGE_BYTES, true);
	if (!vol->disk.probe_page)
		return -ENOMEM;
	return hyb_context_init(vol) ?: hyb_map_init(vol);
}

void hyb_volume_destroy(struct hyb_volume *vol)
{
	if (!vol)
		return;
	if (vol->disk.probe_page)
		vol->base->config.ops->free(vol->base->config.host, vol->disk.probe_page,
					    HYB_PAGE_BYTES);
	hyb_member_exit(&vol->member);
	hyb_jobs_exit(vol);
	hyb_map_exit(vol);
	hyb_context_exit(vol);
	hyb_policies_exit(vol);
	env_free(vol);
}
