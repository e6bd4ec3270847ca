// SPDX-License-Identifier: GPL-2.0-only
/* Recording a pair and starting it: now, under its volumes, or at the next boot. */
#include <err.h>
#include "attach.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/boot.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/new_log.h"
#include "hybridctl/pair/pair.h"
#include "hybridctl/pair/pending.h"
#include "hybridctl/pair/removable.h"
#include "hybridctl/pair/sharing.h"
#include "hybridctl/system/mounts.h"
#include "lib/exit_code.h"
#include "lib/units.h"

static bool format_flash(struct attachment *job)
{
	const char *path = job->flash.path;

	store_close(&job->flash);
	return store_open(&job->flash, path, STORE_WRITE) &&
	       offline_format(&job->disk, &job->flash, job->record.log_id);
}

/* The disk is in use, so the clean copies in an old log must go. */
static bool make_log_for_next_boot(struct attachment *job)
{
	struct record *record = &job->record;

	if (job->joins)
		return store_log_id(&job->flash, record->log_id) &&
		       (job->live || record_set_cold(record->name, true)) &&
		       mark_pending_attach(record->name);
	record->reformatting = true;
	if ((job->known && !record_write(record)) || !format_flash(job))
		return false;
	record->reformatting = false;
	return mark_pending_attach(record->name);
}

static bool record_pair(struct attachment *job, struct intent *intent)
{
	if (disk_stays_in_use(job) ?
	    !make_log_for_next_boot(job) :
	    !store_log_id(&job->flash, job->record.log_id) && (job->joins || !format_flash(job)))
		return false;
	intent->boot_is_current = false;
	return record_write(&job->record) && update_boot_for(intent);
}

static void take_back_record(struct attachment *job, struct intent *intent)
{
	struct record record;

	if (!record_read(job->record.name, &record))
		return;
	intent->boot_is_current = false;
	if (!job->known)
		intent->boot_is_current = forget_pair(&record);
	else if (job->former.detached || !strcmp(record.log_id, job->former.log_id))
		record_write(&job->former);
}

static void report_start(const struct attachment *job, const struct running *hybrid)
{
	printf("/dev/mapper/%s is %s with %s of log on %s%s.\n", hybrid->name, job->disk.path,
	       format_size(hybrid->stats.log_bytes).text, job->flash.path,
	       hybrid->read_only ? ", read-only" : "");
	printf("%s takes up to %s of RAM for recent data (ram_mib), and %s for its index (max_index_mib).\n",
	       hybrid->settings.shared ? "For all its disks, the flash" : "It",
	       format_size((u64)hybrid->settings.ram_mib << 20).text,
	       format_size(hybrid->stats.index_limit_bytes).text);
	if (hybrid->stats.dirty_bytes && !job->live)
		printf("%s of dirty data was recovered.\n",
		       format_size(hybrid->stats.dirty_bytes).text);
}

static bool start(struct attachment *job, const struct table *table)
{
	struct running hybrid;

	store_close(&job->disk);
	store_close(&job->flash);
	if (disk_stays_in_use(job))
		return true;
	if (!table_create(job->record.name, table, &hybrid))
		return false;
	report_start(job, &hybrid);
	return true;
}

/* Nothing is logged before the record is durable, and the next boot knows of it. */
static bool record_and_start(struct attachment *job, const struct table *table, bool lasting)
{
	const char *name = job->record.name;
	struct intent intent;
	bool done = change_prepare(&intent, name, lasting ? CHANGE_ATTACH : CHANGE_ASSEMBLE, NULL);

	intent.settings = table->settings;
	intent.in_initramfs = job->record.in_initramfs;
	if (job->live) {
		intent.live = true;
		intent.disk = table->disk;
		intent.new_flash = table->flash;
	}
	done = done && change_begin(&intent, lasting) && (!lasting || record_pair(job, &intent)) &&
	       start(job, table);
	if (!done && lasting && !is_running(name)) {
		intent.live = false;
		take_back_record(job, &intent);
	}
	done &= change_end(&intent);
	intent_free(&intent);
	return done;
}

static bool has_module(void)
{
	if (module_is_available())
		return true;
	warnx("this kernel has no dm-hybrid module; 'modprobe dm-hybrid' and 'dkms status' may say why");
	return false;
}

int attach_in_use(struct attachment *job, const struct table *table)
{
	const char *name = job->record.name;
	struct running hybrid;

	if (!boot_support_is_installed()) {
		warnx("%s needs hybridctl to be installed; run 'make install' first",
		      job->live ? "--live" : "--next-boot");
		return EXIT_FAILED;
	}
	if ((job->live && !has_module()) || (!job->joins && !flash_is_spare(&job->flash)) ||
	    !record_and_start(job, table, true))
		return EXIT_FAILED;
	warn_of_bare_mounts(job->disk.device);
	if (job->live && is_running(name) && running_find(name, &hybrid)) {
		report_start(job, &hybrid);
		return EXIT_OK;
	}
	printf("From the next boot on, %s is /dev/mapper/%s, with %s as its flash.\n",
	       job->disk.path, name, job->flash.path);
	if (!job->live)
		return EXIT_OK;
	warnx("no volume was moved; mend the error above and run this again, or 'hybridctl cancel %s'",
	      name);
	return EXIT_FAILED;
}

int attach_now(struct attachment *job, struct table *table)
{
	bool lasting = !job->temporary && !table_is_read_only(table);
	struct claim claim = claim_of(job->record.name, table->disk, table->force_replay);
	struct hyb_report report = { .verdict = HYB_LOG_FOUND };
	struct running other;

	if (!has_module())
		return EXIT_FAILED;
	/* The kernel would refuse it too, but only after the record had been written. */
	if (!find_flash_user(table->flash, NULL, &other))
		report = inspect_claim(table->disk, table->flash, &claim);
	if (report.verdict == HYB_LOG_MAYBE_STALE)
		force_if_harmless(table);
	if (!verdict_allows_start(job->disk.path, job->flash.path, &report, table->force_replay) ||
	    !record_and_start(job, table, lasting))
		return EXIT_FAILED;
	if (lasting)
		warn_of_bare_mounts(job->disk.device);
	if (lasting && !boot_support_is_installed())
		warnx("this hybridctl is not installed, so nothing will assemble %s at boot",
		      job->record.name);
	return EXIT_OK;
}
