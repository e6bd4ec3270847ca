/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How long a disk, an SSD or a USB stick takes. The simulator and the tests'
 * VM devices both build this directory.
 *
 * The code moves no data, reads no clock, allocates nothing and never sleeps,
 * so it may run in a timer under a spinlock. The host:
 *
 *  - serialises all calls for one device, and gives times that never go back;
 *  - keeps at most queue_depth requests submitted and not yet complete;
 *  - completes each request at the time that its finish() callback is told;
 *  - after every call, arranges to call timing_advance() at timing_next_event().
 *    Being late is harmless: events are played at their own times.
 */
#ifndef SIM_TIMING_H
#define SIM_TIMING_H

#include "model.h"

#define TIMING_NEVER U64_MAX

enum timing_op { TIMING_READ, TIMING_WRITE, TIMING_FLUSH, TIMING_DISCARD };

/* Belongs to the device from timing_submit() until finish() is called for it. */
struct timing_request {
	enum timing_op op;
	bool fua;		/* only if the model has it */
	u32 sectors;
	u64 sector;
	struct list_head link;	/* the device's */
};

/* Totals since timing_init(). Work is counted when it starts. */
struct timing_counters {
	u64 busy_ns;		/* includes seek_ns, but not spinning up */
	u64 seeks;
	u64 seek_ns;
	u64 spin_ups;
	u64 standby_ns;		/* sleeps that have ended; see timing_standby_ns() */
	u64 programmed_sectors;	/* written to the medium, the device's own copying included */
};

/* Work for a disk's arm. A write that the cache has taken has no request any more. */
struct disk_job {
	struct timing_request *request;
	bool write;
	u32 sectors;
	u32 track_sectors;
	u32 angle_ns;		/* when in each turn its first sector passes the head */
	u64 sector;
	u64 track;
	u64 queued_ns;
};

struct disk_zone {
	u64 first_sector;
	u64 first_track;
	u32 track_sectors;
};

/* A run of sectors in a disk's read cache. */
struct disk_segment {
	u64 start, end;
};

struct disk_state {
	u32 turn_ns;
	u64 tracks;
	struct disk_zone zones[TIMING_MAX_ZONES];
	u64 seek_point_tracks[TIMING_MAX_SEEK_POINTS];

	struct list_head waiting;	/* requests not yet accepted */
	struct disk_job jobs[TIMING_MAX_CACHED_WRITES + TIMING_MAX_QUEUE_DEPTH];
	u32 job_count;			/* oldest first */
	u32 request_jobs;		/* those of them that have a request */
	struct disk_job active;
	bool arm_busy;
	u64 head_sector, head_track;
	u64 arm_free_ns;		/* of an idle arm too, if it has promised to read on */
	u64 bus_free_ns;
	u64 cached_writes, cached_sectors;

	struct disk_segment segments[TIMING_MAX_CACHE_SEGMENTS];	/* latest first */
	bool reading_ahead;		/* into segments[0], from head_sector */
	u64 ahead_since_ns;
};

struct ssd_state {
	u64 bus_free_ns, last_done_ns, flush_done_ns;
	bool dirty;
};

/* An erase unit for which a stick's controller holds a log block. */
struct stick_unit {
	u64 number, last_use;
	u32 next_sector, logged_sectors;
	bool out_of_order;
};

struct stick_state {
	struct stick_unit units[TIMING_MAX_OPEN_UNITS];
	u64 uses, free_ns;
};

struct timing_device;

/*
 * Called once for each request, from timing_submit() or timing_advance(), as
 * soon as its end is known. @done_ns is usually in the future. It must not
 * call back into this code.
 */
typedef void timing_finish_fn(struct timing_device *device, struct timing_request *request,
			      u64 done_ns);

/* About 20 KiB, so not for a kernel stack. The host may read the counters. */
struct timing_device {
	const struct timing_model *model;
	timing_finish_fn *finish;
	struct timing_counters counters;
	union {
		struct disk_state disk;
		struct ssd_state ssd;
		struct stick_state stick;
	};
};

/*
 * Starts a device, idle and spinning, at @now_ns. Calling it again forgets all
 * that was in progress, as a power cut does. @model must outlive the device. Its
 * times and rates may change between calls; its sizes, counts and rpm may not.
 */
void timing_init(struct timing_device *device, const struct timing_model *model,
		 timing_finish_fn *finish, u64 now_ns);

/* The request must lie within the device. Events due by @now_ns are played first. */
void timing_submit(struct timing_device *device, struct timing_request *request, u64 now_ns);

/* When the device next does something by itself, or TIMING_NEVER. */
static inline u64 timing_next_event(const struct timing_device *device)
{
	if (device->model->kind == TIMING_DISK && device->disk.arm_busy)
		return device->disk.arm_free_ns;
	return TIMING_NEVER;
}

/* Plays every event that is due by @now_ns. */
void timing_advance(struct timing_device *device, u64 now_ns);

/* Time spent spun down, a sleep that still lasts at @now_ns included. */
u64 timing_standby_ns(const struct timing_device *device, u64 now_ns);

#endif
