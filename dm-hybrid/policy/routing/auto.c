// SPDX-License-Identifier: GPL-2.0-only
/* routing auto: a write goes to the flash when the seek it saves is worth more than it costs. */
#include "../policies.h"
#include "../streams.h"

/* The flash is the bottleneck once it is this many seeks behind. */
#define BACKLOG_SEEKS 8
/* A short stream is this many times the break-even run, and a small write that share of it. */
#define ABSORB_FACTOR 8

/*
 * The run at which logging stops paying. On fast flash that is where the seek
 * is under half of the disk's time; on slow flash, where the disk ends first.
 */
static u64 break_even_sectors(const struct hyb_costs *costs)
{
	u64 sector_ns = costs->disk_sector_ns;

	if (costs->flash_sector_ns > 2 * sector_ns)
		sector_ns = costs->flash_sector_ns - sector_ns;
	return div64_u64(costs->disk_seek_ns, sector_ns);
}

static bool flash_lags_by(const struct hyb_view *view, u32 seeks)
{
	return view->backlog_sectors * view->costs.flash_sector_ns >
	       seeks * view->costs.disk_seek_ns;
}

static bool flash_outruns_disk(const struct hyb_costs *costs)
{
	return costs->flash_sector_ns < costs->disk_sector_ns;
}

/* Slow flash helps only a writer who waits for each write: a queue keeps the disk streaming. */
static bool flash_keeps_up(const struct hyb_view *view)
{
	return flash_outruns_disk(&view->costs) ||
	       (!view->disk_requests && !flash_lags_by(view, BACKLOG_SEEKS / 2));
}

/* An idle disk relieves the flash, and first of the writes that nobody waits for. */
static bool should_spill(const struct hyb_view *view, unsigned int flags)
{
	bool patient = (flags & HYB_SYNC) || flash_outruns_disk(&view->costs);

	return !(flags & (HYB_FUA | HYB_META)) &&
	       flash_lags_by(view, patient ? BACKLOG_SEEKS : BACKLOG_SEEKS / 2);
}

static bool log_has_room(const struct hyb_view *view)
{
	return view->used_sectors * 100 < view->log_sectors * view->settings->high_watermark;
}

/* The length of the run that ends with @write. */
static u64 run_sectors(struct hyb_streams *streams, const struct hyb_view *view,
		       const struct hyb_access *write)
{
	struct hyb_stream *stream = hyb_follow_stream(streams, write);

	/*
	 * Each commit costs the disk a turn, so a journal is many short runs. A stream that
	 * comes far between two commits is only running beside one.
	 */
	if (stream->barriers != view->barriers || !stream->run_sectors) {
		if (stream->run_sectors - stream->committed_sectors <
		    break_even_sectors(&view->costs))
			stream->run_sectors /= 4;
		stream->committed_sectors = stream->run_sectors;
	}
	stream->barriers = view->barriers;
	stream->run_sectors += write->sectors;
	return stream->run_sectors;
}

static enum hyb_route route(void *state, const struct hyb_view *view,
			    const struct hyb_access *write)
{
	u32 threshold_kib = view->settings->size_threshold_kib;
	u64 limit = break_even_sectors(&view->costs);
	bool too_large = threshold_kib != HYB_AUTO && write->sectors > 2 * threshold_kib;

	/*
	 * Nobody waits for idle-priority work. A log with room takes streams of small
	 * writes, which write-back merges, as long as the flash keeps up. Fast flash
	 * also takes short streams; long ones would only wear it.
	 */
	if (write->flags & HYB_IDLE_PRIORITY) {
		limit /= 8;
	} else if (log_has_room(view) && write->sectors <= limit / ABSORB_FACTOR && !too_large &&
		   flash_keeps_up(view)) {
		return HYB_ROUTE_LOG;
	} else if (log_has_room(view) && flash_outruns_disk(&view->costs)) {
		limit *= ABSORB_FACTOR;
	} else if (write->flags & HYB_META) {
		limit *= 2;
	}
	if (run_sectors(state, view, write) > limit || too_large)
		return HYB_ROUTE_DISK;
	if (!view->forced && !view->disk_requests && should_spill(view, write->flags))
		return HYB_ROUTE_DISK;
	return HYB_ROUTE_LOG;
}

const struct hyb_routing hyb_routing_auto = {
	.policy = { .name = "auto", .state_bytes = sizeof(struct hyb_streams) },
	.route = route,
};
