// SPDX-License-Identifier: GPL-2.0-only
/* An instance's making and unmaking, its loading, and its settings. */
#include "../request/request.h"
#include "instance.h"

struct hyb *hyb_create(const struct hyb_config *config)
{
	struct hyb *h = env_alloc(1, sizeof(*h));

	if (!h)
		return NULL;
	h->config = *config;
	h->store = config->store ?: hyb_store_create(config);
	if (!h->store) {
		env_free(h);
		return NULL;
	}
	h->store->instances++;
	h->recovery = hyb_recovery_create(h->store->log, &h->config, &h->store->repairs);
	if (h->recovery)
		return h;
	hyb_destroy(h);
	return NULL;
}

/* The volume stays, for the other disks' instances to carry along. */
static void leave(struct hyb *h, struct hyb_volume *vol)
{
	hyb_log_lock(vol->log);
	if (vol->config == &h->config)
		hyb_store_bind(h->store, vol, &h->store->base.no_disk);
	if (!--vol->claims) {
		vol->paused = false;
		vol->draining = false;
		/* A drained volume stays cold, whoever comes next. */
		if (vol->member.trust.drained)
			vol->member.trust.keep_clean = HYB_KEEP_CLEAN_NO;
		vol->member.trust.drained = false;
		vol->disk.went_on = false;
		vol->disk.queue.errors = 0;
		vol->stats = (struct hyb_stats){};
	}
	hyb_log_unlock(vol->log);
}

void hyb_destroy(struct hyb *h)
{
	if (!h)
		return;
	if (--h->store->instances && h->recovery && h->recovery->vol)
		leave(h, h->recovery->vol);
	hyb_recovery_destroy(h->recovery);
	if (!h->store->instances)
		hyb_store_destroy(h->store);
	env_free(h);
}

enum hyb_verdict hyb_load(struct hyb *h, struct hyb_report *report)
{
	struct hyb_volume *vol;

	hyb_recovery_load(h->recovery);
	*report = h->recovery->report;
	vol = h->recovery->vol;
	if (!hyb_verdict_can_be_forced(report->verdict))
		return report->verdict;
	if (hyb_store_build(h->store)) {
		report->verdict = HYB_LOG_NO_MEMORY;
		return report->verdict;
	}
	h->stack = h->store->stacks[vol->member.number];
	hyb_log_lock(vol->log);
	if (vol->claims == 1) {
		hyb_store_bind(h->store, vol, &h->config);
		h->stack->told_state = hyb_state(h);
	}
	hyb_log_unlock(vol->log);
	return report->verdict;
}

bool hyb_log_is_shared(struct hyb *h)
{
	h->recovery->head_only = true;
	hyb_recovery_load(h->recovery);
	return h->recovery->report.shared;
}

void hyb_forget_copies(struct hyb *h)
{
	struct hyb_volume *vol = h->stack->vol;
	bool stopped;

	hyb_log_lock(vol->log);
	stopped = vol->phase == HYB_STOPPED;
	vol->disk.went_on |= stopped;
	hyb_log_unlock(vol->log);
	if (stopped)
		hyb_drop_copies(vol);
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
	return &h->config.settings;
}

const char *hyb_check_settings(const struct hyb *h, const struct hyb_settings *settings)
{
	if ((h->store->log->shared || h->stack->vol->member.wants_sharing) && !settings->shared)
		return hyb_verdict_text(HYB_LOG_SHARED);
	return hyb_settings_check(settings);
}

void hyb_apply_settings(struct hyb *h)
{
	const struct hyb_settings *settings = &h->config.settings;
	struct hyb_volume *vol = h->stack->vol;
	struct hyb_member *member = &vol->member;

	/* Under keep_clean no, direct writes leave stale copies uncancelled. */
	if (!member->trust.keep_clean || !settings->keep_clean)
		hyb_distrust_copies(member, vol->log->head);
	member->trust.keep_clean = settings->keep_clean;
	member->wants_sharing = settings->shared;
	if (settings->shared && !vol->log->shared)
		hyb_context_await(vol);
	hyb_store_bind(h->store, vol, &h->config);
}

void hyb_configure(struct hyb *h, const struct hyb_settings *settings, u64 now_ns)
{
	struct hyb_volume *vol = hyb_begin_control(h, now_ns);
	bool has_volume = vol->config == &h->config;

	if (has_volume)
		hyb_policies_switch(vol, settings);
	h->config.settings = *settings;
	if (has_volume)
		hyb_apply_settings(h);
	if (vol->phase == HYB_RUNNING)
		hyb_refresh_plan(vol);
}

void hyb_shrink(struct hyb *h, u64 now_ns)
{
	hyb_begin_control(h, now_ns)->walks.shrink_asked = true;
}

void hyb_grow(struct hyb *h, u64 disk_sectors, u64 now_ns)
{
	struct hyb_volume *vol = hyb_begin_control(h, now_ns);

	if (disk_sectors <= h->config.disk.sectors || disk_sectors > HYB_MAX_DISK_SECTORS)
		return;
	h->config.disk.sectors = disk_sectors;
	vol->fingerprint.disk_sectors = disk_sectors;
	hyb_context_changed(vol);
}

void hyb_pause(struct hyb *h, bool paused, u64 now_ns)
{
	hyb_begin_control(h, now_ns)->paused = paused;
}

void hyb_drain(struct hyb *h, bool on, u64 now_ns)
{
	struct hyb_volume *vol = hyb_begin_control(h, now_ns);

	vol->draining = on;
	if (!on)
		return;
	hyb_set_drained(&vol->member, true);
	hyb_retry_now(h->stack->writeback);
}

int hyb_pin(struct hyb *h, struct hyb_range range, u64 now_ns)
{
	return hyb_pins_add(hyb_begin_control(h, now_ns), range);
}

int hyb_unpin(struct hyb *h, struct hyb_range range, u64 now_ns)
{
	return hyb_pins_remove(hyb_begin_control(h, now_ns), range);
}

bool hyb_changes_are_durable(const struct hyb *h)
{
	return hyb_context_is_durable(h->stack->vol);
}

bool hyb_next_pin(const struct hyb *h, u64 sector, struct hyb_range *pin)
{
	return hyb_pins_next(&h->stack->vol->pins, sector, pin);
}
