// SPDX-License-Identifier: GPL-2.0-only
/* Spells of a trial in which something fails, each with the remedy that ends it. */
#include "dm-hybrid/core/format/format.h"
#include "trial.h"

/* Longer than the core's longest back-off, twice over. */
#define HEALING_NS (70 * SECONDS)

static void endure(struct trial *trial, u32 most_requests)
{
	for (u32 left = between(&trial->dice, 1, most_requests); left; left--) {
		traffic_step(trial);
		if (one_in(&trial->dice, 32))
			mild_event(trial);
	}
}

void trouble_begin(struct trial *trial, enum trouble trouble, const char *what)
{
	trace("%12llu trouble: %s", trial->host.now_ns, what);
	trial->trouble = trouble;
	trial->had_trouble = true;
}

static void flush(struct trial *trial)
{
	traffic_submit(trial, HYB_OP_FLUSH, 0, 0, 0);
	traffic_wait(trial);
}

/* The first flush may report the trouble. The second makes the pins durable again. */
void trouble_end(struct trial *trial)
{
	host_wait(&trial->host, !ios_have_unreported_error(&trial->host));
	flush(trial);
	flush(trial);
	/* A fault may show only in these. */
	hyb_pause(trial->host.core, false, trial->host.now_ns);
	host_wait(&trial->host, hyb_state(trial->host.core) == HYB_STATE_OK);
	trace("%12llu trouble is over", trial->host.now_ns);
	trial->trouble = 0;
}

/* No excuse: requests must not fail for lack of memory. */
static void squeeze_memory(struct trial *trial)
{
	trial->host.no_memory_odds = any_size(&trial->dice, 16) - one_in(&trial->dice, 4);
	trace("memory fails once in %u", trial->host.no_memory_odds);
}

static void disk_cache_lost(struct host *host)
{
	model_lose_unflushed(container_of(host, struct trial, host)->model);
}

static void draw_disk_faults(struct trial *trial)
{
	struct faults *faults = &trial->host.disk.faults;
	struct dice *dice = &trial->dice;

	faults->gone = one_in(dice, 4);
	faults->unwritable = traffic_range(trial);
	if (one_in(dice, 2))
		faults->unreadable = traffic_range(trial);
	faults->read_odds = one_in(dice, 3) ? any_size(dice, 32) : 0;
	faults->write_odds = one_in(dice, 3) ? any_size(dice, 32) : 0;
	faults->flush_odds = one_in(dice, 3) ? any_size(dice, 8) : 0;
	faults->forgets = one_in(dice, 2);
	faults->removed = one_in(dice, 4);
	faults->vague = !faults->forgets && one_in(dice, 2);
	trial->host.cache_lost = disk_cache_lost;
}

void fail_disk(struct trial *trial)
{
	struct host *host = &trial->host;

	trouble_begin(trial, TROUBLE_DISK, "the disk fails");
	draw_disk_faults(trial);
	endure(trial, 400);
	trace("%12llu the disk is mended", host->now_ns);
	host->disk.faults = (struct faults){};
	traffic_wait(trial);
	hyb_pause(host->core, false, host->now_ns);
	host_run(host, HEALING_NS);
	trouble_end(trial);
}

void give_up_content(struct trial *trial)
{
	struct model *model = trial->model;

	model_end_write(model, model_begin_write(model, HYB_OP_DISCARD, model->base, model->span),
			true, false);
}

static void draw_flash_faults(struct trial *trial)
{
	struct faults *faults = &trial->host.flash.faults;
	struct dice *dice = &trial->dice;

	faults->gone = !one_in(dice, 3);
	faults->write_odds = any_size(dice, 8);
	faults->flush_odds = any_size(dice, 64);
	faults->removed = one_in(dice, 2);
	faults->forgets = one_in(dice, 2);
}

static void pull_flash(struct trial *trial)
{
	struct host *host = &trial->host;
	enum hyb_verdict verdict;
	enum hyb_state state;
	bool disk_too = one_in(&trial->dice, 5);

	trouble_begin(trial, TROUBLE_PULLED_FLASH,
		      disk_too ? "both devices fail" : "the flash fails");
	draw_flash_faults(trial);
	if (disk_too)
		draw_disk_faults(trial);
	endure(trial, 100);
	host_stop(host);
	state = hyb_state(host->core);
	check(state != HYB_STATE_RESCUING || disk_too, "stopped before the rescue was complete");
	if (state == HYB_STATE_DISK_ONLY)
		model_check_disk(trial->model, &host->disk, disk_too);
	trial_retire_core(trial);
	host_cut(host);
	host->disk.faults = (struct faults){};
	host->flash.faults = (struct faults){};
	verdict = host_load(host);
	if (host->absence.moved_on && host->report.removable && !hyb_verdict_is_good(verdict)) {
		/* After a rescue that was cut short, neither the log nor the disk is complete. */
		if (state != HYB_STATE_DISK_ONLY)
			give_up_content(trial);
		host_unload(host);
		host->at_risk = NULL;
		check(!host_format(host), "cannot format");
		host->at_risk = try_cut;
		verdict = host_load(host);
	}
	check_verdict(trial, verdict);
	trial_take_over(trial);
	trouble_end(trial);
	host->absence = (struct absence){};
}

