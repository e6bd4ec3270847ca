// SPDX-License-Identifier: GPL-2.0-only
/*
 * A disk's read cache. After a read the arm stays on the track and fills a
 * segment, until it is read_ahead_sectors ahead or other work calls it away.
 */
#include "kinds.h"

/* When reading ahead reaches @sector. The active job is still the read that began it. */
static u64 reached_ns(const struct disk_state *disk, u64 sector)
{
	if (sector <= disk->head_sector)
		return 0;
	return disk->arm_free_ns +
	       div_u64((sector - disk->head_sector) * disk->turn_ns, disk->active.track_sectors);
}

u64 read_cache_ready_ns(struct timing_device *device, const struct timing_request *request,
			u64 now_ns)
{
	const struct disk_state *disk = &device->disk;
	u64 end = request->sector + request->sectors;

	for (u32 i = 0; i < device->model->disk.read_segments; i++) {
		if (request->sector < disk->segments[i].start || end > disk->segments[i].end)
			continue;
		if (i == 0 && disk->reading_ahead)
			return max(now_ns, reached_ns(disk, end));
		return now_ns;
	}
	return TIMING_NEVER;
}

void read_cache_fill(struct timing_device *device, const struct disk_job *job)
{
	const struct timing_model *model = device->model;
	struct disk_state *disk = &device->disk;

	if (!model->disk.read_segments)
		return;
	memmove(disk->segments + 1, disk->segments,
		(model->disk.read_segments - 1) * sizeof(disk->segments[0]));
	disk->segments[0].start = job->sector;
	disk->segments[0].end = min(job->sector + job->sectors + model->disk.read_ahead_sectors,
				    model->sectors);
	disk->reading_ahead = true;
}

void read_cache_stop(struct timing_device *device, u64 now_ns)
{
	struct disk_state *disk = &device->disk;
	struct disk_segment *segment = &disk->segments[0];
	struct disk_job head;

	if (!disk->reading_ahead)
		return;
	disk->reading_ahead = false;
	if (now_ns < reached_ns(disk, segment->end))
		segment->end = disk->head_sector + div_u64((now_ns - disk->arm_free_ns) *
							   disk->active.track_sectors,
							   disk->turn_ns);
	head.sector = segment->end;
	platter_locate(device, &head);
	disk->head_sector = head.sector;
	disk->head_track = head.track;
}
