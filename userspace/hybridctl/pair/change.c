// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "boot.h"
#include "change.h"
#include "drain.h"
#include "guard.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/system/freeze.h"
#include "hybridctl/system/hold.h"
#include "hybridctl/system/mounts.h"
#include "hybridctl/system/volumes.h"
#include "lib/terminal.h"
#include "leave.h"
#include "live.h"
#include "members.h"
#include "new_log.h"
#include "pair.h"
#include "pending.h"
#include "rundir.h"
#include "sharing.h"
#include "stopped.h"

/* What settling finds. Either pointer is NULL if there is no such thing. */
struct situation {
	struct intent *intent;
	struct record *record;
	struct running *hybrid;
};

enum progress { FAILED, MUST_WAIT, SETTLED };

static bool ends_the_pair(enum change change)
{
	return change == CHANGE_DETACH || change == CHANGE_ABANDON_FLASH;
}

static bool changes_the_record(enum change change)
{
	return change != CHANGE_ASSEMBLE && change != CHANGE_COMPARE &&
	       change != CHANGE_HIBERNATE && change != CHANGE_QUIESCE;
}

/* A detached pair is in bypass. With a new flash it returns to its saved settings. */
static struct hyb_settings settings_to_return_to(const struct running *hybrid, enum change change)
{
	struct record record;

	if (change == CHANGE_REPLACE_FLASH && is_in_bypass(&hybrid->settings) &&
	    record_read(hybrid->name, &record) && record.detached)
		return settings_after_bypass(&hybrid->settings, &record.settings.tunables);
	return hybrid->settings;
}

bool change_prepare(struct intent *intent, const char *name, enum change change,
		    const struct running *hybrid)
{
	/* A change that has to wait for a log holds the only copy of the settings and pins. */
	if (intent_read(name, intent)) {
		intent->change = change;
	} else {
		intent_init(intent, name, change);
		intent->boot_is_current = true;
		if (hybrid && hybrid->flash)
			intent->settings = settings_to_return_to(hybrid, change);
		if (hybrid && change == CHANGE_REPLACE_FLASH &&
		    !running_pins(hybrid, &intent->pins))
			return false;
	}
	if (hybrid)
		intent->disk = hybrid->disk;
	return true;
}

bool change_begin(const struct intent *intent, bool on_record)
{
	if (!on_record || !changes_the_record(intent->change))
		return intent_write(intent, false);
	/* Ending a pair frees space, and is safe to forget: a full /etc must not prevent it. */
	return intent_write(intent, true) ||
	       (ends_the_pair(intent->change) && intent_write(intent, false));
}

static bool is_clean(const struct record *record, const struct members *members)
{
	struct hyb_report report;

	if (state_of_stopped(record) == STOPPED_BARE)
		return true;
	if (!members->disk || !members->flash)
		return false;
	if (log_is_shared(members->flash))
		return !dirty_bytes_in_share(members->flash, record->name);
	report = inspect_log(members->disk, members->flash);
	return is_blank_or_clean(&report);
}

/* A detach that finds the log dirty had not got far enough, and is undone by leaving it so. */
static bool end_stopped_pair(struct intent *intent, struct record *record)
{
	if (record) {
		struct members members = find_members(record);

		if (intent->change == CHANGE_DETACH && !intent->disk_is_complete &&
		    !is_clean(record, &members))
			return true;
		intent->disk = intent->disk ?: members.disk ?: members.lookalike;
		/* In an initramfs the record is a copy, so the mark tells the real system. */
		if (intent->change == CHANGE_ABANDON_FLASH &&
		    (!mark_pair(record->name, MARK_ABANDONED, true) || !exempt_from_guard(record)))
			return false;
		leave_shared_log(record->name, record->log_id, members.flash, false);
		if (!forget_pair(record))
			return false;
		intent->boot_is_current = true;
	}
	mark_pair(intent->name, MARK_BARE, false);
	pair_expose_disk(intent->name, intent->disk);
	return true;
}

/* A boot that came before the initramfs knew of the pair has put the disk itself to use. */
static bool is_in_use_bare(const struct record *record)
{
	struct members members = find_members(record);
	char directory[PATH_MAX];

	return members.disk &&
	       (mounted_at(members.disk, directory) ||
		(blockdev_has_holders(members.disk) && !is_held(members.disk))) &&
	       is_clean(record, &members);
}

