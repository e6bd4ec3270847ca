// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <linux/aio_abi.h>
#include <linux/fs.h>
#include <math.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
#include "lib/memory.h"
#include "lib/terminal.h"
#include "lib/units.h"
#include "timed_io.h"

#define MEDIAN_COMMANDS		33
#define PACE_COMMANDS		64
#define PACE_DEPTH		8

static void check(const struct timed_io *io, enum timing_op op, u64 offset, s64 done, u32 bytes)
{
	if (done == bytes)
		return;
	errx(EXIT_FAILED, "%s: cannot %s at byte %llu: %s", io->path,
	     op == TIMING_READ ? "read" : op == TIMING_WRITE ? "write" : "flush", offset,
	     strerror(done < 0 ? (int)-done : EIO));
}

static char *payload(const struct timed_io *io, enum timing_op op, u64 offset, u32 bytes)
{
	if (op != TIMING_WRITE)
		return io->buffer;
	if (offset < io->scratch.start || offset + bytes > io->scratch.start + io->scratch.bytes)
		errx(EXIT_FAILED, "refused a write outside the scratch area; please report this");
	return io->scratch_content + (offset - io->scratch.start);
}

static double cpu_ns(void)
{
	struct timespec used;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	return (double)used.tv_sec * NSEC_PER_SEC + (double)used.tv_nsec;
}

/* Times a wait: what this thread spends on the CPU meanwhile does not count. */
struct stopwatch {
	u64 start_ns;
	double start_cpu_ns;
};

static struct stopwatch start_stopwatch(void)
{
	struct stopwatch watch = { monotonic_ns() };

	watch.start_cpu_ns = cpu_ns();
	return watch;
}

static double waited_ns(struct stopwatch watch)
{
	double used_ns = cpu_ns() - watch.start_cpu_ns;

	return fmax((double)(monotonic_ns() - watch.start_ns) - used_ns, 1);
}

double timed_command(struct timed_io *io, enum timing_op op, u64 offset, u32 bytes)
{
	char *data = payload(io, op, offset, bytes);
	struct stopwatch watch = start_stopwatch();
	ssize_t done = op == TIMING_READ ? pread(io->fd, data, bytes, offset) :
		       op == TIMING_WRITE ? pwrite(io->fd, data, bytes, offset) : fdatasync(io->fd);

	check(io, op, offset, done < 0 ? -errno : done, bytes);
	return waited_ns(watch);
}

u64 random_offset(struct timed_io *io, struct area area, u32 bytes)
{
	u64 pieces = area.bytes / bytes;

	return area.start + (u64)(erand48(io->seed) * (double)pieces) * bytes;
}

