// SPDX-License-Identifier: GPL-2.0-only
/* Measures an SSD or a stick. */
#include <math.h>
#include "probe.h"

#define MAX_PACE_BYTES		(256 * KIB)
/* Less than any erase unit. */
#define WALK_STRIDE_BYTES	(128 * KIB)
#define MAX_WALK_STEPS		(PROBE_MAX_SCRATCH_BYTES / WALK_STRIDE_BYTES)
/* A write this many times slower than usual has had to close an erase unit. */
#define CLOSING_FACTOR		8
#define ROUNDS			4

/* The largest transfer that is still one command. */
static u32 large_bytes(const struct probe *probe, u32 limit)
{
	while (limit > PROBE_SMALL_BYTES &&
	       limit > probe->model.max_transfer_sectors * SECTOR_BYTES)
		limit /= 2;
	return limit;
}

/* With a queue, fixed times overlap, and only the bus sets the pace. */
static void measure_bus(struct probe *probe, enum timing_op op, struct area area,
			const char *time_key, const char *rate_key)
{
	u32 large = large_bytes(probe, MAX_PACE_BYTES),
	    small = max(large / 8, probe->io->block_bytes);

	probe_record_line(probe, time_key, rate_key, small,
			  timed_pace(probe->io, op, area, small, false), large,
			  timed_pace(probe->io, op, area, large, false));
}

static double fixed_ns(struct probe *probe, enum timing_op op, struct area area, u32 bytes,
		       u64 bytes_per_s)
{
	return timed_median(probe->io, op, area, bytes, false) -
	       (double)probe->model.timing.ssd.command_ns - 1e9 * bytes / (double)bytes_per_s;
}

/* One block costs the host least, but a drive may handle a whole page faster. */
static void measure_latency(struct probe *probe, enum timing_op op, struct area area,
			    const char *key, u64 bytes_per_s)
{
	probe_record(probe, key,
		     fmin(fixed_ns(probe, op, area, probe->io->block_bytes, bytes_per_s),
			  fixed_ns(probe, op, area, PROBE_SMALL_BYTES, bytes_per_s)));
}

void probe_ssd(struct probe *probe)
{
	const struct timing_model *model = &probe->model.timing;
	struct timed_io *io = probe->io;

	measure_bus(probe, TIMING_READ, io->whole, "command_time", "read_rate");
	measure_latency(probe, TIMING_READ, io->whole, "read_time", model->read_bytes_per_s);
	if (!io->scratch.bytes)
		return;
	measure_bus(probe, TIMING_WRITE, io->scratch, NULL, "write_rate");
	/* That began by writing the area's start. A block's first write can cost more. */
	measure_latency(probe, TIMING_WRITE,
			(struct area){ io->scratch.start, large_bytes(probe, MAX_PACE_BYTES) },
			"write_time", model->write_bytes_per_s);
	if (model->write_cache) {
		probe_record(probe, "flush_time", timed_flush(io, true));
		probe_record(probe, "clean_flush_time", timed_flush(io, false));
	}
}

/* Writes go in order, which is the only way that a stick takes at its full rate. */
static void measure_commands(struct probe *probe, enum timing_op op, struct area area,
			     const char *time_key, const char *rate_key)
{
	u32 large = large_bytes(probe, PROBE_LARGE_BYTES);
	bool in_order = op == TIMING_WRITE;
	double large_ns = timed_median(probe->io, op, area, large, in_order);

	probe_record_line(probe, time_key, rate_key, PROBE_SMALL_BYTES,
			  timed_median(probe->io, op, area, PROBE_SMALL_BYTES, in_order), large,
			  large_ns);
}

/* Never at the start of a unit, so that the unit counts as written out of order. */
static double stray_write(struct timed_io *io, u64 offset)
{
	return timed_command(io, TIMING_WRITE, io->scratch.start + offset + PROBE_SMALL_BYTES,
			     PROBE_SMALL_BYTES);
}

/* Whether writes that take turns among @units erase units keep closing them. */
static bool thrashes(struct timed_io *io, u64 units, u64 unit_bytes, double slow_ns)
{
	u64 slow = 0;

	for (int round = 0; round <= ROUNDS; round++)
		for (u64 unit = 0; unit < units; unit++)
			slow += stray_write(io, unit * unit_bytes) > slow_ns && round;
	return slow >= ROUNDS;
}

/* A walk across the scratch area closes one erase unit for each that it enters. */
static void measure_units(struct probe *probe)
{
	struct timed_io *io = probe->io;
	size_t steps = io->scratch.bytes / WALK_STRIDE_BYTES, slow = 0;
	double samples[MAX_WALK_STEPS], usual_ns, closing_ns;
	u64 unit_bytes, open = 1;

	for (size_t i = 0; i < 2 * steps; i++)
		samples[i % steps] = stray_write(io, i % steps * WALK_STRIDE_BYTES);
	usual_ns = quantile(samples, steps, 0.25);
	for (size_t i = 0; i < steps; i++)
		slow += samples[i] > CLOSING_FACTOR * usual_ns;
	if (!slow) {
		/* It maps pages, as an SSD does: scattered writes cost nothing more. */
		probe_record(probe, "copy_rate", INFINITY);
		return;
	}
	unit_bytes = BIT_ULL(lround(log2((double)io->scratch.bytes / (double)slow)));
	closing_ns = quantile(samples + steps - slow, slow, 0.5) - usual_ns;
	while (open < TIMING_MAX_OPEN_UNITS && (open + 1) * unit_bytes <= io->scratch.bytes &&
	       !thrashes(io, open + 1, unit_bytes, CLOSING_FACTOR * usual_ns))
		open++;
	probe_record(probe, "erase_unit", (double)unit_bytes / SECTOR_BYTES);
	probe_record(probe, "copy_rate", (double)unit_bytes * NSEC_PER_SEC / closing_ns);
	probe_record(probe, "open_units", (double)open);
}

void probe_stick(struct probe *probe)
{
	struct timed_io *io = probe->io;

	measure_commands(probe, TIMING_READ, io->whole, "read_time", "read_rate");
	if (!io->scratch.bytes)
		return;
	measure_commands(probe, TIMING_WRITE, io->scratch, "write_time", "write_rate");
	if (probe->model.timing.write_cache)
		probe_record(probe, "flush_time", timed_flush(io, true));
	measure_units(probe);
}
