// SPDX-License-Identifier: GPL-2.0-only
#include "request.h"

int hyb_tombstone_reserve(struct hyb_requests *rq)
{
	struct hyb_tombstones *tombstones = &rq->tombstones;

	if (hyb_tombstones_waiting(tombstones) + tombstones->reserved <
	    rq->base->sizes.tombstones) {
		tombstones->reserved++;
		return 0;
	}
	hyb_wait(rq->base, &tombstones->changed_wq);
	return tombstones->lack_room ? -ENOSPC : -EAGAIN;
}

void hyb_tombstone_unreserve(struct hyb_requests *rq)
{
	rq->tombstones.reserved--;
	hyb_wake(rq->base, &rq->tombstones.changed_wq);
}

void hyb_tombstone_add(struct hyb_requests *rq, u64 sector, u32 sectors, u64 cutoff)
{
	struct hyb_tombstones *tombstones = &rq->tombstones;
	u32 at = tombstones->first + hyb_tombstones_waiting(tombstones);

	tombstones->queue[at % rq->base->sizes.tombstones] = (struct hyb_tombstone){
		.sector = sector,
		.sectors = sectors,
		.cutoff = cutoff,
	};
	tombstones->reserved--;
	tombstones->added++;
	hyb_wake_task(rq->base, HYB_TASK_TOMBSTONES);
}

int hyb_await_tombstones(struct hyb_requests *rq, u64 count)
{
	if (rq->tombstones.logged >= count)
		return 0;
	if (!hyb_may_log(rq->vol) ||
	    (rq->tombstones.lack_room && hyb_ring_is_blocked(rq->writeback)))
		return -EIO;
	hyb_wait(rq->base, &rq->tombstones.changed_wq);
	return -EAGAIN;
}

/* Others may hold the ring for long. Once nothing older is replayed, a cold start will do. */
static int do_without(struct hyb_member *member, u64 cutoff)
{
	int error = 0;

	if (member->durable_replay < min(cutoff, member->data_end))
		return -ENOSPC;
	hyb_distrust_copies(member, cutoff);
	if (hyb_owes_retraction(member))
		error = hyb_log_mark(member->log, HYB_CLAIM_MARK);
	return error ?: hyb_await_replaced(member, member->trust.retraction_end) ? 0 : -EAGAIN;
}

/* Returns an error of log.h. */
static int log_first(struct hyb_requests *rq)
{
	struct hyb_tombstones *tombstones = &rq->tombstones;
	const struct hyb_tombstone *first = &tombstones->queue[tombstones->first];
	struct hyb_entry entry = {
		.kind = HYB_ENTRY_TOMBSTONE,
		.member = rq->vol->member.number,
		.sector = first->sector,
		.sectors = first->sectors,
		.position = max(first->cutoff, rq->log->ring.tail),
	};
	int error = hyb_log_cancel(rq->log, &entry);

	if (error == -ENOSPC && rq->log->shared)
		error = do_without(&rq->vol->member, first->cutoff);
	if (error)
		return error;
	tombstones->first = (tombstones->first + 1) % rq->base->sizes.tombstones;
	tombstones->logged++;
	rq->vol->stats.tombstones++;
	return 0;
}

void hyb_tombstones_poll(struct hyb_requests *rq)
{
	struct hyb_tombstones *tombstones = &rq->tombstones;
	int error = 0;

	hyb_wake(rq->base, &tombstones->changed_wq);
	/* That log is clean or will not be replayed unasked, so it needs none. */
	if (rq->vol->member.health == HYB_FLASH_LEFT)
		tombstones->logged = tombstones->added;
	while (hyb_tombstones_waiting(tombstones) && hyb_may_log(rq->vol) && !error)
		error = log_first(rq);
	tombstones->lack_room = error == -ENOSPC;
	if (tombstones->lack_room)
		hyb_wait_for_writeback(rq->writeback);
}
