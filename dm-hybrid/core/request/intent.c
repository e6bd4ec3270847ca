// SPDX-License-Identifier: GPL-2.0-only
/*
 * An intent goes ahead of a direct write, and cancels the clean copies under it. A write
 * with none under it needs no intent, and a stream over cached data needs few.
 */
#include "request.h"

/* So a stream commits ten times a second, and needlessly drops at most this much past its end. */
#define MAX_AHEAD_SECTORS (16U << 11)

/* Each intent that continues the last is twice as long. */
static u32 length_for(const struct hyb_requests *rq, const struct hyb_request *request)
{
	const struct hyb_range *last = &rq->intent;
	u64 sectors = min_t(u64, 2 * last->sectors, MAX_AHEAD_SECTORS);

	sectors = min(sectors, rq->vol->config->disk.sectors - request->sector);
	sectors = round_down(sectors, hyb_disk_block_sectors(rq->vol));
	if (request->sector - (last->sector + last->sectors) >= last->sectors ||
	    sectors < request->sectors ||
	    hyb_pins_overlap(&rq->vol->pins, request->sector, sectors))
		return request->sectors;
	return sectors;
}

static int log_intent(struct hyb_requests *rq, const struct hyb_request *request)
{
	struct hyb_log *log = rq->log;
	struct hyb_entry intent = {
		.kind = HYB_ENTRY_INTENT,
		.member = rq->vol->member.number,
		.sector = request->sector,
		.sectors = length_for(rq, request),
		.position = log->filled,
	};
	int error = hyb_log_cancel(log, &intent);

	/* A cold start is better than a write that waits for write-back, or fails. */
	if (error == -ENOSPC) {
		hyb_distrust_copies(&rq->vol->member, log->head);
		return 0;
	}
	if (error)
		return error;
	rq->intent = (struct hyb_range){ intent.sector, intent.sectors };
	rq->intent_end = log->head;
	/* Whatever this leaves in the map only costs a later write another intent. */
	hyb_map_punch_copies(rq->vol, intent.sector, intent.sector + intent.sectors,
			     intent.position, HYB_WALK_BUDGET);
	return 0;
}

int hyb_announce(struct hyb_requests *rq, struct hyb_request *request)
{
	int error = request->progress.announces ? log_intent(rq, request) : 0;
	const struct hyb_member *member = &rq->vol->member;

	if (!error && hyb_member_may_log(member) && hyb_owes_retraction(member))
		error = hyb_log_mark(rq->log, HYB_CLAIM_MARK);
	/* Earlier intents and retractions count too: they have taken copies out of the map. */
	request->progress.log_position = max(rq->intent_end, member->trust.retraction_end);
	return error;
}
