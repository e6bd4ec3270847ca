// SPDX-License-Identifier: GPL-2.0-only
/* An instance's making and unmaking, its loading, and its settings. */
#include "../recovery/recovery.h"
#include "../request/request.h"
#include "instance.h"

static void choose_sizes(struct hyb_sizes *sizes)
{
	/* Two thirds are write-backs: twice the queue of a SATA disk, to keep that full. */
	sizes->jobs = max(sizes->jobs ?: 96, 2U);
	sizes->job_sectors = clamp_t(u32, sizes->job_sectors ?: HYB_JOB_SECTORS, HYB_CHUNK_SECTORS,
				     HYB_JOB_SECTORS);
	sizes->job_sectors = round_down(sizes->job_sectors, HYB_PAGE_SECTORS);
	/* Four times the queue of a SATA SSD, since a large read takes one for each 32 KiB. */
	sizes->fetches = sizes->fetches ?: 128;
	/* Each lasts only as long as its copy, so one for each busy CPU is enough. */
	sizes->appends = sizes->appends ?: 32;
	/* Enough for direct writes to go on while write-back frees a segment. */
	sizes->tombstones = sizes->tombstones ?: 1024;
	/* A million entries, which take under a second. The rest load in the background. */
	sizes->warm_sectors = sizes->warm_sectors ?: 16U << 11;
	/* A quarter of a second of seeks. */
	sizes->samples = (sizes->samples ?: 33) - 1;
}

struct hyb *hyb_create(const struct hyb_config *config)
{
	struct hyb *h = env_alloc(1, sizeof(*h));

	if (!h)
		return NULL;
	hyb_base_init(&h->base, config);
	choose_sizes(&h->base.sizes);
	h->log = hyb_log_create(&h->base);
	h->vol = h->log ? hyb_volume_create(h->log) : NULL;
	h->cache = h->vol ? hyb_cache_create(h->vol) : NULL;
	h->writeback = h->cache ? hyb_writeback_create(h->vol) : NULL;
	h->requests = h->writeback ? hyb_requests_create(h->writeback, h->cache) : NULL;
	h->recovery = h->requests ? hyb_recovery_create(h->vol) : NULL;
	if (h->recovery)
		return h;
	hyb_destroy(h);
	return NULL;
}

void hyb_destroy(struct hyb *h)
{
	if (!h)
		return;
	hyb_recovery_destroy(h->recovery);
	hyb_requests_destroy(h->requests);
	env_free(h->writeback);
	hyb_cache_destroy(h->cache);
	hyb_volume_destroy(h->vol);
	hyb_log_destroy(h->log);
	env_free(h);
}

enum hyb_verdict hyb_load(struct hyb *h, struct hyb_report *report)
{
	hyb_recovery_load(h->recovery);
	*report = h->recovery->report;
	if (hyb_verdict_can_be_forced(report->verdict) && hyb_cache_set_up(h->cache))
		report->verdict = HYB_LOG_NO_MEMORY;
	h->told_state = hyb_state(h);
	return report->verdict;
}

void hyb_forget_copies(struct hyb *h)
{
	hyb_drop_copies(h->vol);
	h->vol->disk.went_on = true;
}

int hyb_format(struct hyb *h)
{
	return hyb_recovery_format(h->recovery);
}

int hyb_prepare(struct hyb *h, bool disk_was_used)
{
	return hyb_recovery_prepare(h->recovery, disk_was_used);
}

const struct hyb_settings *hyb_settings(const struct hyb *h)
{
	return &h->base.config.settings;
}

void hyb_configure(struct hyb *h, const struct hyb_settings *settings, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	hyb_policies_switch(h->vol, settings);
	/* Under keep_clean no, direct writes leave stale copies uncancelled. */
	if (!h->base.config.settings.keep_clean || !settings->keep_clean)
		hyb_distrust_copies(h->log, h->log->head);
	if (!settings->removable)
		h->log->removable_end = HYB_NEVER;
	h->base.config.settings = *settings;
	hyb_map_resize(h->vol);
	hyb_log_resize(h->log);
	if (h->vol->phase == HYB_RUNNING)
		hyb_refresh_plan(h->vol);
}

void hyb_shrink(struct hyb *h, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	h->vol->walks.shrink_asked = true;
}

void hyb_grow(struct hyb *h, u64 disk_sectors, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	if (disk_sectors <= h->base.config.disk.sectors || disk_sectors > HYB_MAX_DISK_SECTORS)
		return;
	h->base.config.disk.sectors = disk_sectors;
	h->vol->fingerprint.disk_sectors = disk_sectors;
	hyb_context_changed(h->vol);
}

void hyb_pause(struct hyb *h, bool paused, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	h->vol->paused = paused;
}

void hyb_drain(struct hyb *h, bool on, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	h->vol->draining = on;
	if (!on)
		return;
	hyb_set_drained(h->log, true);
	hyb_retry_now(h->writeback);
}

int hyb_pin(struct hyb *h, struct hyb_range range, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	return hyb_pins_add(h->vol, range);
}

int hyb_unpin(struct hyb *h, struct hyb_range range, u64 now_ns)
{
	hyb_begin_control(h, now_ns);
	return hyb_pins_remove(h->vol, range);
}

bool hyb_next_pin(const struct hyb *h, u64 sector, struct hyb_range *pin)
{
	return hyb_pins_next(&h->vol->pins, sector, pin);
}
