// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "hybridctl/offline/inspect.h"
#include "lib/blockdev.h"
#include "lib/text.h"
#include "refusal.h"

static bool is_zoned(dev_t device)
{
	dev_t whole = blockdev_parent(device) ?: device;

	return starts_with(blockdev_attribute(whole, "queue/zoned").text, "host-");
}

/* A reload may not lose the live log's data, nor bring in data that is older than the disk's. */
static bool explain_by_live_log(const struct running *live, const char *flash_path,
				const struct hyb_report *report, u64 force_replay)
{
	char log_id[LOG_ID_TEXT_BYTES];
	bool same_log;

	format_log_id(report->id, log_id);
	same_log = !strcmp(log_id, live->log_id);
	if (live->stats.dirty_bytes && !same_log) {
		warnx("the present log of %s is dirty; drain it, or run 'hybridctl abandon-flash %s' if its flash is gone",
		      live->name, live->name);
		return true;
	}
	if (!report->dirty_bytes || (same_log && running_has_log(live)))
		return false;
	warnx("the log on %s is dirty, and the disk has gone on without it; erase it with 'hybridctl format %s'",
	      flash_path, flash_path);
	offer_replay(flash_path, report, force_replay);
	return true;
}

void explain_refusal(const char *name, const struct table *table, const struct running *live,
		     int error)
{
	struct blockdev_text disk = blockdev_path(table->disk), flash = blockdev_path(table->flash);
	struct claim claim = claim_of(name, table->disk, table->force_replay);
	struct hyb_report report;

	if (is_zoned(table->disk) || is_zoned(table->flash)) {
		warnx("%s is zoned, which is not supported",
		      is_zoned(table->disk) ? disk.text : flash.text);
		return;
	}
	if (error == EBUSY) {
		warnx("the name, %s or %s is in use, or another hybrid device has a copy of this log; 'lsblk' may show which",
		      disk.text, flash.text);
		return;
	}
	report = inspect_claim(table->disk, table->flash, &claim);
	if (verdict_allows_start(disk.text, flash.text, &report, table->force_replay) &&
	    !(live && explain_by_live_log(live, flash.text, &report, table->force_replay)))
		warnx("the log on %s gives no cause for that; 'dmesg' may have the kernel's reason",
		      flash.text);
}
