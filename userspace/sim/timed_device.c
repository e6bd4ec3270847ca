// SPDX-License-Identifier: GPL-2.0-only
/* The kinds of device that timing/ models, and their keys in a model file. */
#include "device.h"
#include "lib/memory.h"

/* These bounds keep the timing code's arithmetic from overflowing. */
#define MAX_NS			NSEC_PER_SEC
#define MAX_RUN_SECTORS		BIT_ULL(21)
#define MAX_TRACKS		BIT_ULL(32)
#define MIN_RATE		10000
#define MAX_RATE		1000000000000

struct timed_device {
	struct sim_device base;
	struct timing_device timing;
};

static struct timed_device *to_timed(const struct sim_device *device)
{
	return container_of(device, struct timed_device, base);
}

static void finish(struct timing_device *timing, struct timing_request *request, u64 done_ns)
{
	struct sim_device *device = &container_of(timing, struct timed_device, timing)->base;

	device->finish(device, request, done_ns);
}

static struct sim_device *create(const struct device_model *model)
{
	struct timed_device *device = must_alloc(1, sizeof(*device));

	timing_init(&device->timing, &model->timing, finish, 0);
	device->base.next_event_ns = TIMING_NEVER;
	return &device->base;
}

static void destroy(struct sim_device *device)
{
	free(to_timed(device));
}

static void submit(struct sim_device *device, struct timing_request *request, u64 now_ns)
{
	timing_submit(&to_timed(device)->timing, request, now_ns);
	device->next_event_ns = timing_next_event(&to_timed(device)->timing);
}

static void advance(struct sim_device *device, u64 now_ns)
{
	timing_advance(&to_timed(device)->timing, now_ns);
	device->next_event_ns = timing_next_event(&to_timed(device)->timing);
}

static void usage(const struct sim_device *device, u64 now_ns, struct device_usage *usage)
{
	const struct timing_device *timing = &to_timed(device)->timing;
	const struct device_model *model = device->model;

	*usage = (struct device_usage){ timing->counters };
	usage->counters.standby_ns = timing_standby_ns(timing, now_ns);
	if (model->endurance_cycles)
		usage->worn = (double)timing->counters.programmed_sectors /
			      (double)model->timing.sectors / (double)model->endurance_cycles;
}

static const char *complete_disk(struct device_model *model)
{
	struct disk_model *disk = &model->timing.disk;

	model->timing.kind = TIMING_DISK;
	if (disk->inner_track_sectors > disk->outer_track_sectors)
		return "inner_track is larger than outer_track";
	if (disk->zones == 1 && disk->inner_track_sectors != disk->outer_track_sectors)
		return "inner_track differs from outer_track, which needs two zones or more";
	if (model->timing.sectors / disk->inner_track_sectors >= MAX_TRACKS - disk->zones)
		return "inner_track is too small for a disk of this size";
	if (!disk->seek_point_count == !disk->seek_max_ns)
		return "the seek curve needs either seek_min and seek_max, or seek lines";
	if (disk->seek_min_ns > disk->seek_max_ns)
		return "seek_min is longer than seek_max";
	if (disk->least_ahead_sectors > disk->read_ahead_sectors)
		return "least_ahead is larger than read_ahead";
	if (model->timing.write_cache && !(disk->cache_writes && disk->cache_sectors))
		return "write_cache = yes needs cache_writes and cache_size";
	return NULL;
}

static const char *complete_ssd(struct device_model *model)
{
	model->timing.kind = TIMING_SSD;
	return NULL;
}

static const char *complete_stick(struct device_model *model)
{
	model->timing.kind = TIMING_STICK;
	return NULL;
}

#define COMMAND_KEYS										\
	MODEL_KEY("read_time", MODEL_NS, timing.read_ns, 0, MAX_NS, true),			\
	MODEL_KEY("write_time", MODEL_NS, timing.write_ns, 0, MAX_NS, true),			\
	MODEL_KEY("flush_time", MODEL_NS, timing.flush_ns, 0, MAX_NS),				\
	MODEL_KEY("discard_time", MODEL_NS, timing.discard_ns, 0, MAX_NS),			\
	MODEL_KEY("read_rate", MODEL_BYTES_PER_S, timing.read_bytes_per_s, MIN_RATE, MAX_RATE,	\
		  true),									\
	MODEL_KEY("write_rate", MODEL_BYTES_PER_S, timing.write_bytes_per_s, MIN_RATE,		\
		  MAX_RATE, true)