static int ascending(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

double quantile(double *samples, size_t count, double share)
{
	qsort(samples, count, sizeof(*samples), ascending);
	return samples[min((size_t)(share * (double)count), count - 1)];
}

static u64 nth_offset(struct timed_io *io, struct area area, u32 bytes, bool in_order, u64 number)
{
	return in_order ? area.start + number % (area.bytes / bytes) * bytes :
			  random_offset(io, area, bytes);
}

double timed_median(struct timed_io *io, enum timing_op op, struct area area, u32 bytes,
		    bool in_order)
{
	double samples[MEDIAN_COMMANDS];

	for (int i = 0; i < MEDIAN_COMMANDS; i++)
		samples[i] = timed_command(io, op, nth_offset(io, area, bytes, in_order, i), bytes);
	return quantile(samples, MEDIAN_COMMANDS, 0.5);
}

static void start_async(struct timed_io *io, aio_context_t context, enum timing_op op, u64 offset,
			u32 bytes)
{
	struct iocb command = {
		.aio_data = offset,
		.aio_lio_opcode = op == TIMING_READ ? IOCB_CMD_PREAD : IOCB_CMD_PWRITE,
		.aio_fildes = io->fd,
		.aio_buf = (uintptr_t)payload(io, op, offset, bytes),
		.aio_nbytes = bytes,
		.aio_offset = (s64)offset,
	}, *list = &command;

	if (syscall(SYS_io_submit, context, 1L, &list) != 1)
		check(io, op, offset, -errno, bytes);
}

static void await_async(struct timed_io *io, aio_context_t context, enum timing_op op, u32 bytes)
{
	struct io_event event;

	while (syscall(SYS_io_getevents, context, 1L, 1L, &event, NULL) != 1)
		if (errno != EINTR)
			err(EXIT_FAILED, "%s: cannot wait for I/O", io->path);
	check(io, op, event.data, event.res, bytes);
}

static aio_context_t open_async(void)
{
	aio_context_t context = 0;

	if (syscall(SYS_io_setup, PACE_DEPTH, &context))
		err(EXIT_FAILED, "cannot set up asynchronous I/O");
	return context;
}

/* An asynchronous sync of a file in RAM goes to a kernel worker, which finds nothing to do. */
static double worker_ns(struct timed_io *io)
{
	int fd = memfd_create("probe", MFD_CLOEXEC);
	struct iocb command = { .aio_lio_opcode = IOCB_CMD_FDSYNC, .aio_fildes = fd };
	aio_context_t context = open_async();
	double samples[MEDIAN_COMMANDS];
	struct iocb *list = &command;

	if (fd < 0)
		err(EXIT_FAILED, "cannot make a file in RAM");
	for (int i = 0; i < MEDIAN_COMMANDS; i++) {
		struct stopwatch watch = start_stopwatch();

		if (syscall(SYS_io_submit, context, 1L, &list) != 1)
			err(EXIT_FAILED, "cannot time a kernel worker");
		await_async(io, context, TIMING_FLUSH, 0);
		samples[i] = waited_ns(watch);
	}
	syscall(SYS_io_destroy, context);
	close(fd);
	return quantile(samples, MEDIAN_COMMANDS, 0.5);
}

double timed_flush(struct timed_io *io, bool after_write)
{
	double samples[MEDIAN_COMMANDS];

	for (int i = 0; i < MEDIAN_COMMANDS; i++) {
		if (after_write)
			timed_command(io, TIMING_WRITE, io->scratch.start + i * PROBE_SMALL_BYTES,
				      PROBE_SMALL_BYTES);
		samples[i] = timed_command(io, TIMING_FLUSH, 0, 0);
	}
	/* The block layer starts each flush from a worker, whose time is not the device's. */
	return fmax(quantile(samples, MEDIAN_COMMANDS, 0.5) - worker_ns(io), 1);
}

double timed_pace(struct timed_io *io, enum timing_op op, struct area area, u32 bytes,
		  bool in_order)
{
	aio_context_t context = open_async();
	u64 first_ns = 0, last_ns = 0;

	/* A disk would otherwise start a stream at whichever command lay nearest. */
	timed_command(io, op, area.start, bytes);
	/* The first commands fill the queue, and are not timed. */
	for (int step = 0; step < PACE_COMMANDS + PACE_DEPTH; step++) {
		if (step >= PACE_DEPTH) {
			await_async(io, context, op, bytes);
			last_ns = monotonic_ns();
		}
		if (step == 2 * PACE_DEPTH - 1)
			first_ns = last_ns;
		if (step < PACE_COMMANDS)
			start_async(io, context, op,
				    nth_offset(io, area, bytes, in_order, step + 1), bytes);
	}
	syscall(SYS_io_destroy, context);
	return (double)(last_ns - first_ns) / (PACE_COMMANDS - PACE_DEPTH);
}

static bool check_areas(const struct timed_io *io)
{
	const struct area *scratch = &io->scratch;

	if (io->whole.bytes < PROBE_MIN_BYTES || io->block_bytes > PROBE_SMALL_BYTES)
		warnx("%s: a probe needs at least %s, in blocks of at most %s", io->path,
		      format_size(PROBE_MIN_BYTES).text, format_size(PROBE_SMALL_BYTES).text);
	else if (scratch->start > io->whole.bytes ||
		 scratch->bytes > io->whole.bytes - scratch->start)
		warnx("%s: the scratch area goes past the device's end, at %s", io->path,
		      format_size(io->whole.bytes).text);
	else
		return true;
	return false;
}

static bool open_device(struct timed_io *io)
{
	struct stat status;
	int block_bytes;

	if (!stat(io->path, &status) && !S_ISBLK(status.st_mode)) {
		warnx("%s is not a block device", io->path);
		return false;
	}
	/* Writing old bytes back would undo what another user of the device wrote meanwhile. */
	io->fd = open(io->path,
		      O_DIRECT | O_CLOEXEC | (io->scratch.bytes ? O_RDWR | O_EXCL : O_RDONLY));
	if (io->fd < 0 && errno == EBUSY) {
		warnx("%s is in use; unmount it, or probe it without --scratch", io->path);
		return false;
	}
	if (io->fd < 0 || fstat(io->fd, &status) || ioctl(io->fd, BLKGETSIZE64, &io->whole.bytes) ||
	    ioctl(io->fd, BLKSSZGET, &block_bytes)) {
		warn("%s", io->path);
		return false;
	}
	io->device = status.st_rdev;
	io->block_bytes = block_bytes;
	return check_areas(io);
}

static void load_scratch(struct timed_io *io)
{
	struct area *scratch = &io->scratch;

	scratch->bytes = min(scratch->bytes, PROBE_MAX_SCRATCH_BYTES);
	io->scratch_content = must_have(aligned_alloc(PROBE_SMALL_BYTES, scratch->bytes));
	for (u64 at = 0; at < scratch->bytes; at += PROBE_LARGE_BYTES) {
		timed_command(io, TIMING_READ, scratch->start + at, PROBE_LARGE_BYTES);
		memcpy(io->scratch_content + at, io->buffer, PROBE_LARGE_BYTES);
	}
}

struct timed_io *timed_io_open(const char *path, struct area scratch)
{
	struct timed_io *io = must_alloc(1, sizeof(*io));
	u64 now_ns = monotonic_ns();

	*io = (struct timed_io){ path, -1, .scratch = scratch };
	/* A second probe must not find its blocks in the device's cache. */
	memcpy(io->seed, &now_ns, sizeof(io->seed));
	if (!open_device(io)) {
		timed_io_close(io);
		return NULL;
	}
	io->buffer = must_have(aligned_alloc(PROBE_SMALL_BYTES, PROBE_LARGE_BYTES));
	if (scratch.bytes)
		load_scratch(io);
	return io;
}

void timed_io_close(struct timed_io *io)
{
	if (io->fd >= 0)
		close(io->fd);
	free(io->buffer);
	free(io->scratch_content);
	free(io);
}
