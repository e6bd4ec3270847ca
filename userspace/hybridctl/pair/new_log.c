// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "drain.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/offline/offline.h"
#include "leave.h"
#include "lib/units.h"
#include "members.h"
#include "new_log.h"
#include "sharing.h"
#include "table.h"

bool flash_is_spare(const struct store *flash)
{
	struct hyb_report report;

	if (!flash_is_ours_to_take(NULL, flash))
		return false;
	report = inspect_log(0, flash->device);
	if (report.dirty_bytes)
		warnx("%s holds a log with %s of dirty data; drain that to its disk or, if it may go, run 'hybridctl format %s'",
		      flash->path, format_size(report.dirty_bytes).text, flash->path);
	else if (!hyb_verdict_is_good(report.verdict))
		warnx("%s: %s", flash->path, hyb_verdict_text(report.verdict));
	return is_blank_or_clean(&report);
}

static bool shows_old_log(const struct intent *intent, dev_t flash)
{
	char id[LOG_ID_TEXT_BYTES];

	return inspect_log_id(flash, id) && !strcmp(id, intent->old_log_id);
}

bool format_new_log(const struct intent *intent)
{
	struct blockdev_text disk_path = blockdev_path(intent->disk);
	struct blockdev_text path = blockdev_path(intent->new_flash);
	char id[LOG_ID_TEXT_BYTES];
	struct store disk, flash;
	bool formatted;

	if (belongs_to_a_pair(path.text, intent->name) ||
	    (log_is_shared(intent->new_flash) &&
	     is_needed_by_others(intent->new_flash, intent->name)) ||
	    !store_open_pair(&disk, disk_path.text, STORE_PEEK, &flash, path.text, STORE_WRITE))
		return false;
	formatted = (flash.device == intent->old_flash && shows_old_log(intent, flash.device)) ||
		    flash_is_spare(&flash);
	flash.info.sectors = min(flash.info.sectors, intent->log_sectors);
	formatted = formatted && offline_format(&disk, &flash, id);
	store_close(&flash);
	store_close(&disk);
	return formatted;
}

/* Formatting erases the log that the record names, so a boot must know to take the flash anyway. */
static bool reformat(struct intent *intent, struct record *record)
{
	if (record) {
		note_flash(record, intent->new_flash, record->log_id);
		record->reformatting = true;
		if (!record_write(record) || (record->early && !update_boot_for(intent)))
			return false;
	}
	return format_new_log(intent);
}

static bool start_log(struct intent *intent, struct record *record, struct running *hybrid,
		      dev_t flash)
{
	struct table table = { hybrid->disk, flash, bypass_settings(&intent->settings) };
	struct blockdev_text path = blockdev_path(flash);
	bool shared = log_is_shared(flash);
	char id[LOG_ID_TEXT_BYTES];

	if (shared && !return_to_shared_log(intent->name, flash, false))
		return false;
	if (!inspect_log_id(flash, id) || (shared ? dirty_bytes_in_share(flash, intent->name) :
						    inspect_log(0, flash).dirty_bytes)) {
		warnx("%s no longer shows a clean log", path.text);
		return false;
	}
	if (!shared && belongs_to_a_pair(path.text, intent->name))
		return false;
	if (record && !(intent->live && !strcmp(record->log_id, id))) {
		note_flash(record, flash, id);
		if (shared)
			record->settings.tunables = shared_settings(&record->settings.tunables);
		if (!record_write(record) || !update_boot_for(intent))
			return false;
	}
	return table_reload(hybrid, &table);
}

void give_log(struct intent *intent, struct record *record, struct running *hybrid)
{
	bool in_place = intent->new_flash == intent->old_flash;

	if (intent->new_flash && (!in_place || reformat(intent, record)) &&
	    start_log(intent, record, hybrid, intent->new_flash))
		return;
	if (running_refresh(hybrid) && !hybrid->flash && intent->old_flash &&
	    shows_old_log(intent, intent->old_flash))
		start_log(intent, record, hybrid, intent->old_flash);
}