/* Rot in headers may end in a refusal, so the tests of rot try that on its own. */
static void rot_some_data(struct trial *trial)
{
	struct device *flash = &trial->host.flash;
	u64 data[SECTOR / sizeof(u64)];

	for (u32 left = any_size(&trial->dice, 64); left; left--) {
		u64 sector = between(&trial->dice, HYB_RING_SECTOR, flash->info.sectors - 1);

		device_read(flash, sector, 1, data);
		if (data[0] && data[0] == data[1])
			device_rot(flash, sector, below(&trial->dice, SECTOR));
	}
}

static void rot_flash(struct trial *trial)
{
	struct host *host = &trial->host;

	trial_stop(trial);
	trouble_begin(trial, TROUBLE_ROT, "the flash rots");
	rot_some_data(trial);
	host_start(host, false);
	endure(trial, 400);
	traffic_wait(trial);
	/* Damage can block the log, and then only writes that need none of it get through. */
	hyb_pause(host->core, false, host->now_ns);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, HEALING_NS);
	give_up_content(trial);
	hyb_forget_damaged(host->core, host->now_ns);
	host_drain(host);
	traffic_submit(trial, HYB_OP_WRITE, 0, trial->model->base, trial->model->span);
	traffic_wait(trial);
	trouble_end(trial);
}

struct faults passing_faults(struct dice *dice)
{
	return (struct faults){
		.gone = one_in(dice, 3),
		.forgets = one_in(dice, 2),
		.read_odds = one_in(dice, 2) ? any_size(dice, 8) : 0,
		.write_odds = one_in(dice, 2) ? any_size(dice, 8) : 0,
		.flush_odds = one_in(dice, 2) ? any_size(dice, 8) : 0,
	};
}

/* Requests keep coming for @ns, however many of them the fault holds up. */
static void endure_for(struct trial *trial, u64 ns, u32 most_requests)
{
	struct host *host = &trial->host;
	u64 end_ns = host->now_ns + ns;

	for (u32 left = most_requests; left && host->now_ns < end_ns;) {
		if (host->request_count < trial->mix.depth) {
			traffic_step(trial);
			left--;
		} else if (!host_step_until(host, end_ns)) {
			break;
		}
	}
	host_run(host, end_ns - min(end_ns, host->now_ns));
	host->disk.faults = (struct faults){};
	host->flash.faults = (struct faults){};
	trial->coverage->passing_faults++;
}

/* Nobody helps: no reload, and no message. */
static void await_healing(struct trial *trial)
{
	struct host *host = &trial->host;

	traffic_wait(trial);
	hyb_pause(host->core, false, host->now_ns);
	host_run(host, any_size(&trial->dice, 64) * 20 * MS);
	host_wait(host, hyb_state(host->core) == HYB_STATE_OK);
}

/* Either device or both fail for a moment, and may lose their caches. */
static void reset_devices(struct trial *trial)
{
	struct host *host = &trial->host;
	u32 which = between(&trial->dice, 1, 3);
	u64 failed_writes = trial->coverage->failed_writes;

	flush(trial);
	trouble_begin(trial, TROUBLE_RESET, "a reset");
	host->cache_lost = disk_cache_lost;
	endure(trial, 16);
	for (u32 left = any_size(&trial->dice, 4); left; left--) {
		if (which & BIT(HYB_DISK))
			host->disk.faults = passing_faults(&trial->dice);
		if (which & BIT(HYB_FLASH))
			host->flash.faults = passing_faults(&trial->dice);
		endure_for(trial, any_size(&trial->dice, 600) * MS, 12);
	}
	await_healing(trial);
	check(trial->coverage->failed_writes == failed_writes, "a short fault failed a write");
	trouble_end(trial);
}

/* The flash is away for long enough to be given up, and comes back as the same device. */
static void miss_flash(struct trial *trial)
{
	struct host *host = &trial->host;

	flush(trial);
	trouble_begin(trial, TROUBLE_ABSENT_FLASH, "the flash is away");
	endure(trial, 16);
	host->flash.faults = passing_faults(&trial->dice);
	host->flash.faults.write_odds = 1;
	endure_for(trial, between(&trial->dice, 5, 12) * SECONDS, 24);
	endure(trial, 16);
	await_healing(trial);
	trouble_end(trial);
}

void any_trouble(struct trial *trial)
{
	static void (*const troubles[])(struct trial *) = {
		squeeze_memory, fail_disk, pull_flash, rot_flash, reset_devices, miss_flash,
	};
	u32 number = below(&trial->dice, ARRAY_SIZE(troubles));

	while (!(trial->profile->troubles & BIT(number)))
		number = below(&trial->dice, ARRAY_SIZE(troubles));
	troubles[number](trial);
}
