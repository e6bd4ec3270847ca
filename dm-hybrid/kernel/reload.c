// SPDX-License-Identifier: GPL-2.0-only
/* Sharing, replacing and retiring instances as tables come and go. */
#include <linux/delay.h>

#include "engine.h"
#include "events.h"
#include "registry.h"
#include "reload.h"
#include "sysfs.h"

#define DRAIN_POLL_MS	20
/* Long enough for a disk to spin up, and for one command to time out. */
#define DRAIN_STALL_MS	45000

static bool has_given_up(enum hyb_state state)
{
	return state == HYB_STATE_DISK_ONLY || state == HYB_STATE_FLASH_LOST ||
	       state == HYB_STATE_FAILED;
}

/* Forcing a log to look at it is no consent to replay it. */
static bool is_forced_only_to_read(struct hybrid *live, struct dm_target *ti)
{
	return !hyb_verdict_is_good(live->report.verdict) && !live->prepared &&
	       (dm_table_get_mode(ti->table) & BLK_OPEN_WRITE);
}

static void examine(struct hybrid *live, struct dm_target *ti, struct hybrid_predecessor *found)
{
	struct hybrid_table *table = ti->private;
	struct block_device *disk = table->disk->bdev, *flash = table->flash->bdev;
	struct hybrid_figures figures;

	*found = (struct hybrid_predecessor) { };
	if (!live)
		return;
	mutex_lock(&live->control);
	if (live->owner && live->refused) {
		*found = live->inherited;
		found->has_other_flash = false;
		found->shareable = false;
	} else if (live->owner) {
		struct block_device *live_flash = live->flash->port.bdev;
		bool works;

		hybrid_read_figures(live, &figures);
		works = !has_given_up(figures.state);
		found->exists = true;
		/* A shared flash that can come back by itself is not loaded anew. */
		found->shareable = (works || hybrid_flash_is_open(live->flash)) &&
				   live_flash == flash &&
				   live->disk.bdev == disk &&
				   live->disk_sectors <= bdev_nr_sectors(disk) &&
				   !is_forced_only_to_read(live, ti);
		found->has_other_flash = works && live_flash != flash &&
					 disk_live(live_flash->bd_disk);
		found->left_flash = READ_ONCE(live->left_flash);
		found->dirty = figures.stats.dirty_bytes;
		memcpy(found->volume_id, live->volume_id, HYB_ID_BYTES);
	}
	mutex_unlock(&live->control);
}

static bool has_same_log(const struct hybrid_predecessor *live, const struct hybrid *hybrid)
{
	return live->exists && !memcmp(live->volume_id, hybrid->volume_id, HYB_ID_BYTES);
}

/* Why the log may start only if it is forced, or NULL. */
static const char *find_doubt(const struct hybrid_table *table,
			      const struct hybrid_predecessor *live)
{
	const struct hybrid *hybrid = table->hybrid;
	bool dirty = hybrid->report.dirty_bytes, same_log = has_same_log(live, hybrid);
	bool was_left = dirty && same_log && live->left_flash;

	/* Where the live instance saw what happened, that says more than the verdict. */
	if (!was_left && !hyb_verdict_is_good(hybrid->report.verdict))
		return hyb_verdict_text(hybrid->report.verdict);
	if (was_left || (dirty && live->exists && !same_log))
		return "The log is dirty, and the disk has gone on without it; format the flash";
	if (dirty && !live->exists && table->disk_is_in_use)
		return "The log is dirty, and the live table uses the disk without it";
	return NULL;
}

static const char *vet(const struct hybrid_table *table, const struct hybrid_predecessor *live)
{
	const struct hybrid *hybrid = table->hybrid;
	const char *doubt = find_doubt(table, live);

	if (live->dirty && !has_same_log(live, hybrid))
		return "The live log is dirty; drain it, or abandon_flash, before naming another";
	if (live->has_other_flash && has_same_log(live, hybrid))
		return "The live table has this log on another device: this is a copy or an alias";
	if (!doubt || (table->force_replay && table->force_replay == hybrid->report.last_start_id))
		return NULL;

	if (table->force_replay)
		DMERR("%s: force_replay %llu names another log, or another state of it",
		      hybrid_name(hybrid), table->force_replay);
	DMERR("%s: %pg holds %llu dirty bytes; to start it as it is, add force_replay %llu",
	      hybrid_name(hybrid), hybrid->flash->port.bdev, hybrid->report.dirty_bytes,
	      hybrid->report.last_start_id);
	return doubt;
}

