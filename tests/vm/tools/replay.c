// SPDX-License-Identifier: GPL-2.0-only
/*
 * replay DEVICE TRACE: issues a trace one request at a time, each write durable
 * before the next, and prints the latencies. A line of the trace is
 * "MICROSECONDS R|W SECTOR SECTORS". Pauses are kept, up to two seconds each.
 */
#include <err.h>
#include <fcntl.h>
#include <time.h>
#include <unistd.h>

#include <portable.h>

#define MAX_SECTORS	(16U << 11)
#define MAX_PAUSE_US	2000000ULL

struct request {
	unsigned long long when_us, sector, sectors;
	char op;
};

struct latencies {
	const char *name;
	double *us, total_us;
	size_t count;
};

static double now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

/* The whole trace is read first, so that a bad line stops it before anything is written. */
static struct request *read_trace(const char *path, size_t *count)
{
	struct request *requests = NULL, next;
	FILE *file = fopen(path, "r");
	size_t room = 0;
	int fields;

	if (!file)
		err(2, "%s", path);
	while ((fields = fscanf(file, "%llu %c %llu %llu", &next.when_us, &next.op, &next.sector,
				&next.sectors)) != EOF) {
		if (fields != 4 || (next.op != 'R' && next.op != 'W') || next.sectors > MAX_SECTORS)
			errx(2, "request %zu is not 'MICROSECONDS R|W SECTOR SECTORS' of up to 16 MiB",
			     *count + 1);
		if (*count == room) {
			room = 2 * room + 1024;
			requests = reallocarray(requests, room, sizeof(next));
			if (!requests)
				err(2, "%s", path);
		}
		requests[(*count)++] = next;
	}
	if (!*count)
		errx(2, "the trace is empty");
	fclose(file);
	return requests;
}

static void issue(int device, const struct request *request, void *buffer)
{
	ssize_t bytes = (ssize_t)(request->sectors << 9);
	off_t offset = (off_t)(request->sector << 9);

	if ((request->op == 'W' ? pwrite(device, buffer, bytes, offset) :
				  pread(device, buffer, bytes, offset)) != bytes)
		errx(1, "%c of %llu sectors at %llu failed", request->op, request->sectors,
		     request->sector);
}

static int ascending(const void *a, const void *b)
{
	double first = *(const double *)a, second = *(const double *)b;

	return (first > second) - (first < second);
}

static void print_latencies(struct latencies *latencies)
{
	if (!latencies->count)
		return;
	qsort(latencies->us, latencies->count, sizeof(double), ascending);
	printf("%s_mean_us %.0f\n", latencies->name,
	       latencies->total_us / (double)latencies->count);
	printf("%s_p99_us %.0f\n", latencies->name, latencies->us[latencies->count * 99 / 100]);
}

static void replay(int device, const struct request *requests, size_t count)
{
	struct latencies reads = { "read", calloc(count, sizeof(double)) };
	struct latencies writes = { "write", calloc(count, sizeof(double)) };
	void *buffer = aligned_alloc(4096, MAX_SECTORS << 9);
	double issued_us = 0;

	if (!reads.us || !writes.us || !buffer)
		errx(2, "out of memory");
	memset(buffer, 0x5a, MAX_SECTORS << 9);
	for (size_t i = 0; i < count; i++) {
		struct latencies *latencies = requests[i].op == 'W' ? &writes : &reads;
		u64 when_us = requests[i].when_us, previous_us = i ? requests[i - 1].when_us : 0;
		u64 gap_us = min(when_us - min(previous_us, when_us), MAX_PAUSE_US);
		double pause_us = issued_us + (double)gap_us - now_us();

		if (pause_us > 0)
			usleep((useconds_t)pause_us);
		issued_us = now_us();
		issue(device, &requests[i], buffer);
		latencies->us[latencies->count] = now_us() - issued_us;
		latencies->total_us += latencies->us[latencies->count++];
	}
	printf("mean_us %.0f\n", (reads.total_us + writes.total_us) / (double)count);
	print_latencies(&reads);
	print_latencies(&writes);
	free(reads.us);
	free(writes.us);
	free(buffer);
}

int main(int argc, char **argv)
{
	struct request *requests;
	size_t count = 0;
	int device;

	if (argc != 3)
		errx(2, "usage: replay DEVICE TRACE");
	requests = read_trace(argv[2], &count);
	device = open(argv[1], O_RDWR | O_DIRECT | O_DSYNC);
	if (device < 0)
		err(2, "%s", argv[1]);
	replay(device, requests, count);
	free(requests);
	return 0;
}
