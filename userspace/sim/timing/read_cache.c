// SPDX-License-Identifier: GPL-2.0-only
/*
 * A disk's read cache. After a read the arm stays on the track and fills a segment, until it is
 * read_ahead_sectors past the last read that the segment served, or other work calls it away.
 */
#include "kinds.h"

/* When reading ahead reaches @sector. The active job is still the read that began it. */
static u64 reached_ns(const struct disk_state *disk, u64 sector)
{
	if (sector <= disk->head_sector)
		return 0;
	return disk->ahead_since_ns + passing_ns(disk, &disk->active, sector - disk->head_sector);
}

/* No other work gets the arm before it has read up to @sector. */
static void promise(struct timing_device *device, u64 sector, u64 now_ns)
{
	struct disk_state *disk = &device->disk;
	u64 until_ns = reached_ns(disk, sector);

	now_ns = max(now_ns, disk->arm_free_ns);
	if (until_ns > now_ns)
		device->counters.busy_ns += until_ns - now_ns;
	disk->arm_free_ns = max(now_ns, until_ns);
}

/* A stream draws the segment along with it. */
static void follow_stream(struct timing_device *device, u64 start, u64 end, u64 now_ns)
{
	const struct timing_model *model = device->model;
	struct disk_state *disk = &device->disk;
	struct disk_segment *segment = &disk->segments[0];
	u64 ahead = min(end + model->disk.read_ahead_sectors, model->sectors);
	u64 full_ns = max(reached_ns(disk, segment->end), disk->ahead_since_ns);
	u32 late_ns;

	if (ahead <= segment->end)
		return;
	/* An arm that had filled the segment goes on when its next sector comes round again. */
	if (full_ns < now_ns) {
		div_u64_rem(now_ns - full_ns, disk->turn_ns, &late_ns);
		disk->head_sector = segment->end;
		disk->ahead_since_ns = now_ns + disk->turn_ns - late_ns;
	}
	segment->start = start;
	segment->end = ahead;
}

u64 read_cache_ready_ns(struct timing_device *device, const struct timing_request *request,
			u64 now_ns)
{
	const struct disk_state *disk = &device->disk;
	const struct disk_segment *segments = disk->segments;
	u64 start = request->sector, end = start + request->sectors;

	if (disk->reading_ahead && start >= segments[0].start && start <= segments[0].end &&
	    !disk_timing_asleep_ns(device, now_ns)) {
		follow_stream(device, start, end, now_ns);
		promise(device, end, now_ns);
		return max(now_ns, reached_ns(disk, end));
	}
	for (u32 i = 0; i < device->model->disk.read_segments; i++)
		if (start >= segments[i].start && end <= segments[i].end)
			return now_ns;
	return TIMING_NEVER;
}

void read_cache_fill(struct timing_device *device, const struct disk_job *job)
{
	const struct timing_model *model = device->model;
	struct disk_state *disk = &device->disk;
	u64 end = job->sector + job->sectors;

	if (!model->disk.read_segments)
		return;
	memmove(disk->segments + 1, disk->segments,
		(model->disk.read_segments - 1) * sizeof(disk->segments[0]));
	disk->segments[0].start = job->sector;
	disk->segments[0].end = clamp_t(u64, end + model->disk.read_ahead_sectors,
					disk->head_sector, model->sectors);
	disk->reading_ahead = true;
	disk->ahead_since_ns = disk->arm_free_ns;
	promise(device, min(end + model->disk.least_ahead_sectors, model->sectors), 0);
}

void read_cache_stop(struct timing_device *device, u64 now_ns)
{
	struct disk_state *disk = &device->disk;
	struct disk_segment *segment = &disk->segments[0];
	u64 since_ns = min(now_ns, disk->ahead_since_ns);
	struct disk_job head;

	if (!disk->reading_ahead)
		return;
	disk->reading_ahead = false;
	/* Rounding up keeps all that was promised. */
	if (now_ns < reached_ns(disk, segment->end))
		segment->end = disk->head_sector +
			       div_u64((now_ns - since_ns) * disk->active.track_sectors +
				       disk->turn_ns - 1, disk->turn_ns);
	head.sector = segment->end;
	platter_locate(device, &head);
	disk->head_sector = head.sector;
	disk->head_track = head.track;
}
