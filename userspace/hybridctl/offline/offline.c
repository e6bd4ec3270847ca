// SPDX-License-Identifier: GPL-2.0-only
#include "hybridctl/system/contents.h"
#include "inspect.h"
#include "lib/memory.h"
#include "lib/terminal.h"
#include "lib/units.h"
#include "offline.h"

static bool can_read(struct offline *log, struct offline_request *read, struct hyb_range range)
{
	read->request = (struct hyb_request){ HYB_OP_READ, 0, range.sector, range.sectors };
	return !offline_submit(log, read);
}

void offline_verify(struct offline *log, struct range_list *damaged)
{
	struct offline_request *read = must_alloc(1, sizeof(*read));
	u64 sector = 0, checked_bytes = 0, shown_ns = 0;
	struct hyb_range range;
	enum hyb_dirty_kind dirt;

	*damaged = (struct range_list){};
	hyb_start(log->core, true, offline_now(log));
	while (hyb_next_dirty(log->core, sector, &range, &dirt)) {
		u64 end = range.sector + range.sectors;

		range.sector = max(range.sector, sector);
		range.sectors = min_t(u64, end - range.sector, OFFLINE_REQUEST_SECTORS);
		if (dirt == HYB_DIRTY_DAMAGED || !can_read(log, read, range))
			range_list_add(damaged, range.sector, range.sectors);
		sector = range.sector + range.sectors;
		checked_bytes += range.sectors << HYB_SECTOR_SHIFT;
		if (monotonic_ns() - shown_ns < DRAIN_POLL_NS)
			continue;
		shown_ns = monotonic_ns();
		show_progress((double)checked_bytes / max(log->report.dirty_bytes, 1),
			      "%s read", format_size(checked_bytes).text);
	}
	end_progress();
	offline_stop(log);
	free(read);
}

static bool may_start(const struct offline *log, u64 force_replay)
{
	if (log->report.verdict != HYB_LOG_BLANK)
		return verdict_allows_start(log->disk->path, log->flash->path, &log->report,
					    force_replay);
	warnx("%s is blank, and holds no log; name the disk first, then its flash",
	      log->flash->path);
	return false;
}

static void list_blocked(struct offline *log)
{
	struct hyb_range range;
	enum hyb_dirty_kind dirt;
	size_t number = 0;

	for (u64 sector = 0; hyb_next_dirty(log->core, sector, &range, &dirt);
	     sector = range.sector + range.sectors)
		if (dirt != HYB_DIRTY_PLAIN &&
		    !report_blocked_range(number++, range,
					  dirt == HYB_DIRTY_REFUSED ? "refused" : "damaged"))
			break;
}

static enum drain_outcome drain(struct offline *log, bool forget_damaged)
{
	struct drain_watch watch = { .name = log->disk->path };
	int error = hyb_prepare(log->core, false);
	enum drain_outcome outcome;
	struct hyb_stats stats;
	u64 observed_ns;

	if (error)
		warnx("cannot prepare the log on %s: %s", log->flash->path, strerror(-error));
	catch_interruptions();
	hyb_start(log->core, false, offline_now(log));
	hyb_drain(log->core, true, offline_now(log));
	do {
		observed_ns = offline_now(log);
		while (offline_now(log) - observed_ns < DRAIN_POLL_NS)
			offline_step(log);
		hyb_read_stats(log->core, &stats);
		if (forget_damaged && stats.damaged_bytes) {
			end_progress();
			warnx("%s of damaged data is given up",
			      format_size(stats.damaged_bytes).text);
			hyb_forget_damaged(log->core, offline_now(log));
		}
		outcome = drain_observe(&watch, hyb_state(log->core), &stats, DRAIN_POLL_NS);
	} while (outcome == DRAIN_GOING);
	if (outcome == DRAIN_BLOCKED)
		list_blocked(log);
	offline_stop(log);
	return outcome;
}

/* Loads each clean disk of the log as if it were this one, and drains those that look alike. */
static enum drain_outcome distrust_lookalikes(const struct offline *stranger,
					      const struct sharer_list *list)
{
	enum drain_outcome outcome = DRAIN_DONE;

	for (u32 i = 0; i < list->count && outcome == DRAIN_DONE; i++) {
		struct claim claim = claim_of(NULL, 0, list->disks[i].last_start_id);
		struct offline log;

		if (list->disks[i].dirty_bytes)
			continue;
		offline_load(&log, stranger->disk, stranger->flash, &claim);
		if (log.report.verdict != HYB_LOG_FOUND)
			outcome = may_start(&log, 0) ? outcome : DRAIN_FAILED;
		else if (!log.report.disk_differs && !log.report.dirty_bytes)
			outcome = drain(&log, false);
		offline_close(&log);
	}
	return outcome;
}

/* The log may yet know the disk under another name, with dirty data or with clean copies. */
static enum drain_outcome drain_stranger(const struct offline *log, bool on_record)
{
	struct sharer_list list = offline_sharers(log);
	bool dirty = false;

	for (u32 i = 0; i < list.count; i++)
		dirty |= list.disks[i].dirty_bytes;
	if (on_record || !dirty)
		return distrust_lookalikes(log, &list);
	warnx("%s is none of the disks that share %s, or has changed; 'hybridctl check %s' lists them, and --force-replay takes one's start id",
	      log->disk->path, log->flash->path, log->flash->path);
	return DRAIN_FAILED;
}

enum drain_outcome offline_drain(const char *name, const char *disk_path, const char *flash_path,
				 u64 force_replay, bool forget_damaged)
{
	enum drain_outcome outcome = DRAIN_FAILED;
	struct store disk, flash;
	struct offline log;
	struct claim claim;

	if (!store_open_pair(&disk, disk_path, STORE_WRITE, &flash, flash_path, STORE_WRITE))
		return DRAIN_FAILED;
	claim = claim_of(name, disk.device, force_replay);
	offline_load(&log, &disk, &flash, &claim);
	if (log.report.new_disk && log.report.verdict == HYB_LOG_FOUND)
		outcome = drain_stranger(&log, name);
	else if (may_start(&log, force_replay))
		outcome = drain(&log, forget_damaged);
	if (outcome == DRAIN_DONE)
		printf("%s is complete: %s was written back.\n", disk_path,
		       format_size(log.report.dirty_bytes).text);
	offline_close(&log);
	store_close(&flash);
	store_close(&disk);
	return outcome;
}

bool offline_format(const struct store *disk, const struct store *flash,
		    char id[LOG_ID_TEXT_BYTES])
{
	struct offline log;
	int error;

	offline_create(&log, disk, flash);
	error = hyb_format(log.core);
	if (error)
		warnx("cannot write a log on %s: %s", flash->path, strerror(-error));
	else
		format_log_id(hyb_id(log.core), id);
	offline_close(&log);
	return !error;
}

/* The target looks only at the flash's start, but some signatures lie at its end. */
bool flash_is_ours_to_take(const struct store *disk, const struct store *flash)
{
	char id[LOG_ID_TEXT_BYTES];
	struct contents contents;

	if (disk && store_log_id(disk, id)) {
		warnx("%s holds a log, so it is a flash; name the disk first, then the flash",
		      disk->path);
		return false;
	}
	contents_probe(flash->path, &contents);
	if (store_log_id(flash, id) || !contents.description[0])
		return true;
	warnx("%s holds %s; if it is the flash, and that may go, run 'hybridctl format %s'",
	      flash->path, contents.description, flash->path);
	if (disk && flash->info.sectors > disk->info.sectors)
		warnx("it is also larger than %s: the disk is named first, then the flash",
		      disk->path);
	return false;
}
