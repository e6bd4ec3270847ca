// SPDX-License-Identifier: GPL-2.0-only
/* An instance: its making and unmaking, and its settings. */
#include "core.h"

#define MIN_BACKOFF_NS	NSEC_PER_SEC
#define MAX_BACKOFF_NS	(32ULL * NSEC_PER_SEC)

static struct hyb_sizes choose_sizes(struct hyb_sizes sizes)
{
	/* Two thirds are write-backs: twice the queue of a SATA disk, to keep that full. */
	sizes.jobs = max(sizes.jobs ?: 96, 2U);
	sizes.job_sectors = clamp_t(u32, sizes.job_sectors ?: HYB_JOB_SECTORS, HYB_CHUNK_SECTORS,
				    HYB_JOB_SECTORS);
	sizes.job_sectors = round_down(sizes.job_sectors, HYB_PAGE_SECTORS);
	sizes.fetches = sizes.fetches ?: 128;
	sizes.appends = sizes.appends ?: 32;
	sizes.tombstones = sizes.tombstones ?: 1024;
	return sizes;
}

struct hyb *hyb_create(const struct hyb_config *config)
{
	struct hyb *h = env_alloc(1, sizeof(*h));

	if (!h)
		return NULL;
	h->config = *config;
	h->sizes = choose_sizes(config->sizes);
	h->deadline_ns = HYB_NEVER;
	hyb_requests_init(h);
	hyb_orders_init(h);
	hyb_scrub_init(h);
	h->scratch = env_alloc(HYB_BLANK_SECTORS, HYB_SECTOR_BYTES);
	if (!h->scratch || hyb_policies_init(h) || hyb_appends_init(h) || hyb_fetches_init(h) ||
	    hyb_jobs_init(h) || hyb_tombstones_init(h)) {
		hyb_destroy(h);
		return NULL;
	}
	return h;
}

static void resize(struct hyb *h)
{
	hyb_window_resize(h);
	hyb_ring_resize(h);
}

int hyb_set_up_log(struct hyb *h)
{
	resize(h);
	return hyb_log_init(h) ?: hyb_context_init(h) ?: hyb_map_init(h) ?: hyb_window_init(h) ?:
	       hyb_pages_init(h);
}

void hyb_destroy(struct hyb *h)
{
	if (!h)
		return;
	hyb_jobs_exit(h);
	hyb_fetches_exit(h);
	hyb_window_exit(h);
	hyb_pages_exit(h);
	hyb_map_exit(h);
	hyb_context_exit(h);
	hyb_log_exit(h);
	hyb_tombstones_exit(h);
	hyb_appends_exit(h);
	hyb_policies_exit(h);
	env_free(h->scratch);
	env_free(h);
}

void hyb_back_off(struct hyb *h, struct hyb_backoff *backoff)
{
	backoff->delay_ns = clamp_t(u64, 2 * backoff->delay_ns, MIN_BACKOFF_NS, MAX_BACKOFF_NS);
	backoff->due_ns = h->view.now_ns + backoff->delay_ns;
}

void hyb_pause(struct hyb *h, bool paused, u64 now_ns)
{
	hyb_tick(h, now_ns);
	h->paused = paused;
}

bool hyb_is_idle(const struct hyb *h)
{
	return !h->orders.out && !h->requests.count;
}

const struct hyb_settings *hyb_settings(const struct hyb *h)
{
	return &h->config.settings;
}

void hyb_configure(struct hyb *h, const struct hyb_settings *settings, u64 now_ns)
{
	hyb_tick(h, now_ns);
	hyb_policies_switch(h, settings);
	/* Until now, direct writes have left stale copies uncancelled. */
	if (!h->config.settings.keep_clean)
		h->log.copies_from = h->log.head;
	if (!settings->removable)
		h->log.removable_end = HYB_NEVER;
	h->config.settings = *settings;
	resize(h);
	if (h->phase == HYB_RUNNING)
		hyb_plan_pump(h);
}

void hyb_grow(struct hyb *h, u64 disk_sectors, u64 now_ns)
{
	hyb_tick(h, now_ns);
	if (disk_sectors <= h->config.disk.sectors || disk_sectors > HYB_MAX_DISK_SECTORS)
		return;
	h->config.disk.sectors = disk_sectors;
	h->fingerprint.disk_sectors = disk_sectors;
	h->context.changed = true;
}

void hyb_drain(struct hyb *h, bool on, u64 now_ns)
{
	hyb_tick(h, now_ns);
	h->draining = on;
	if (on)
		hyb_stuck_retry_now(h);
}
