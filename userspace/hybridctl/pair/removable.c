// SPDX-License-Identifier: GPL-2.0-only
#include "hybridctl/offline/offline_host.h"
#include "lib/blockdev.h"
#include "lib/memory.h"
#include "removable.h"

/* A sector that differs may be older or newer, and nothing on either device says which. */
static bool disk_has_all_dirty_data(struct offline *log)
{
	struct offline_request *logged = must_alloc(1, sizeof(*logged));
	u8 *stored = must_alloc(1, sizeof(logged->payload));
	enum hyb_dirty_kind dirt;
	struct hyb_range range;
	bool same = true;

	hyb_start(log->core, true, offline_now(log));
	for (u64 sector = 0; same && hyb_next_dirty(log->core, sector, &range, &dirt);) {
		u64 end = range.sector + range.sectors, sectors;

		sector = max(sector, range.sector);
		sectors = min_t(u64, end - sector, OFFLINE_REQUEST_SECTORS);
		logged->request = (struct hyb_request){ HYB_OP_READ, 0, sector, sectors };
		same = !offline_submit(log, logged) &&
		       !store_transfer(log->disk, HYB_OP_READ, sector, sectors, stored) &&
		       !memcmp(logged->payload, stored, sectors << HYB_SECTOR_SHIFT);
		sector += sectors;
	}
	offline_stop(log);
	free(stored);
	free(logged);
	return same;
}

void force_if_harmless(struct table *table)
{
	struct blockdev_text disk_path = blockdev_path(table->disk);
	struct blockdev_text flash_path = blockdev_path(table->flash);
	struct store disk = { .fd = -1 }, flash = { .fd = -1 };
	bool harmless = false;
	struct offline log;

	if (!table->force_replay && store_open(&disk, disk_path.text, STORE_PEEK) &&
	    store_open(&flash, flash_path.text, STORE_PEEK)) {
		offline_load(&log, &disk, &flash, NULL);
		harmless = log.report.verdict == HYB_LOG_MAYBE_STALE && !log.report.lost_records &&
			   disk_has_all_dirty_data(&log);
		if (harmless)
			table->force_replay = log.report.last_start_id;
		offline_close(&log);
	}
	store_close(&flash);
	store_close(&disk);
	if (harmless)
		printf("The removable log on %s was not stopped in order, but %s has all of its data.\n",
		       flash_path.text, disk_path.text);
}