#define DISK_KEY(name, unit, member, ...) MODEL_KEY(name, unit, timing.disk.member, __VA_ARGS__)

static const struct model_key disk_keys[] = {
	COMMAND_KEYS,
	DISK_KEY("rpm", MODEL_COUNT, rpm, 1000, 60000, true),
	DISK_KEY("zones", MODEL_COUNT, zones, 1, TIMING_MAX_ZONES),
	DISK_KEY("outer_track", MODEL_SECTORS, outer_track_sectors, 8, MAX_RUN_SECTORS, true),
	DISK_KEY("inner_track", MODEL_SECTORS, inner_track_sectors, 8, MAX_RUN_SECTORS, true),
	DISK_KEY("seek_min", MODEL_NS, seek_min_ns, 0, MAX_NS),
	DISK_KEY("seek_max", MODEL_NS, seek_max_ns, 0, MAX_NS),
	MODEL_KEY("seek", MODEL_SEEK_POINT, timing.disk, 0, MAX_NS),
	DISK_KEY("write_settle", MODEL_NS, write_settle_ns, 0, MAX_NS),
	DISK_KEY("cache_writes", MODEL_COUNT, cache_writes, 0, TIMING_MAX_CACHED_WRITES),
	DISK_KEY("cache_size", MODEL_SECTORS, cache_sectors, 0, MAX_RUN_SECTORS),
	DISK_KEY("read_segments", MODEL_COUNT, read_segments, 0, TIMING_MAX_CACHE_SEGMENTS),
	DISK_KEY("read_ahead", MODEL_SECTORS, read_ahead_sectors, 0, MAX_RUN_SECTORS),
	DISK_KEY("least_ahead", MODEL_SECTORS, least_ahead_sectors, 0, MAX_RUN_SECTORS),
	DISK_KEY("spin_down_after", MODEL_NS, spin_down_after_ns, 0, 86400ULL * NSEC_PER_SEC),
	DISK_KEY("spin_up_time", MODEL_NS, spin_up_ns, 0, 60ULL * NSEC_PER_SEC),
	MODEL_KEY("seek_power", MODEL_MICROWATTS, power.seek_uw, 0, MODEL_MAX_MICROWATTS),
	MODEL_KEY("standby_power", MODEL_MICROWATTS, power.standby_uw, 0, MODEL_MAX_MICROWATTS),
	MODEL_KEY("spin_up_power", MODEL_MICROWATTS, power.spin_up_uw, 0, MODEL_MAX_MICROWATTS),
	{}
};

static const struct model_key ssd_keys[] = {
	COMMAND_KEYS,
	MODEL_KEY("command_time", MODEL_NS, timing.ssd.command_ns, 0, MAX_NS),
	MODEL_KEY("clean_flush_time", MODEL_NS, timing.ssd.clean_flush_ns, 0, MAX_NS),
	{}
};

static const struct model_key stick_keys[] = {
	COMMAND_KEYS,
	MODEL_KEY("erase_unit", MODEL_SECTORS, timing.stick.unit_sectors, 8, MAX_RUN_SECTORS, true),
	MODEL_KEY("open_units", MODEL_COUNT, timing.stick.open_units, 1, TIMING_MAX_OPEN_UNITS,
		  true),
	MODEL_KEY("copy_rate", MODEL_BYTES_PER_S, timing.stick.copy_bytes_per_s, MIN_RATE, MAX_RATE,
		  true),
	{}
};

const struct device_kind device_kind_disk = {
	"disk", false, disk_keys, complete_disk, create, destroy, submit, advance, usage
};

const struct device_kind device_kind_ssd = {
	"ssd", true, ssd_keys, complete_ssd, create, destroy, submit, advance, usage
};

const struct device_kind device_kind_stick = {
	"stick", true, stick_keys, complete_stick, create, destroy, submit, advance, usage
};