/* udev has hidden that disk since, and the boot may be waiting for its links or its volumes. */
static bool leave_to_next_boot(const struct record *record)
{
	bool hidden = !pair_is_marked(record->name, MARK_BARE);

	if (!mark_pending_attach(record->name))
		return false;
	if (hidden)
		pair_expose_disk(record->name, find_members(record).disk);
	return true;
}

static enum progress settle_stopped(const struct situation *now)
{
	struct intent *intent = now->intent;

	if (ends_the_pair(intent->change) && !end_stopped_pair(intent, now->record))
		return FAILED;
	if (intent->change == CHANGE_REPLACE_FLASH && now->record)
		return MUST_WAIT;
	if (intent->change == CHANGE_ATTACH && !now->record)
		mark_pair(intent->name, MARK_BARE, false);
	if (intent->change == CHANGE_ATTACH && now->record && is_in_use_bare(now->record) &&
	    !leave_to_next_boot(now->record))
		return FAILED;
	return SETTLED;
}

/* Whether the record ends the pair at the next boot, and the disk is kept complete for that. */
static bool stays_in_bypass(const struct situation *now)
{
	return now->record && now->record->detached && is_in_bypass(&now->hybrid->settings) &&
	       !now->hybrid->stats.dirty_bytes;
}

/* A boot may have started another log than the record's, or one that was to be detached. */
static bool follow_running_log(const struct situation *now)
{
	const struct running *hybrid = now->hybrid;
	struct record *record = now->record;

	if (!record || !running_is_healthy(hybrid) || stays_in_bypass(now))
		return true;
	if (!record->reformatting &&
	    (!changes_the_record(now->intent->change) ||
	     (!record->detached && !strcmp(record->log_id, hybrid->log_id))))
		return true;
	note_flash(record, hybrid->flash, hybrid->log_id);
	now->intent->boot_is_current = false;
	return record_write(record);
}

/* The target takes back a flash that it left by itself. The next boot would not read that log. */
static bool leave_abandoned_flash(const struct situation *now)
{
	struct hyb_settings bypass = bypass_settings(&now->hybrid->settings);

	if (!now->record || now->record->detached)
		return true;
	if (now->intent->old_flash && now->hybrid->flash &&
	    !running_configure(now->hybrid, &bypass))
		return false;
	leave_shared_log(now->record->name, now->record->log_id, 0, true);
	now->record->detached = true;
	now->intent->boot_is_current = false;
	return record_write(now->record);
}

/* A smaller log may have no room for them all. */
static bool restore_pins(const struct intent *intent, struct running *hybrid)
{
	for (size_t i = 0; i < intent->pins.count; i++) {
		const struct hyb_range *pin = &intent->pins.ranges[i];
		const struct hyb_stats *stats = &hybrid->stats;
		u64 bytes = pin->sectors << HYB_SECTOR_SHIFT;

		if (mapper_message(hybrid->name, NULL, "pin %llu %llu", pin->sector, pin->sectors))
			continue;
		warnx("cannot pin the %llu sectors from sector %llu again: %s", pin->sectors,
		      pin->sector, running_refusal(hybrid));
		if (mapper_errno() != EINVAL &&
		    (!running_refresh(hybrid) ||
		     stats->pinned_bytes + bytes <= stats->pin_limit_bytes))
			return false;
	}
	return true;
}

/* Nothing is logged again until the record, and the initramfs, name the log that runs. */
static enum progress settle_running(const struct situation *now)
{
	struct running *hybrid = now->hybrid;
	struct intent *intent = now->intent;
	struct hyb_settings settings;

	if (intent->change == CHANGE_QUIESCE && !intent->thawed)
		thaw_filesystems(hybrid->device);
	if (intent->change == CHANGE_ABANDON_FLASH && !running_has_log(hybrid)) {
		if (!leave_abandoned_flash(now))
			return FAILED;
	} else if (!hybrid->flash && intent->change != CHANGE_DETACH) {
		give_log(intent, intent->change == CHANGE_HIBERNATE ? NULL : now->record, hybrid);
	}
	if (!follow_running_log(now) || (!intent->boot_is_current && !update_boot_for(intent)))
		return FAILED;
	if (!hybrid->flash && intent->live)
		return FAILED;
	if (!hybrid->flash)
		return intent->change == CHANGE_REPLACE_FLASH ? MUST_WAIT : SETTLED;
	if (stays_in_bypass(now))
		return SETTLED;
	/* Only now does the device have a write cache, which what is above it has yet to learn. */
	if (intent->new_flash && drops_flushes(hybrid->disk) &&
	    !volumes_pass_flushes(hybrid->device))
		return FAILED;
	settings = settings_after_bypass(&hybrid->settings, &intent->settings);
	if (settings.shared)
		settings = shared_settings(&settings);
	if (!running_configure(hybrid, &settings))
		return FAILED;
	if (!strcmp(hybrid->log_id, intent->old_log_id) || !intent->pins.count)
		return SETTLED;
	if (hybrid->read_only || !running_is_healthy(hybrid))
		return MUST_WAIT;
	return restore_pins(intent, hybrid) ? SETTLED : FAILED;
}

