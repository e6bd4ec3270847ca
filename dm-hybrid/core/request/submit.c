// SPDX-License-Identifier: GPL-2.0-only
/* Where requests come in. */
#include "request.h"

struct hyb_requests *hyb_requests_create(struct hyb_writeback_state *writeback,
					 struct hyb_cache *cache)
{
	struct hyb_requests *rq = env_alloc(1, sizeof(*rq));

	if (!rq)
		return NULL;
	rq->writeback = writeback;
	rq->cache = cache;
	rq->vol = writeback->vol;
	rq->log = rq->vol->log;
	rq->base = rq->vol->base;
	INIT_LIST_HEAD(&rq->held);
	INIT_LIST_HEAD(&rq->reads);
	INIT_LIST_HEAD(&rq->writes);
	INIT_LIST_HEAD(&rq->directs);
	INIT_LIST_HEAD(&rq->announcing);
	INIT_LIST_HEAD(&rq->resending);
	INIT_LIST_HEAD(&rq->flushing);
	INIT_LIST_HEAD(&rq->punching);
	INIT_LIST_HEAD(&rq->barriers);
	rq->tombstones.queue = env_alloc(rq->base->sizes.tombstones, sizeof(struct hyb_tombstone));
	if (rq->tombstones.queue)
		return rq;
	env_free(rq);
	return NULL;
}

void hyb_requests_destroy(struct hyb_requests *rq)
{
	if (rq)
		env_free(rq->tombstones.queue);
	env_free(rq);
}

static inline void dispatch(struct hyb_requests *rq, struct hyb_request *request)
{
	if (request->op == HYB_OP_READ)
		hyb_read_submit(rq, request);
	else if (rq->vol->member.read_only)
		hyb_finish(rq, request, request->op == HYB_OP_FLUSH ? 0 : -EROFS);
	else if (request->op == HYB_OP_FLUSH)
		hyb_barrier_submit(rq, request, rq->vol->disk.direct_ticket, rq->logged_end);
	else if (request->op == HYB_OP_DISCARD)
		hyb_direct_submit(rq, request);
	else
		hyb_write_submit(rq, request);

	if (request->op != HYB_OP_FLUSH)
		rq->last_sector = request->sector;
}

void hyb_request_submit(struct hyb_requests *rq, struct hyb_request *request)
{
	struct hyb_volume *vol = rq->vol;
	u64 now_ns = rq->base->now_ns;

	request->error = 0;
	request->progress = (struct hyb_progress){ .arrived_ns = now_ns };
	rq->count++;
	vol->view.request_ns = now_ns;

	if (vol->phase == HYB_RUNNING)
		dispatch(rq, request);
	else
		list_add_tail(&request->link, &rq->held);
	if (request->op == HYB_OP_FLUSH || (request->flags & HYB_FUA))
		vol->view.barriers++;
	/* The write-back policy hears of requests in batches, which costs them less. */
	hyb_wake_at(rq->base, HYB_TASK_WRITEBACK, now_ns + HYB_SETTLE_NS);
}

void hyb_release_held(struct hyb_requests *rq)
{
	struct hyb_request *request;

	while ((request = hyb_first_request(&rq->held))) {
		list_del(&request->link);
		dispatch(rq, request);
	}
}
