/* SPDX-License-Identifier: GPL-2.0-only */
/* The figures that describe a device to timing.h. A zero turns a feature off. */
#ifndef SIM_TIMING_MODEL_H
#define SIM_TIMING_MODEL_H

#include <portable.h>

/* The state has fixed arrays, so that nothing is allocated. */
#define TIMING_MAX_QUEUE_DEPTH		128
#define TIMING_MAX_CACHED_WRITES	256
#define TIMING_MAX_CACHE_SEGMENTS	32
#define TIMING_MAX_ZONES		32
#define TIMING_MAX_SEEK_POINTS		32
#define TIMING_MAX_OPEN_UNITS		32

enum timing_kind { TIMING_DISK, TIMING_SSD, TIMING_STICK };

struct seek_point {
	u64 sectors;
	u64 ns;
};

struct disk_model {
	u64 rpm;
	/* Tracks shrink in equal steps, from the first of the zones to the last. */
	u64 zones;
	u64 outer_track_sectors;
	u64 inner_track_sectors;
	/*
	 * A seek follows straight lines through the points, by rising distance. With
	 * no points it grows from min to max with the square root of the distance.
	 */
	u64 seek_min_ns;
	u64 seek_max_ns;
	u64 seek_point_count;
	struct seek_point seek_points[TIMING_MAX_SEEK_POINTS];
	u64 write_settle_ns;		/* added to a seek before a write */
	/* The write cache is full at either limit. */
	u64 cache_writes;
	u64 cache_sectors;
	/* Without segments, only a read that exactly follows the last is spared a turn. */
	u64 read_segments;
	u64 read_ahead_sectors;
	u64 least_ahead_sectors;	/* of those, what is read even if other work waits */
	u64 spin_down_after_ns;
	u64 spin_up_ns;
};

struct ssd_model {
	u64 command_ns;			/* for which each command holds the bus */
	u64 clean_flush_ns;		/* a flush with nothing written since the last */
	bool queues_flushes;		/* as NVMe does: only other flushes wait for one */
};

/* Writes go to a log block of their erase unit. Closing one copies what it lacks. */
struct stick_model {
	u64 unit_sectors;
	u64 open_units;
	u64 copy_bytes_per_s;
};

struct timing_model {
	enum timing_kind kind;
	u64 sectors;
	u64 queue_depth;
	/* What the host should advertise: flushes, FUA and discards. */
	bool write_cache;
	bool fua;
	bool discard;
	/* The fixed part of each command's time. */
	u64 read_ns;
	u64 write_ns;
	u64 flush_ns;
	u64 discard_ns;
	/* For a disk, the rates of its interface. */
	u64 read_bytes_per_s;
	u64 write_bytes_per_s;

	struct disk_model disk;
	struct ssd_model ssd;
	struct stick_model stick;
};

/* The devices that the benchmarks run on. Copy one, then set its size and features. */
extern const struct timing_model timing_desktop_disk;
extern const struct timing_model timing_sata_ssd;
extern const struct timing_model timing_nvme_ssd;
extern const struct timing_model timing_usb_stick;

#endif
