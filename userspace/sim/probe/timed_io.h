/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Direct I/O on a real block device, timed in ns. Offsets and lengths are in
 * bytes. An I/O error ends the program.
 *
 * Writes go only to the scratch area, and carry the bytes that it already
 * holds, so a probe that is cut short has changed nothing.
 */
#ifndef SIM_PROBE_TIMED_IO_H
#define SIM_PROBE_TIMED_IO_H

#include <sys/types.h>
#include "sim/request.h"

#define KIB			1024ULL
#define MIB			(1024 * KIB)
#define PROBE_SMALL_BYTES	(4 * KIB)
#define PROBE_LARGE_BYTES	MIB
#define PROBE_MIN_BYTES		(64 * MIB)	/* of a device, and of a scratch area */
#define PROBE_MAX_SCRATCH_BYTES	(256 * MIB)	/* what is used of it, and held in RAM */

struct area {
	u64 start, bytes;
};

struct timed_io {
	const char *path;
	int fd;
	dev_t device;
	struct area whole;
	struct area scratch;	/* empty if nothing may be written */
	u32 block_bytes;
	char *buffer, *scratch_content;
	unsigned short seed[3];
};

/* Returns NULL after printing why. */
struct timed_io *timed_io_open(const char *path, struct area scratch);
void timed_io_close(struct timed_io *io);

/* One command. The time that this thread spent on the CPU is left out. */
double timed_command(struct timed_io *io, enum timing_op op, u64 offset, u32 bytes);

/* The median of some commands, one at a time. They run through @area in order, or at random. */
double timed_median(struct timed_io *io, enum timing_op op, struct area area, u32 bytes,
		    bool in_order);
/* The time between completions while several such commands are kept out. */
double timed_pace(struct timed_io *io, enum timing_op op, struct area area, u32 bytes,
		  bool in_order);
/* The median of some flushes, each after a small write or after none, less the kernel's share. */
double timed_flush(struct timed_io *io, bool after_write);

/* The start of a random piece of @area, aligned to its length. */
u64 random_offset(struct timed_io *io, struct area area, u32 bytes);
/* Sorts @samples. @share is from 0 to 1. */
double quantile(double *samples, size_t count, double share);

#endif
