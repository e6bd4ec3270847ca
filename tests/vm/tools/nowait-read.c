// SPDX-License-Identifier: GPL-2.0-only
/*
 * nowait-read DEVICE COUNT BYTES: prints the device's first COUNT pieces of BYTES
 * each. They are submitted at once with RWF_NOWAIT. Fails if one is refused, or
 * if the submission sleeps.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/aio_abi.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <portable.h>

#define MAX_COUNT 1024

static long sleeps(void)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	return usage.ru_nvcsw;
}

static void read_all(int device, u8 *data, long count, size_t bytes)
{
	static struct iocb requests[MAX_COUNT], *list[MAX_COUNT];
	static struct io_event results[MAX_COUNT];
	aio_context_t context = 0;
	long slept;

	if (syscall(SYS_io_setup, count, &context))
		err(1, "io_setup");
	for (long i = 0; i < count; i++) {
		requests[i] = (struct iocb) {
			.aio_fildes = device,
			.aio_rw_flags = RWF_NOWAIT,
			.aio_buf = (uintptr_t)(data + i * bytes),
			.aio_nbytes = bytes,
			.aio_offset = (s64)(i * bytes),
		};
		list[i] = &requests[i];
	}
	slept = sleeps();
	if (syscall(SYS_io_submit, context, count, list) != count)
		err(1, "io_submit");
	slept = sleeps() - slept;
	if (syscall(SYS_io_getevents, context, count, count, results, NULL) != count)
		err(1, "io_getevents");
	for (long i = 0; i < count; i++)
		if (results[i].res != bytes)
			errx(1, "a read gave %lld", (long long)results[i].res);
	if (slept)
		errx(1, "the submission slept %ld times", slept);
}

int main(int argc, char **argv)
{
	long count = argc == 4 ? strtol(argv[2], NULL, 0) : 0;
	size_t bytes;
	int device;
	u8 *data;

	if (count < 1 || count > MAX_COUNT)
		errx(2, "usage: nowait-read DEVICE COUNT BYTES");
	bytes = strtoul(argv[3], NULL, 0);
	device = open(argv[1], O_RDONLY | O_DIRECT);
	if (device < 0)
		err(1, "%s", argv[1]);
	data = aligned_alloc(4096, count * bytes);
	if (!data)
		err(1, "no memory");
	/* Page faults must not count as sleep. */
	memset(data, 0xff, count * bytes);
	read_all(device, data, count, bytes);
	if (fwrite(data, bytes, count, stdout) != count)
		err(1, "cannot print");
	free(data);
	return 0;
}
