/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of this directory share. Hosts use timing.h. */
#ifndef SIM_TIMING_KINDS_H
#define SIM_TIMING_KINDS_H

#include "timing.h"

static inline u64 transfer_ns(u32 sectors, u64 bytes_per_s)
{
	return div64_u64((u64)sectors * 512 * NSEC_PER_SEC, bytes_per_s);
}

/* Waits for a bus, holds it for @ns, and returns when it is free again. */
static inline u64 take_bus(u64 *free_ns, u64 now_ns, u64 ns)
{
	*free_ns = max(*free_ns, now_ns) + ns;
	return *free_ns;
}

/* How long @sectors of the job's track take to pass the head. */
static inline u64 passing_ns(const struct disk_state *disk, const struct disk_job *job, u64 sectors)
{
	return div_u64(sectors * disk->turn_ns, job->track_sectors);
}

/* platter.c: where sectors lie, and how long the arm takes between them. */
void platter_init(struct disk_state *disk, const struct timing_model *model);
/* Fills in the job's track, track_sectors and angle_ns from its sector. */
void platter_locate(const struct timing_device *device, struct disk_job *job);
u32 platter_seek_ns(const struct timing_device *device, const struct disk_job *job);

/* read_cache.c: a disk's cache segments and its reading ahead. */
/* When the cache holds all of @request, or TIMING_NEVER on a miss. */
u64 read_cache_ready_ns(struct timing_device *device, const struct timing_request *request,
			u64 now_ns);
/* The arm has just read @job, and goes on reading. */
void read_cache_fill(struct timing_device *device, const struct disk_job *job);
/* The arm is needed: moves the head to where reading ahead has got. */
void read_cache_stop(struct timing_device *device, u64 now_ns);

void disk_timing_init(struct timing_device *device, u64 now_ns);
void disk_timing_submit(struct timing_device *device, struct timing_request *request, u64 now_ns);
/* Ends the arm's job, at arm_free_ns, and starts the next. */
void disk_timing_step(struct timing_device *device);
/* How long the disk has been spun down at @now_ns; 0 if it spins. */
u64 disk_timing_asleep_ns(const struct timing_device *device, u64 now_ns);

void ssd_timing_submit(struct timing_device *device, struct timing_request *request, u64 now_ns);
void stick_timing_submit(struct timing_device *device, struct timing_request *request, u64 now_ns);

#endif
