// SPDX-License-Identifier: GPL-2.0-only
/* A disk's geometry and seek curve. The tracks of all surfaces are counted as one row. */
#include "kinds.h"

static u32 zone_track_sectors(const struct disk_model *model, u32 zone)
{
	u64 last = model->zones - 1;

	if (!last)
		return model->outer_track_sectors;
	return div64_u64(model->outer_track_sectors * (last - zone) +
			 model->inner_track_sectors * zone, last);
}

void platter_init(struct disk_state *disk, const struct timing_model *model)
{
	const struct disk_model *figures = &model->disk;
	u64 sectors_across = 0, zone_tracks, sector = 0;

	disk->turn_ns = div64_u64(60ULL * NSEC_PER_SEC, figures->rpm);
	for (u32 i = 0; i < figures->zones; i++) {
		disk->zones[i].track_sectors = zone_track_sectors(figures, i);
		sectors_across += disk->zones[i].track_sectors;
	}
	env_assert(sectors_across);
	zone_tracks = div64_u64(model->sectors, sectors_across) + 1;
	for (u32 i = 0; i < figures->zones; i++) {
		disk->zones[i].first_sector = sector;
		disk->zones[i].first_track = i * zone_tracks;
		sector += zone_tracks * disk->zones[i].track_sectors;
	}
	disk->tracks = zone_tracks * figures->zones;
	for (u32 i = 0; i < figures->seek_point_count; i++)
		disk->seek_point_tracks[i] = div64_u64(figures->seek_points[i].sectors *
						       figures->zones, sectors_across);
}

void platter_locate(const struct timing_device *device, struct disk_job *job)
{
	const struct disk_state *disk = &device->disk;
	const struct disk_zone *zone = &disk->zones[device->model->disk.zones - 1];
	u32 offset;

	while (zone->first_sector > job->sector)
		zone--;
	job->track_sectors = zone->track_sectors;
	job->track = zone->first_track +
		     div_u64_rem(job->sector - zone->first_sector, zone->track_sectors, &offset);
	job->angle_ns = div_u64((u64)offset * disk->turn_ns, zone->track_sectors);
}

static u32 interpolate_seek_ns(const struct timing_device *device, u64 tracks)
{
	const struct seek_point *points = device->model->disk.seek_points;
	const u64 *at = device->disk.seek_point_tracks;
	u32 i = device->model->disk.seek_point_count - 1;

	if (tracks >= at[i])
		return points[i].ns;
	if (tracks <= at[0])
		return points[0].ns;
	while (at[i - 1] > tracks)
		i--;
	return div64_u64(points[i - 1].ns * (at[i] - tracks) + points[i].ns * (tracks - at[i - 1]),
			 at[i] - at[i - 1]);
}

u32 platter_seek_ns(const struct timing_device *device, const struct disk_job *job)
{
	const struct disk_model *model = &device->model->disk;
	const struct disk_state *disk = &device->disk;
	u64 tracks = max(job->track, disk->head_track) - min(job->track, disk->head_track);
	u32 settle_ns = job->write ? model->write_settle_ns : 0;
	u64 root;	/* of the share of a full stroke, in 65536ths */

	if (!tracks)
		return 0;
	if (model->seek_point_count)
		return settle_ns + interpolate_seek_ns(device, tracks);
	root = int_sqrt64(div64_u64(tracks << 32, disk->tracks));
	return settle_ns + model->seek_min_ns +
	       ((model->seek_max_ns - model->seek_min_ns) * root >> 16);
}