/* What follows the start of a device. Its failure is no reason to hold up later commands. */
static bool complete_start(const struct situation *now)
{
	const struct running *hybrid = now->hybrid;
	bool complete = true;

	/* The hold ends only now that the hybrid has the disk, so the disk is never free. */
	release_hold(hybrid->name);
	release_guards(hybrid->log_id, hybrid->settings.shared ? hybrid->disk : 0);
	forget_leavers(hybrid);
	if (now->intent->old_flash && strcmp(now->intent->old_log_id, hybrid->log_id) != 0 &&
	    hybrid->flash)
		leave_shared_log(hybrid->name, now->intent->old_log_id, now->intent->old_flash,
				 false);
	if (now->intent->change == CHANGE_ATTACH && now->record && !hybrid->read_only) {
		mark_pair(hybrid->name, MARK_BARE, false);
		mark_pair(hybrid->name, MARK_PENDING, false);
		mark_pair(hybrid->name, MARK_ABANDONED, false);
		/* The disk's links now go to the hybrid. */
		blockdev_announce(hybrid->disk);
		blockdev_announce(hybrid->device);
		complete = update_boot_support(false);
	}
	if (pair_map_partitions(hybrid))
		return complete;
	warnx("'hybridctl assemble %s' tries again to map its partitions", hybrid->name);
	return false;
}

static bool may_lack_partitions(enum change change)
{
	return change != CHANGE_COMPARE && change != CHANGE_QUIESCE &&
	       change != CHANGE_ABANDON_FLASH;
}

static bool report_unfinished(const struct intent *intent)
{
	if (intent->live)
		warnx("the %s of %s is unfinished; mend the error above and run '%s --live' again",
		      change_names[intent->change], intent->name, change_names[intent->change]);
	else
		warnx("the %s of %s is unfinished; mend the error above and run 'hybridctl assemble %s'",
		      change_names[intent->change], intent->name, intent->name);
	return false;
}

bool change_end(struct intent *intent)
{
	struct situation now = { intent };
	enum progress progress;
	struct running hybrid;
	struct record record;
	bool complete = true;

	pair_mend(intent->name);
	if (record_read(intent->name, &record))
		now.record = &record;
	if (intent->live && !live_settle(intent, now.record))
		return report_unfinished(intent);
	if (is_running(intent->name)) {
		if (!running_find(intent->name, &hybrid))
			return false;
		now.hybrid = &hybrid;
	}
	progress = now.hybrid ? settle_running(&now) : settle_stopped(&now);
	if (now.hybrid && may_lack_partitions(intent->change))
		complete = complete_start(&now);
	if (progress == SETTLED && !intent->boot_is_current && !update_boot_for(intent))
		progress = FAILED;
	if (progress == FAILED || (progress == SETTLED && !intent_remove(intent->name)))
		return report_unfinished(intent);
	return complete;
}

bool change_settle(const char *name)
{
	struct intent intent;
	bool settled;

	if (!intent_exists(name))
		return true;
	if (!intent_read(name, &intent))
		return false;
	intent.boot_is_current = !changes_the_record(intent.change) || !intent_is_durable(name);
	if (ends_the_pair(intent.change) && (intent.in_initramfs || record_exists(name)))
		intent.boot_is_current = false;
	warn_once("settling the %s of %s, which did not end", change_names[intent.change], name);
	settled = change_end(&intent) || !intent_exists(name);
	intent_free(&intent);
	return settled;
}

bool change_lock(const char *name, bool wait)
{
	return lock_pair(name, wait) && change_settle(name);
}

bool change_lock_running(const char *which, struct running *hybrid)
{
	return running_find(which, hybrid) && change_lock(hybrid->name, false) &&
	       running_refresh(hybrid);
}
