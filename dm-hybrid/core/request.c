// SPDX-License-Identifier: GPL-2.0-only
/* Where requests come in and go out, and are counted. */
#include "core.h"

void hyb_requests_init(struct hyb *h)
{
	INIT_LIST_HEAD(&h->requests.held);
	INIT_LIST_HEAD(&h->requests.reads);
	INIT_LIST_HEAD(&h->requests.writes);
	INIT_LIST_HEAD(&h->requests.done);
	INIT_LIST_HEAD(&h->directs.waiting);
	INIT_LIST_HEAD(&h->directs.active);
	INIT_LIST_HEAD(&h->directs.punching);
	INIT_LIST_HEAD(&h->barriers.on_disk);
	INIT_LIST_HEAD(&h->barriers.on_log);
}

static inline void dispatch(struct hyb *h, struct hyb_request *request)
{
	if (h->health.failed)
		hyb_finish(h, request, -EIO);
	else if (request->op == HYB_OP_READ)
		hyb_read_submit(h, request);
	else if (h->read_only)
		hyb_finish(h, request, request->op == HYB_OP_FLUSH ? 0 : -EROFS);
	else if (request->op == HYB_OP_FLUSH)
		hyb_barrier_submit(h, request, h->disk.direct_ticket, h->appends.written_end);
	else if (request->op == HYB_OP_DISCARD)
		hyb_direct_submit(h, request);
	else
		hyb_write_submit(h, request);

	if (request->op != HYB_OP_FLUSH)
		h->requests.last_sector = request->sector;
}

void hyb_submit(struct hyb *h, struct hyb_request *request, u64 now_ns)
{
	hyb_set_time(h, now_ns);
	request->error = 0;
	request->progress = (struct hyb_progress){ .arrived_ns = h->view.now_ns };
	h->requests.count++;
	h->view.request_ns = h->view.now_ns;

	if (h->phase == HYB_RUNNING)
		dispatch(h, request);
	else
		list_add_tail(&request->link, &h->requests.held);
	if (request->op == HYB_OP_FLUSH || (request->flags & HYB_FUA))
		h->view.barriers++;
	hyb_end_event(h);
}

void hyb_requests_release(struct hyb *h)
{
	struct hyb_request *request, *next;

	list_for_each_entry_safe(request, next, &h->requests.held, link) {
		list_del(&request->link);
		dispatch(h, request);
	}
}

static void record_latency(struct hyb_histogram *histogram, u64 ns)
{
	histogram->buckets[min(fls64(div_u64(ns, NSEC_PER_USEC)), HYB_LATENCY_BUCKETS - 1)]++;
	histogram->total_ns += ns;
}

static void count_read(struct hyb_stats *stats, const struct hyb_request *request)
{
	const struct hyb_progress *progress = &request->progress;
	u32 ram_sectors = request->sectors - progress->flash_sectors - progress->disk_sectors;

	stats->reads++;
	stats->read_hits += !progress->disk_sectors;
	stats->read_misses += !!progress->disk_sectors;
	stats->read_bytes += hyb_bytes(request->sectors);
	stats->read_ram_bytes += hyb_bytes(ram_sectors);
	stats->read_flash_bytes += hyb_bytes(progress->flash_sectors);
	stats->read_disk_bytes += hyb_bytes(progress->disk_sectors);
}

static void count_write(struct hyb_stats *stats, const struct hyb_request *request)
{
	u64 bytes = hyb_bytes(request->sectors);

	stats->writes++;
	stats->write_bytes += bytes;
	stats->writes_paced += request->progress.paced;
	if (request->progress.direct) {
		stats->writes_direct++;
		stats->write_direct_bytes += bytes;
	} else {
		stats->writes_logged++;
		stats->write_logged_bytes += bytes;
	}
}

void hyb_finish(struct hyb *h, struct hyb_request *request, int error)
{
	u64 ns = h->view.now_ns - request->progress.arrived_ns;

	request->error = error;
	list_add_tail(&request->link, &h->requests.done);
	h->requests.count--;

	if (error) {
		h->stats.failed_requests++;
	} else if (request->op == HYB_OP_READ) {
		count_read(&h->stats, request);
		record_latency(&h->latencies.read, ns);
	} else if (request->op == HYB_OP_FLUSH) {
		h->stats.flushes++;
		record_latency(&h->latencies.flush, ns);
	} else if (request->op == HYB_OP_DISCARD) {
		h->stats.discards++;
	} else {
		count_write(&h->stats, request);
		record_latency(&h->latencies.write, ns);
	}
}

struct hyb_request *hyb_next_done(struct hyb *h)
{
	struct hyb_request *request;

	if (list_empty(&h->requests.done))
		return NULL;
	request = list_first_entry(&h->requests.done, struct hyb_request, link);
	list_del(&request->link);
	return request;
}

void hyb_take_done(struct hyb *h, struct list_head *requests)
{
	list_splice_tail_init(&h->requests.done, requests);
}

struct hyb_io hyb_request_io(struct hyb_request *request, u64 sector, u32 sectors)
{
	return (struct hyb_io){
		.op = request->op,
		.device = HYB_DISK,
		.sector = sector,
		.sectors = sectors,
		.request = request,
		.request_sectors = sector - request->sector,
	};
}

struct hyb_access hyb_request_access(const struct hyb *h, const struct hyb_request *request)
{
	const struct list_head *queue = &h->requests.writes;
	struct hyb_access access = {
		.sector = request->sector,
		.sectors = request->sectors,
		.flags = request->flags,
		.next_sector = h->requests.last_sector,
	};

	if (!list_empty(queue))
		access.next_sector = list_first_entry(queue, struct hyb_request, link)->sector;
	return access;
}
