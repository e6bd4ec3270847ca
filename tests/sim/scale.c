// SPDX-License-Identifier: GPL-2.0-only
/*
 * sim-scale FLASH_SIZE DISK_SIZE WRITE_SIZE: fills a simulated SSD's log with
 * random writes, lets them be written back, stops the target, and starts it again.
 * Prints its RAM, how long the start took, and how long until all copies were there.
 */
#include <malloc.h>
#include <time.h>
#include "generator.h"
#include "lib/memory.h"
#include "lib/units.h"
#include "sim/flash_store.h"
#include "sim/model_file.h"
#include "sim/replay.h"

#define DEPTH 32

static struct host_contents *contents;

static u64 sectors_of(const char *text)
{
	u64 bytes;

	if (parse_size(text, &bytes) || !bytes || bytes % HYB_PAGE_BYTES)
		errx(EXIT_USAGE, "'%s' is not a size in whole pages", text);
	return bytes / SECTOR_BYTES;
}

static u64 allocated_bytes(void)
{
	struct mallinfo2 info = mallinfo2();

	return info.uordblks + info.hblkhd;
}

static struct hyb_stats stats_of(const struct sim_host *host)
{
	struct hyb_stats stats;

	hyb_read_stats(host->volumes[0].core, &stats);
	return stats;
}

static void print_index(const char *when, struct sim_host *host)
{
	struct hyb_stats stats = stats_of(host);

	printf("  %-8s %s cached, %s dirty; index %s, or %.1f bytes for each 4 KiB\n", when,
	       format_size(stats.cached_bytes).text, format_size(stats.dirty_bytes).text,
	       format_size(stats.index_bytes).text,
	       (double)stats.index_bytes * HYB_PAGE_BYTES / (double)stats.cached_bytes);
}

static struct sim_host *start(const char *when, struct queue *disk, struct queue *flash)
{
	const struct sim_loop *loop = flash->loop;
	u64 start_ns = loop->now_ns, bytes = allocated_bytes();
	clock_t start_clock = clock();
	struct hyb_settings settings;
	struct sim_host *host = host_create(flash, contents);

	hyb_settings_default(&settings);
	if (!host_add_disk(host, disk, &settings, &(struct hyb_sizes){}))
		exit(EXIT_FAILED);
	printf("  %-8s %s of the devices' time and %s of CPU; %s of RAM in all\n", when,
	       format_duration(loop->now_ns - start_ns).text,
	       format_seconds((double)(clock() - start_clock) / CLOCKS_PER_SEC).text,
	       format_size(allocated_bytes() - bytes).text);
	return host;
}

static void fill_and_stop(struct sim_host *host, struct workload workload)
{
	struct replay_config config = { DEPTH, .label = "Filling" };
	static struct replay_result result;
	struct generator generator;

	if (replay(host->loop, &host->volumes[0].target, generate(&generator, workload), &config,
		   &result))
		exit(EXIT_FAILED);
	print_index("filled", host);
	while (stats_of(host).dirty_bytes && loop_step(host->loop))
		continue;
	if (host_stop(host))
		exit(EXIT_FAILED);
	host_destroy(host);
}

static void warm_up(struct sim_host *host)
{
	u64 start_ns = host->loop->now_ns;
	clock_t start_clock = clock();

	while (stats_of(host).warming_bytes && loop_step(host->loop))
		continue;
	printf("  %-8s %s of the devices' time and %s of CPU, in the background\n", "the rest",
	       format_duration(host->loop->now_ns - start_ns).text,
	       format_seconds((double)(clock() - start_clock) / CLOCKS_PER_SEC).text);
	print_index("warm", host);
}

int main(int argc, char **argv)
{
	static struct device_model disk_model, flash_model;
	static struct queue *disk, *flash;
	static struct sim_loop loop;
	struct sim_host *host;
	u64 write_sectors;

	if (argc != 4)
		errx(EXIT_USAGE, "usage: sim-scale FLASH_SIZE DISK_SIZE WRITE_SIZE");
	if (model_load("desktop", &disk_model) || model_load("ssd", &flash_model))
		return EXIT_FAILED;
	flash_model.timing.sectors = sectors_of(argv[1]);
	disk_model.timing.sectors = sectors_of(argv[2]);
	write_sectors = sectors_of(argv[3]);
	contents = flash_store_create(flash_model.timing.sectors);
	disk = queue_create(&loop, &disk_model);
	flash = queue_create(&loop, &flash_model);

	printf("%s of flash over %s, in writes of %s\n", argv[1], argv[2], argv[3]);
	fill_and_stop(start("blank", disk, flash),
		      (struct workload){ flash_model.timing.sectors / write_sectors, write_sectors,
					 disk_model.timing.sectors });
	host = start("restart", disk, flash);
	print_index("loaded", host);
	warm_up(host);
	host_destroy(host);
	return EXIT_OK;
}
