// SPDX-License-Identifier: GPL-2.0-only
/* What a user, or the mains, may do to a healthy device between two requests. */
#include "trial.h"

static void switch_settings(struct trial *trial)
{
	struct hyb_settings settings = trial->host.config.settings;

	shuffle_settings(&trial->dice, &settings, 3);
	trial_configure(trial, &settings);
}

static void idle(struct trial *trial)
{
	host_run(&trial->host, any_size(&trial->dice, 40) * 300 * MS);
}

static void pause_or_go_on(struct trial *trial)
{
	bool paused = one_in(&trial->dice, 3);
	struct host *host = &trial->host;

	trace("paused: %d", paused);
	hyb_pause(host->core, paused, host->now_ns);
	if (paused && one_in(&trial->dice, 2))
		host_wait(host, hyb_is_idle(host->core));
}

static void drain_or_not(struct trial *trial)
{
	bool on = one_in(&trial->dice, 2);

	trace("draining: %d", on);
	hyb_drain(trial->host.core, on, trial->host.now_ns);
}

static void pin_or_unpin(struct trial *trial)
{
	struct hyb_range range = traffic_range(trial);
	bool pin = one_in(&trial->dice, 2);
	struct host *host = &trial->host;
	int error = (pin ? hyb_pin : hyb_unpin)(host->core, range, host->now_ns);

	trace("%s %llu+%llu: %d", pin ? "pin" : "unpin", range.sector, range.sectors, error);
	check(!error || error == -ENOSPC || trial->trouble, "a pin fails with %d", error);
	if (!error)
		model_pin(trial->model, range, pin);
}

static void grow(struct trial *trial)
{
	struct host *host = &trial->host;

	host->disk.info.sectors += any_size(&trial->dice, 64) * trial->block_sectors;
	host->config.disk = host->disk.info;
	trace("the disk now has %llu sectors", host->disk.info.sectors);
	hyb_grow(host->core, host->disk.info.sectors, host->now_ns);
}

static void suspend(struct trial *trial)
{
	trial_stop(trial);
	if (one_in(&trial->dice, 4))
		switch_settings(trial);
	host_start(&trial->host, false);
}

static void read_only_spell(struct trial *trial)
{
	trial_stop(trial);
	host_start(&trial->host, true);
	for (u32 left = any_size(&trial->dice, 16); left; left--)
		traffic_step(trial);
	host_stop(&trial->host);
	host_start(&trial->host, false);
}

static void come_back(struct trial *trial)
{
	if (one_in(&trial->dice, 4))
		switch_settings(trial);
	trial_recover(trial);
}

static void reload(struct trial *trial)
{
	trial_stop(trial);
	trial_retire_core(trial);
	host_cut(&trial->host);
	come_back(trial);
}

/* In a crash without a cut, the devices' caches still hold what the next cut may take. */
static void crash(struct trial *trial)
{
	bool cut = !one_in(&trial->dice, 3);

	for (u32 left = any_size(&trial->dice, 32); left; left--)
		host_step_until(&trial->host, trial->host.now_ns + SECONDS);
	trace("%s", cut ? "power cut" : "crash");
	trial_retire_core(trial);
	if (cut)
		host_cut(&trial->host);
	else
		host_unload(&trial->host);
	come_back(trial);
}

static void inspect(struct trial *trial)
{
	audit(trial->host.core);
	if (!host_stats(&trial->host).dirty_bytes)
		model_check_disk(trial->model, &trial->host.disk, false);
}

void mild_event(struct trial *trial)
{
	static void (*const events[])(struct trial *) = {
		traffic_shuffle, traffic_shuffle, traffic_shuffle, switch_settings, switch_settings,
		idle, idle, pause_or_go_on, drain_or_not, pin_or_unpin, pin_or_unpin, suspend,
	};

	events[below(&trial->dice, ARRAY_SIZE(events))](trial);
	inspect(trial);
}

void any_event(struct trial *trial)
{
	static void (*const events[])(struct trial *) = {
		crash, crash, crash, reload, reload, read_only_spell, grow,
	};

	if (one_in(&trial->dice, 3))
		events[below(&trial->dice, ARRAY_SIZE(events))](trial);
	else
		mild_event(trial);
}
