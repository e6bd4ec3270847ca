// SPDX-License-Identifier: GPL-2.0-only
/*
 * io-cost read|write DEVICE COUNT: moves COUNT scattered blocks of 4 KiB, one at a time and
 * the same ones in each run, and prints the nanoseconds that the CPU was busy for each.
 * On the virtual clock those are instructions: the whole system's, interrupts included.
 */
#include <err.h>
#include <fcntl.h>
#include <unistd.h>

#include <portable.h>

#define BLOCK_BYTES	4096
#define DISK_BLOCKS	(1U << 24)

/* The guest has one CPU. */
static u64 busy_ns(void)
{
	FILE *timers = fopen("/proc/timer_list", "r");
	u64 now_ns = 0, idle_ns = 0, iowait_ns = 0;
	char line[256];

	if (!timers)
		err(1, "/proc/timer_list");
	while (fgets(line, sizeof(line), timers)) {
		sscanf(line, "now at %llu", &now_ns);
		sscanf(line, " .idle_sleeptime : %llu", &idle_ns);
		sscanf(line, " .iowait_sleeptime: %llu", &iowait_ns);
	}
	fclose(timers);
	if (!now_ns || !idle_ns)
		errx(1, "/proc/timer_list gives no idle time");
	return now_ns - idle_ns - iowait_ns;
}

/* Each step can be undone, so no block comes twice. */
static off_t scatter(u32 number)
{
	number = number * 2654435761U % DISK_BLOCKS;
	number ^= number >> 12;
	return (off_t)(number * 2246822519U % DISK_BLOCKS) * BLOCK_BYTES;
}

int main(int argc, char **argv)
{
	static char block[BLOCK_BYTES] __attribute__((aligned(BLOCK_BYTES)));
	u64 count = argc == 4 ? strtoull(argv[3], NULL, 10) : 0, began_ns;
	bool writes;
	int device;

	if (!count || count > DISK_BLOCKS)
		errx(2, "usage: io-cost read|write DEVICE COUNT");
	writes = !strcmp(argv[1], "write");
	device = open(argv[2], O_RDWR | O_DIRECT);
	if (device < 0)
		err(1, "%s", argv[2]);

	began_ns = busy_ns();
	for (u32 i = 0; i < count; i++)
		if ((writes ? pwrite(device, block, BLOCK_BYTES, scatter(i)) :
			      pread(device, block, BLOCK_BYTES, scatter(i))) != BLOCK_BYTES)
			err(1, "%s", argv[2]);
	if (writes && fsync(device))
		err(1, "%s", argv[2]);
	printf("%llu\n", (busy_ns() - began_ns) / count);
	return 0;
}
