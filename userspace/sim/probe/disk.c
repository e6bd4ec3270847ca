// SPDX-License-Identifier: GPL-2.0-only
/*
 * Measures a disk. A read at a fixed distance from the last takes the seek,
 * plus a wait for the sector. Pauses of rising length spread that wait evenly
 * over one turn, so the spread of the times is a turn and their floor is the
 * seek. The reads step backwards to new sectors, which no cache holds.
 */
#include <math.h>
#include "lib/terminal.h"
#include "probe.h"

#define SWEEP_READS		160
#define SLOWEST_TURN_NS		(20 * NSEC_PER_MSEC)
#define SHORTEST_SEEK_BYTES	(4 * MIB)
#define ZONES			16
/* Inner tracks that are shorter by less than this are noise. */
#define ZONED_RATIO		0.97
/* So small that a burst of them fits in the cache, and shows the rate of the interface. */
#define BURST_WRITE_BYTES	(64 * KIB)
#define CACHE_TRIALS		6
#define MAX_READ_AHEAD_BYTES	(8 * MIB)
/* A write this many times slower than usual has waited for the platter. */
#define STALL_FACTOR		4

static double small_read(struct timed_io *io, u64 offset)
{
	return timed_command(io, TIMING_READ, offset, PROBE_SMALL_BYTES);
}

static void sweep_pauses(struct timed_io *io, u64 distance, double turn_ns, double *samples)
{
	struct area starts = { distance, io->whole.bytes - distance };
	u64 offset = 0;

	for (int i = 0; i < SWEEP_READS; i++) {
		if (offset < distance) {
			offset = random_offset(io, starts, PROBE_SMALL_BYTES);
			small_read(io, offset);
		}
		pause_ns((u64)(turn_ns * (i + 0.5) / SWEEP_READS));
		offset -= distance;
		samples[i] = small_read(io, offset);
	}
}

/* Each sweep covers one turn more exactly than the last. Quantiles shut out stray times. */
static double measure_turn_ns(struct timed_io *io)
{
	double turn_ns = SLOWEST_TURN_NS, samples[SWEEP_READS];

	for (int pass = 0; pass < 3; pass++) {
		sweep_pauses(io, SHORTEST_SEEK_BYTES, turn_ns, samples);
		turn_ns = (quantile(samples, SWEEP_READS, 0.95) -
			   quantile(samples, SWEEP_READS, 0.05)) /
			  0.9;
		turn_ns = fmin(turn_ns, SLOWEST_TURN_NS);
	}
	return turn_ns;
}

static void measure_seeks(struct probe *probe, double turn_ns, double overhead_ns)
{
	struct disk_model *disk = &probe->model.timing.disk;
	u64 bytes = probe->io->whole.bytes, longest = round_down(bytes - bytes / 32, MIB);
	double samples[SWEEP_READS], seek_ns = 0;

	disk->seek_min_ns = 0;
	disk->seek_max_ns = 0;
	for (u64 distance = SHORTEST_SEEK_BYTES;; distance *= distance < bytes / 16 ? 4 : 2) {
		distance = min(distance, longest);
		show_progress(log2((double)distance / MIB) / log2((double)bytes / MIB), "Timing seeks");
		sweep_pauses(probe->io, distance, turn_ns, samples);
		seek_ns = fmax(quantile(samples, SWEEP_READS, 0.05) - 0.05 * turn_ns - overhead_ns,
			       seek_ns);
		disk->seek_points[disk->seek_point_count++] =
			(struct seek_point){ distance / SECTOR_BYTES,
					     (u64)fmin(seek_ns, NSEC_PER_SEC) };
		if (distance == longest)
			break;
	}
}

static double stream_bytes_per_ns(struct timed_io *io, u64 start)
{
	struct area area = { start, PROBE_MIN_BYTES };

	return PROBE_LARGE_BYTES / 2.0 /
	       timed_pace(io, TIMING_READ, area, PROBE_LARGE_BYTES / 2, true);
}

/* Returns the outer tracks' rate. */
static double measure_tracks(struct probe *probe, double turn_ns)
{
	struct timed_io *io = probe->io;
	double outer = stream_bytes_per_ns(io, 0);
	double inner = stream_bytes_per_ns(io, round_down(io->whole.bytes - PROBE_MIN_BYTES, MIB));
	bool zoned = inner < ZONED_RATIO * outer;

	probe_record(probe, "zones", zoned ? ZONES : 1);
	probe_record(probe, "outer_track", 2 * round(outer * turn_ns / KIB));
	probe_record(probe, "inner_track", 2 * round((zoned ? inner : outer) * turn_ns / KIB));
	return outer;
}

