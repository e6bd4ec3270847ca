// SPDX-License-Identifier: GPL-2.0-only
/* Where requests go out, and are counted. */
#include "request.h"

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

void hyb_finish_in_place(struct hyb_requests *rq, const struct hyb_io *io)
{
	struct hyb_stats *stats = &rq->vol->stats;

	rq->count--;
	stats->reads++;
	stats->read_hits++;
	stats->read_bytes += hyb_bytes(io->sectors);
	stats->read_flash_bytes += hyb_bytes(io->sectors);
	record_latency(&rq->latencies.read, io->took_ns);
}

void hyb_finish(struct hyb_requests *rq, struct hyb_request *request, int error)
{
	u64 ns = rq->base->now_ns - request->progress.arrived_ns;
	struct hyb_stats *stats = &rq->vol->stats;

	request->error = error;
	list_add_tail(&request->link, &rq->base->done);
	rq->count--;

	if (error) {
		stats->failed_requests++;
	} else if (request->op == HYB_OP_READ) {
		count_read(stats, request);
		record_latency(&rq->latencies.read, ns);
	} else if (request->op == HYB_OP_FLUSH) {
		stats->flushes++;
		record_latency(&rq->latencies.flush, ns);
	} else if (request->op == HYB_OP_DISCARD) {
		stats->discards++;
	} else {
		count_write(stats, request);
		record_latency(&rq->latencies.write, ns);
	}
}
