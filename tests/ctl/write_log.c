// SPDX-License-Identifier: GPL-2.0-only
/*
 * write-log DISK FLASH EXPECTED BLOCKS [cut]: writes scattered blocks through the core and leaves
 * them dirty. EXPECTED, a copy of the disk, gets the same writes. Block N starts with "block N.".
 */
#include "hybridctl/offline/offline_host.h"
#include "hybridctl/pair/settings.h"
#include "lib/memory.h"

/* A prime, so that no block is written twice. */
#define STRIDE_BLOCKS 1021

static void must(bool done, const char *what)
{
	if (!done)
		errx(EXIT_FAILED, "cannot %s", what);
}

static void start_without_write_back(struct offline *log)
{
	static char routing[] = "routing=size", size[] = "size_threshold_kib=64";
	static char writeback[] = "writeback=demand";
	struct settings settings = { *hyb_settings(log->core) };

	must(hyb_verdict_is_good(log->report.verdict), "load");
	must(settings_apply(&settings, 3, (char *[]){ routing, size, writeback }), "configure");
	hyb_configure(log->core, &settings.tunables, offline_now(log));
	must(!hyb_prepare(log->core, false), "prepare");
	hyb_start(log->core, false, offline_now(log));
}

int main(int argc, char **argv)
{
	static struct offline_request write;
	struct store disk, flash, expected;
	struct offline log;
	u64 blocks;

	must(argc >= 5 && !kstrtou64(argv[4], 10, &blocks), "understand the arguments");
	must(store_open_pair(&disk, argv[1], STORE_WRITE, &flash, argv[2], STORE_WRITE) &&
	     store_open(&expected, argv[3], STORE_WRITE), "open");
	offline_load(&log, &disk, &flash, NULL);
	start_without_write_back(&log);
	for (u64 block = 1; block <= blocks; block++) {
		u64 sector = block * STRIDE_BLOCKS * HYB_PAGE_SECTORS % disk.info.sectors;

		memset(write.payload, block, HYB_PAGE_BYTES);
		snprintf((char *)write.payload, HYB_PAGE_BYTES, "block %llu.", block);
		write.request = (struct hyb_request){ HYB_OP_WRITE, 0, sector, HYB_PAGE_SECTORS };
		must(!offline_submit(&log, &write) &&
			     !store_transfer(&expected, HYB_OP_WRITE, sector, HYB_PAGE_SECTORS,
					     write.payload),
		     "write");
	}
	write.request = (struct hyb_request){ HYB_OP_FLUSH };
	must(!offline_submit(&log, &write), "flush");
	if (argc == 5)
		offline_stop(&log);
	offline_close(&log);
	return EXIT_OK;
}