/* Whether a read @ahead of an earlier one always needs no turn, with @others reads between. */
static bool is_cached(struct timed_io *io, u64 ahead, unsigned int others, double turn_ns)
{
	struct area starts = { 0, io->whole.bytes - ahead };

	for (int trial = 0; trial < CACHE_TRIALS; trial++) {
		u64 offset = random_offset(io, starts, PROBE_SMALL_BYTES);

		small_read(io, offset);
		pause_ns((u64)(turn_ns * (ahead ? 8 + (double)trial / CACHE_TRIALS : 0)));
		for (unsigned int i = 0; i < others; i++)
			small_read(io, random_offset(io, io->whole, PROBE_SMALL_BYTES));
		if (small_read(io, offset + ahead) > turn_ns / 8)
			return false;
	}
	return true;
}

static void measure_read_cache(struct probe *probe, double turn_ns)
{
	u64 *least_ahead = &probe->model.timing.disk.least_ahead_sectors;
	unsigned int segments = 0;
	u64 ahead = 0;

	for (u32 n = 1; n <= TIMING_MAX_CACHE_SEGMENTS && is_cached(probe->io, 0, n - 1, turn_ns);
	     n *= 2)
		segments = n;
	for (u64 n = 16 * KIB; segments && n <= MAX_READ_AHEAD_BYTES &&
	     is_cached(probe->io, n, 0, turn_ns); n *= 2)
		ahead = n;
	probe_record(probe, "read_segments", segments);
	probe_record(probe, "read_ahead", (double)ahead / SECTOR_BYTES);
	/* This one is assumed, and may not exceed what was measured. */
	*least_ahead = min(*least_ahead, ahead / SECTOR_BYTES);
}

static double flush(struct timed_io *io)
{
	return timed_command(io, TIMING_FLUSH, 0, 0);
}

static double random_write(struct timed_io *io)
{
	return timed_command(io, TIMING_WRITE, random_offset(io, io->scratch, PROBE_SMALL_BYTES),
			     PROBE_SMALL_BYTES);
}

static double empty_cache_write_ns(struct timed_io *io)
{
	double samples[CACHE_TRIALS];

	for (int i = 0; i < CACHE_TRIALS; i++) {
		flush(io);
		samples[i] = random_write(io);
	}
	return quantile(samples, CACHE_TRIALS, 0.5);
}

static double writes_until_stall(struct timed_io *io, double usual_ns)
{
	double counts[CACHE_TRIALS];

	for (int i = 0; i < CACHE_TRIALS; i++) {
		flush(io);
		counts[i] = 1;
		random_write(io);
		while (counts[i] < TIMING_MAX_CACHED_WRITES &&
		       random_write(io) < STALL_FACTOR * usual_ns)
			counts[i]++;
	}
	/* The platter takes a few of them meanwhile, so the low counts are the true ones. */
	return quantile(counts, CACHE_TRIALS, 0.2);
}

/* A stream fills the cache, and a flush then lasts as long as the platter needs for it. */
static double cache_bytes(struct timed_io *io)
{
	double bytes_per_ns = stream_bytes_per_ns(io, io->scratch.start);

	flush(io);
	for (u64 at = 0; at < io->scratch.bytes; at += PROBE_LARGE_BYTES)
		timed_command(io, TIMING_WRITE, io->scratch.start + at, PROBE_LARGE_BYTES);
	return flush(io) * bytes_per_ns;
}

static void measure_write_cache(struct probe *probe)
{
	struct timed_io *io = probe->io;
	double small_ns, ns_per_byte;

	/* This writes the whole area, so it comes first: a block's first write can cost more. */
	probe_record(probe, "cache_size",
		     fmax(round(cache_bytes(io) / MIB), 1) * MIB / SECTOR_BYTES);
	ns_per_byte = timed_pace(io, TIMING_WRITE, io->scratch, BURST_WRITE_BYTES, true) /
		      BURST_WRITE_BYTES;
	small_ns = empty_cache_write_ns(io);
	probe_record(probe, "write_rate", NSEC_PER_SEC / ns_per_byte);
	probe_record(probe, "write_time", small_ns - ns_per_byte * PROBE_SMALL_BYTES);
	probe_record(probe, "cache_writes", writes_until_stall(io, small_ns));
	probe_record(probe, "flush_time", timed_flush(io, false));
}

void probe_disk(struct probe *probe)
{
	struct timed_io *io = probe->io;
	double turn_ns, bytes_per_ns, next_ns;

	show_progress(0, "Timing a turn");
	probe_record(probe, "rpm", 10 * round(6.0 * NSEC_PER_SEC / fmax(measure_turn_ns(io), 1)));
	turn_ns = 60.0 * NSEC_PER_SEC / (double)probe->model.timing.disk.rpm;
	bytes_per_ns = measure_tracks(probe, turn_ns);
	/* A read of the very next block needs neither a seek nor a turn. */
	next_ns = timed_median(io, TIMING_READ, io->whole, io->block_bytes, true) -
		  io->block_bytes / bytes_per_ns;
	probe_record(probe, "read_time", next_ns);
	measure_seeks(probe, turn_ns, next_ns + PROBE_SMALL_BYTES / bytes_per_ns);
	show_progress(1, "Timing the caches");
	measure_read_cache(probe, turn_ns);
	if (io->scratch.bytes && probe->model.timing.write_cache)
		measure_write_cache(probe);
}
