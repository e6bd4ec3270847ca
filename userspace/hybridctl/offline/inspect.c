// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "inspect.h"
#include "lib/blockdev.h"
#include "lib/text.h"
#include "lib/units.h"
#include "offline_host.h"

struct hyb_report inspect_claim(dev_t disk_device, dev_t flash_device, const struct claim *claim)
{
	struct blockdev_text disk_path = blockdev_path(disk_device);
	struct blockdev_text flash_path = blockdev_path(flash_device);
	struct offline log = { .report.verdict = HYB_LOG_FLASH_UNREADABLE };
	struct store disk = { .fd = -1 }, flash;

	if (!store_open(&flash, flash_path.text, STORE_PEEK))
		return log.report;
	if (disk_device && !store_open(&disk, disk_path.text, STORE_PEEK)) {
		log.report.verdict = HYB_LOG_DISK_UNREADABLE;
	} else {
		offline_load(&log, disk_device ? &disk : NULL, &flash, claim);
		offline_close(&log);
	}
	store_close(&disk);
	store_close(&flash);
	return log.report;
}

struct hyb_report inspect_log(dev_t disk, dev_t flash)
{
	return inspect_claim(disk, flash, NULL);
}

struct hyb_report inspect_pair(const char *name, dev_t disk, dev_t flash)
{
	struct claim claim = claim_of(name, disk, 0);

	return inspect_claim(disk, flash, &claim);
}

struct sharer_list inspect_sharers(dev_t flash_device)
{
	struct blockdev_text path = blockdev_path(flash_device);
	struct sharer_list list = {};
	struct offline log;
	struct store flash;

	if (!store_open(&flash, path.text, STORE_PEEK))
		return list;
	offline_load(&log, NULL, &flash, NULL);
	list = offline_sharers(&log);
	offline_close(&log);
	store_close(&flash);
	return list;
}

bool inspect_is_shared(dev_t flash_device)
{
	struct blockdev_text path = blockdev_path(flash_device);
	struct offline log;
	struct store flash;
	bool shared;

	if (!store_open(&flash, path.text, STORE_PEEK))
		return false;
	offline_create(&log, NULL, &flash);
	shared = hyb_log_is_shared(log.core);
	offline_close(&log);
	store_close(&flash);
	return shared;
}

bool inspect_log_id(dev_t flash_device, char id[LOG_ID_TEXT_BYTES])
{
	struct blockdev_text path = blockdev_path(flash_device);
	struct store flash;
	bool found;

	id[0] = '\0';
	if (!store_open(&flash, path.text, STORE_PEEK))
		return false;
	found = store_log_id(&flash, id);
	store_close(&flash);
	return found;
}

bool is_blank_or_clean(const struct hyb_report *report)
{
	return hyb_verdict_is_good(report->verdict) && !report->dirty_bytes;
}

bool log_fits_disk(dev_t flash, const struct hyb_report *logged, dev_t disk)
{
	struct claim claim = claim_of(NULL, disk, logged->last_start_id);
	struct hyb_report report;

	if (disk == flash || blockdev_sectors(disk) != logged->disk_sectors ||
	    !blockdev_can_be_read(disk))
		return false;
	report = inspect_claim(disk, flash, &claim);
	return hyb_verdict_can_be_forced(report.verdict) && report.verdict != HYB_LOG_BLANK &&
	       !report.disk_differs && report.disk_number == logged->disk_number;
}

static dev_t find_better_disk(dev_t disk, dev_t flash, const struct hyb_report *report)
{
	struct blockdev_list all = blockdev_all();
	dev_t better = 0;

	for (size_t i = 0; i < all.count && !better; i++)
		if (!blockdev_rests_on(all.devices[i], disk) &&
		    log_fits_disk(flash, report, all.devices[i]))
			better = all.devices[i];
	free(all.devices);
	return better;
}

/* The core's texts name the table's key, which has another spelling on the command line. */
static void print_verdict(const char *flash_path, enum hyb_verdict verdict)
{
	static const char key[] = "force_replay";
	const char *text = hyb_verdict_text(verdict), *found = strstr(text, key);

	if (found)
		warnx("%s: %.*s--force-replay%s", flash_path, (int)(found - text), text,
		      found + strlen(key));
	else
		warnx("%s: %s", flash_path, text);
}

void offer_replay(const char *flash_path, const struct hyb_report *report, u64 force_replay)
{
	if (force_replay)
		warnx("--force-replay %llu names another log, or another state of it",
		      force_replay);
	warnx("%s holds %s of dirty data; to replay it all the same, add --force-replay %llu",
	      flash_path, format_size(report->dirty_bytes).text, report->last_start_id);
}

bool verdict_allows_start(const char *disk_path, const char *flash_path,
			  const struct hyb_report *report, u64 force_replay)
{
	bool can_force = hyb_verdict_can_be_forced(report->verdict);
	dev_t flash = blockdev_at(flash_path), better = 0;

	if (hyb_verdict_is_good(report->verdict) ||
	    (can_force && force_replay && force_replay == report->last_start_id))
		return true;
	if (flash && (report->disk_differs || report->verdict == HYB_LOG_DISK_TOO_SMALL))
		better = find_better_disk(blockdev_at(disk_path), flash, report);
	if (better) {
		warnx("the log on %s does not match %s, but it matches %s; name that as its disk, to 'hybridctl attach' or 'hybridctl drain --offline'",
		      flash_path, disk_path, blockdev_path(better).text);
		return false;
	}
	print_verdict(flash_path, report->verdict);
	if (can_force)
		offer_replay(flash_path, report, force_replay);
	return false;
}
