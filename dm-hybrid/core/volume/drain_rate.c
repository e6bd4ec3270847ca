// SPDX-License-Identifier: GPL-2.0-only
#include "drain_rate.h"

/* Commits that are further apart, such as a journal's timed ones, have nobody waiting. */
#define OFTEN_NS	NSEC_PER_SEC
/* A write that comes late costs the disk a whole turn, so the cache holds about that much. */
#define LEAD_NS		(6 * NSEC_PER_MSEC)
/* A flush that takes longer found too much in the cache, and a shorter one next to nothing. */
#define SLOW_FLUSH_NS	(2 * LEAD_NS)
#define FAST_FLUSH_NS	(LEAD_NS / 4)
/* 200 MB/s: too slow costs the stream more than too fast costs a commit. At least 30 MB/s. */
#define FIRST_SECTOR_NS	2560ULL
#define MAX_SECTOR_NS	17000ULL

void hyb_rate_note_commit(struct hyb_drain_rate *rate, const struct hyb_queue *disk)
{
	u64 now_ns = disk->base->now_ns;

	if (rate->commit_ns && now_ns - rate->commit_ns < OFTEN_NS)
		rate->paced_until_ns = now_ns + OFTEN_NS;
	rate->commit_ns = now_ns;
	if (!rate->sector_ns)
		rate->sector_ns = FIRST_SECTOR_NS;
}

void hyb_rate_note_io(struct hyb_drain_rate *rate, const struct hyb_queue *disk,
		      const struct hyb_io *io)
{
	u64 now_ns = disk->base->now_ns;

	if (io->op == HYB_OP_FLUSH) {
		rate->sectors_since_flush = 0;
		rate->away_since_flush_ns = 0;
		rate->calm_flushes++;
		rate->flushing = true;
	} else if (io->op == HYB_OP_WRITE && io->request && io->sectors >= HYB_LARGE_SECTORS) {
		rate->empty_ns = max(rate->empty_ns, now_ns) + io->sectors * rate->sector_ns;
		rate->sectors_since_flush += io->sectors;
	} else {
		/* A read takes the head away and back. Counting too much would leave it idle. */
		if (io->op == HYB_OP_READ && now_ns - rate->read_ns >= 2 * disk->access_ns &&
		    (rate->flushing || rate->empty_ns > now_ns)) {
			rate->read_ns = now_ns;
			rate->empty_ns += disk->access_ns * 3 / 2;
			rate->away_since_flush_ns += disk->access_ns * 3 / 2;
		}
		rate->calm_flushes = 0;
	}
	if (!hyb_rate_is_paced(rate, disk))
		rate->empty_ns = now_ns;
}

void hyb_rate_note_flushed(struct hyb_drain_rate *rate, const struct hyb_queue *disk,
			   const struct hyb_io *flush)
{
	u64 now_ns = disk->base->now_ns, took_ns = now_ns - flush->issued_ns;

	if (rate->held && took_ns < FAST_FLUSH_NS)
		rate->sector_ns -= rate->sector_ns / 8;
	else if (rate->held && rate->calm_flushes > 1 && took_ns > SLOW_FLUSH_NS)
		rate->sector_ns = min(rate->sector_ns + rate->sector_ns / 32 + 1, MAX_SECTOR_NS);
	rate->empty_ns = now_ns + rate->away_since_flush_ns +
			 rate->sectors_since_flush * rate->sector_ns;
	rate->flushing = false;
	rate->held = false;
}

bool hyb_await_drain(struct hyb_drain_rate *rate, struct hyb_queue *disk)
{
	u64 due_ns = rate->empty_ns - min_t(u64, rate->empty_ns, LEAD_NS);

	/* One piece behind a flush keeps the disk going, however long that takes. */
	if (rate->flushing ? rate->sectors_since_flush < HYB_PACED_SECTORS :
			     hyb_await_time(disk->base, due_ns))
		return true;
	hyb_wait(disk->base, &disk->done_wq);
	hyb_wait(disk->base, &rate->flush_wq);
	rate->held = true;
	return false;
}