static int load_log(struct hybrid_table *table, const char **refusal)
{
	struct hybrid *hybrid = table->hybrid;
	int err = hybrid_load(hybrid, table, refusal);

	if (err)
		return err;
	*refusal = hybrid_claim_log(hybrid);
	if (*refusal)
		return -EBUSY;
	if (hybrid_log_was_left(hybrid->volume_id))
		hybrid_forget_copies(hybrid);
	return 0;
}

static int load_afresh(struct dm_target *ti, const struct hybrid_predecessor *live,
		       const char **refusal)
{
	struct mapped_device *md = dm_table_get_md(ti->table);
	struct hybrid_table *table = ti->private;
	int err;

	table->hybrid = hybrid_create(md, table->disk->bdev, table->flash->bdev);
	if (!table->hybrid) {
		*refusal = "Cannot allocate the instance";
		return -ENOMEM;
	}
	*refusal = hybrid_register(table->hybrid, table->settings.shared);
	if (*refusal)
		return -EBUSY;
	err = load_log(table, refusal);
	if (err)
		return err;

	/* Whatever table is live goes on until this one is resumed. */
	table->hybrid->disk_was_used = get_capacity(dm_disk(md));
	table->hybrid->outdated = has_same_log(live, table->hybrid);
	*refusal = vet(table, live);
	return *refusal ? -EINVAL : 0;
}

/*
 * Sysfs allocates with GFP_KERNEL under locks that others hold while they reclaim, so it must
 * not be touched while I/O is held up. A table that replaces another kind makes it now.
 */
static void add_sysfs_early(struct hybrid *hybrid)
{
	struct hybrid *holder = hybrid_get_sysfs_holder(hybrid->md);

	if (!holder)
		hybrid_sysfs_add(hybrid);
	else if (!READ_ONCE(holder->owner))
		hybrid_sysfs_hand_over(holder, hybrid);
	hybrid_put(holder);
}

int hybrid_attach(struct dm_target *ti)
{
	struct hybrid *live = hybrid_get_live(dm_table_get_md(ti->table));
	struct hybrid_table *table = ti->private;
	struct hybrid_predecessor predecessor;
	const char *refusal;
	int err;

	examine(live, ti, &predecessor);
	if (predecessor.shareable) {
		table->hybrid = live;
		spin_lock(&live->flash->lock);
		refusal = hyb_check_settings(live->core, &table->settings);
		spin_unlock(&live->flash->lock);
		if (refusal)
			ti->error = (char *)refusal;
		return refusal ? -EINVAL : 0;
	}
	hybrid_put(live);
	err = load_afresh(ti, &predecessor, &refusal);
	if (err)
		ti->error = (char *)refusal;
	else if (table->hybrid->disk_was_used)
		add_sysfs_early(table->hybrid);
	return err;
}

static void wait_while_draining(struct hybrid *hybrid)
{
	struct hybrid_figures figures;
	unsigned int stalled_ms = 0;
	u64 written_bytes = 0;

	do {
		msleep(DRAIN_POLL_MS);
		hybrid_read_figures(hybrid, &figures);
		stalled_ms = figures.stats.writeback_bytes == written_bytes ?
			     stalled_ms + DRAIN_POLL_MS : 0;
		written_bytes = figures.stats.writeback_bytes;
	} while (figures.stats.dirty_bytes && !has_given_up(figures.state) &&
		 stalled_ms < DRAIN_STALL_MS);
}

/*
 * The log was clean when its successor was loaded, but writes went on until the
 * suspend; freezing a filesystem makes some. Its table still holds the devices.
 */
static void drain_leftovers(struct hybrid *hybrid)
{
	u64 now_ns;

	mutex_lock(&hybrid->control);
	if (hybrid->owner && !hybrid->refused && !hybrid->read_only) {
		hybrid_start(hybrid, false);
		now_ns = hybrid_enter(hybrid->flash);
		hyb_drain(hybrid->core, true, now_ns);
		hybrid_leave(hybrid->flash);
		wait_while_draining(hybrid);
		hybrid_stop(hybrid);
	}
	mutex_unlock(&hybrid->control);
}

