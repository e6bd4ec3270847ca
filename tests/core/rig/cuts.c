// SPDX-License-Identifier: GPL-2.0-only
/* Tries a power cut on a snapshot of a trial's devices, and checks what recovery makes of it. */
#include "trial.h"

/* Most recoveries start read-only, which is far cheaper. */
#define WRITABLE_ODDS	24
#define RECUT_ODDS	3
#define MAX_DEPTH	3

struct recovery {
	struct host host;
	struct trial *trial;
	u32 depth;
};

u64 traced_cut;

/*
 * Two logs need the user's word, and the test gives it: a removable one, and
 * one whose disk was completed from RAM with data that it never got.
 */
void check_verdict(const struct trial *trial, enum hyb_verdict verdict)
{
	check(verdict == HYB_LOG_FOUND || (verdict == HYB_LOG_BLANK && !trial->formatted) ||
	      (verdict == HYB_LOG_MAYBE_STALE && trial->was_removable) ||
	      (verdict == HYB_LOG_WRONG_DISK && trial->host.hub->absence.rescued),
	      "a legitimate log is refused as %s", hyb_verdict_name(verdict));
}

static void check_survivors(const struct trial *trial, struct host *host)
{
	const struct model *model = trial->model;
	u8 *data = must_have(malloc(model->span * SECTOR));
	u32 step = trial->block_sectors;
	struct hyb_stats stats = host_stats(host);

	/* A full index, or a lack of memory, may hold that up for good. */
	while (host_stats(host).warming_bytes && !one_in(&host->dice, 64) &&
	       host_step_until(host, host->now_ns + SECONDS))
		;
	trial->coverage->late_warm_cuts += host_stats(host).cached_bytes > stats.cached_bytes;
	trial->coverage->warm_cuts += host_stats(host).cached_bytes > stats.dirty_bytes;
	if (!host_do(host, HYB_OP_READ, 0, model->base, model->span, data)) {
		model_check_survivors(model, model->base, model->span, data);
		model_check_clean(model, host->core, &host->disk, data);
	} else {
		check(trial->trouble == TROUBLE_ROT, "a read fails after recovery");
		for (u64 sector = model->base; sector < model->base + model->span; sector += step)
			if (!host_do(host, HYB_OP_READ, 0, sector, step, data))
				model_check_survivors(model, sector, step, data);
	}
	free(data);
}

static void cut(struct trial *trial, const struct host *parent, u32 depth);

static void cut_again(struct host *host)
{
	struct recovery *recovery = container_of(host, struct recovery, host);

	if (recovery->depth < MAX_DEPTH && one_in(&host->dice, RECUT_ODDS << 2 * recovery->depth))
		cut(recovery->trial, host, recovery->depth + 1);
}

void check_recovery(const struct trial *trial, struct host *host, bool writable)
{
	if (!trial->trouble)
		model_check_pins(trial->model, host->core);
	host_start(host, !writable);
	check_survivors(trial, host);
	if (writable && trial->trouble != TROUBLE_ROT) {
		host_drain(host);
		model_check_disk(trial->model, &host->disk, true);
		host_stop(host);
	}
}

static void recover(struct recovery *recovery)
{
	bool writable = one_in(&recovery->host.dice, WRITABLE_ODDS);

	if (writable)
		recovery->host.at_risk = cut_again;
	check_recovery(recovery->trial, &recovery->host, writable);
}

static void cut(struct trial *trial, const struct host *parent, u32 depth)
{
	struct recovery recovery = { .trial = trial, .depth = depth };
	struct host *host = &recovery.host;
	enum hyb_verdict verdict;
	u64 number = ++trial->cuts;
	bool was_tracing = tracing;

	trial->coverage->recovery_cuts += depth || !parent->running;
	tracing = number == traced_cut;
	trace("=== recovery %llu", number);
	host_fork(host, parent, roll(&trial->cut_dice));
	if (parent->core && !host_stats(parent).dirty_bytes)
		model_check_disk(trial->model, &host->disk, true);
	verdict = host_load(host);
	/* Whether the disk moved on without a removable flash is for the user to say. */
	if (!trial->host.absence.moved_on || !host->report.removable ||
	    hyb_verdict_is_good(verdict)) {
		check_verdict(trial, verdict);
		check(!host->report.bad_metadata || trial->trouble == TROUBLE_ROT,
		      "a torn end is reported as damage");
		recover(&recovery);
	}
	host_exit(host);
	tracing = was_tracing;
}

void try_cut(struct host *host)
{
	struct trial *trial = container_of(host, struct trial, host);

	if (!one_in(&trial->cut_dice, trial->cut_odds))
		return;
	for (u32 i = 0; i <= trial->extra_cuts; i++)
		cut(trial, host, 0);
}