/* The constructor's checks again, now that nothing moves. */
static const char *succeed(struct dm_target *ti, struct hybrid *live)
{
	struct hybrid_table *table = ti->private;
	struct hybrid *hybrid = table->hybrid;
	struct hybrid_predecessor predecessor;
	const char *refusal;

	examine(live, ti, &predecessor);
	if (predecessor.dirty && !has_same_log(&predecessor, hybrid)) {
		drain_leftovers(live);
		examine(live, ti, &predecessor);
	}
	hybrid->disk_was_used |= predecessor.exists;
	hybrid->inherited = predecessor;
	if ((hybrid->outdated || has_same_log(&predecessor, hybrid)) && load_log(table, &refusal))
		return refusal;
	/* Here, and not only in hyb_prepare(), since a read-only start leaves that out. */
	if (hybrid->disk_was_used)
		hybrid_forget_copies(hybrid);
	return vet(table, &predecessor);
}

/* If @owner is given, only while the instance is still its own. Returns whether it did. */
static bool retire(struct hybrid *hybrid, struct dm_target *owner)
{
	bool retires;

	mutex_lock(&hybrid->control);
	retires = hybrid->owner && (!owner || hybrid->owner == owner);
	if (retires) {
		WRITE_ONCE(hybrid->owner, NULL);
		hybrid->outdated = true;
	}
	mutex_unlock(&hybrid->control);
	return retires;
}

static void become_owner(struct dm_target *ti, bool refused)
{
	struct hybrid_table *table = ti->private;
	sector_t disk_sectors = bdev_nr_sectors(table->disk->bdev);
	struct hybrid *hybrid = table->hybrid;
	u64 now_ns;

	mutex_lock(&hybrid->control);
	WRITE_ONCE(hybrid->owner, ti);
	hybrid->refused |= refused;
	now_ns = hybrid_enter(hybrid->flash);
	/* A message may have shared the log since the table was loaded. */
	table->settings.shared |= hyb_settings(hybrid->core)->shared;
	if (!hyb_check_settings(hybrid->core, &table->settings))
		hyb_configure(hybrid->core, &table->settings, now_ns);
	if (disk_sectors > hybrid->disk_sectors) {
		hybrid->disk_sectors = disk_sectors;
		hyb_grow(hybrid->core, disk_sectors, now_ns);
	}
	hybrid_leave(hybrid->flash);
	mutex_unlock(&hybrid->control);
}

static void announce(struct hybrid *hybrid, const char *refusal)
{
	if (refusal) {
		DMERR("%s: state failed: load another table. %s", hybrid_name(hybrid), refusal);
		hybrid_raise_event(hybrid);
		return;
	}
	DMINFO("%s: disk %pg, flash %pg, log %pUb (%s), %llu dirty bytes", hybrid_name(hybrid),
	       hybrid->disk.bdev, hybrid->flash->port.bdev, hybrid->log_id,
	       hyb_verdict_name(hybrid->report.verdict), hybrid->report.dirty_bytes);
}

void hybrid_take_over(struct dm_target *ti)
{
	struct hybrid *hybrid = ((struct hybrid_table *)ti->private)->hybrid;
	struct hybrid *live = hybrid_get_live(hybrid->md);
	const char *refusal;

	if (live == hybrid) {
		become_owner(ti, false);
	} else {
		refusal = succeed(ti, live);
		if (live && retire(live, NULL))
			hybrid_sysfs_hand_over(live, hybrid);
		become_owner(ti, refusal);
		/* The first table of a device: no I/O can be waiting for it. */
		if (!hybrid->sysfs)
			hybrid_sysfs_add(hybrid);
		announce(hybrid, refusal);
	}
	hybrid_put(live);
}

void hybrid_detach(struct dm_target *ti)
{
	struct hybrid *hybrid = ((struct hybrid_table *)ti->private)->hybrid;

	if (hybrid && (retire(hybrid, ti) || !READ_ONCE(hybrid->owner)))
		hybrid_sysfs_remove(hybrid);
	hybrid_put(hybrid);
}
