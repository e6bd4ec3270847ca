// SPDX-License-Identifier: GPL-2.0-only
/* The writing that comes before a start: formatting, and mending a superblock. */
#include "recovery.h"

static int write_durably(struct hyb_recovery *rec, u64 sector, u32 sectors)
{
	const struct hyb_config *config = &rec->log->base->config;

	return hyb_transfer(config, HYB_FLASH, HYB_OP_WRITE, sector, sectors, rec->scratch) ?:
	       hyb_transfer(config, HYB_FLASH, HYB_OP_FLUSH, 0, 0, NULL);
}

static int write_zeroes(struct hyb_recovery *rec, unsigned int copy, u32 sectors)
{
	memset(rec->scratch, 0, hyb_bytes(sectors));
	return write_durably(rec, hyb_superblock_sector(copy), sectors);
}

static int write_super(struct hyb_recovery *rec, unsigned int copy, u32 sectors)
{
	memset(rec->scratch, 0, hyb_bytes(sectors));
	hyb_super_encode(&rec->log->geometry, (struct hyb_flash_super *)rec->scratch);
	return write_durably(rec, hyb_superblock_sector(copy), sectors);
}

/* In this order, a cut leaves either blank flash or a whole log. */
static int format_blank(struct hyb_recovery *rec)
{
	u32 sectors;

	hyb_log_lock(rec->log);
	sectors = hyb_log_first_record(&rec->vol->member, rec->scratch);
	hyb_log_place(rec->log, sectors);
	hyb_log_unlock(rec->log);
	return write_durably(rec, HYB_RING_SECTOR, sectors) ?:
	       write_super(rec, 1, HYB_PAGE_SECTORS) ?: write_super(rec, 0, HYB_PAGE_SECTORS);
}

int hyb_recovery_format(struct hyb_recovery *rec)
{
	if (rec->config->flash.block_bytes > HYB_PAGE_BYTES ||
	    !hyb_geometry_choose(&rec->log->geometry, rec->config))
		return -EINVAL;
	if (hyb_recovery_set_up(rec))
		return -ENOMEM;
	hyb_take_log(rec);
	if (!rec->config->no_disk)
		hyb_disk_take_fingerprint(rec, true);
	return write_zeroes(rec, 1, HYB_PAGE_SECTORS) ?: write_zeroes(rec, 0, HYB_BLANK_SECTORS) ?:
	       format_blank(rec);
}

static int mend_supers(struct hyb_recovery *rec)
{
	int error = 0;

	if (rec->repairs->mend_super[1])
		error = write_super(rec, 1, HYB_PAGE_SECTORS);
	if (rec->repairs->mend_super[0] && !error)
		error = write_super(rec, 0, HYB_BLANK_SECTORS);
	return error;
}

static void give_up_flash(struct hyb_log *log)
{
	hyb_log_lock(log);
	hyb_flash_error(log, HYB_OP_WRITE, -ENODEV);
	hyb_log_unlock(log);
}

/*
 * A damaged one goes first, so that a cut finds one whole. One new superblock is enough to
 * make older code refuse the log. With none, no record of the new format may be written.
 */
static int upgrade_supers(struct hyb_recovery *rec)
{
	unsigned int first = !rec->repairs->mend_super[0];
	int error = write_super(rec, first, first ? HYB_PAGE_SECTORS : HYB_BLANK_SECTORS);
	int second_error = write_super(rec, !first, HYB_PAGE_SECTORS);

	if (error && second_error)
		give_up_flash(rec->log);
	return error ?: second_error;
}

static int repair(struct hyb_recovery *rec)
{
	int error;

	/* One superblock is enough to go on with. */
	if (!rec->repairs->format)
		return rec->repairs->upgrade ? upgrade_supers(rec) : mend_supers(rec);
	error = format_blank(rec);
	if (error)
		give_up_flash(rec->log);
	return error;
}

static void renew_fingerprint(struct hyb_recovery *rec, bool changed)
{
	struct hyb_volume *vol = rec->vol;
	bool has_room;

	hyb_log_lock(rec->log);
	has_room = hyb_ring_room(rec->log, rec->log->replay);
	if (rec->own != vol)
		rec->own->fingerprint = vol->fingerprint;
	hyb_log_unlock(rec->log);
	/* A log too full to note a new fingerprint keeps the one that it has. */
	if (!has_room && !changed) {
		hyb_transfer(rec->config, HYB_DISK, HYB_OP_FLUSH, 0, 0, NULL);
		return;
	}
	hyb_disk_take_fingerprint(rec, changed);
	hyb_log_lock(rec->log);
	if (rec->own != vol)
		vol->fingerprint = rec->own->fingerprint;
	hyb_context_changed(vol);
	hyb_log_unlock(rec->log);
}

int hyb_recovery_prepare(struct hyb_recovery *rec, bool disk_was_used)
{
	struct hyb_volume *vol = rec->vol;
	int error;

	if (!rec->scratch)
		return 0;
	if (disk_was_used)
		hyb_drop_copies(vol);
	renew_fingerprint(rec, rec->fingerprint_is_old || disk_was_used);

	hyb_log_lock(rec->log);
	/* The damage would be found again at each start, until the replay point has passed it. */
	vol->draining |= vol->member.damaged;
	vol->member.damaged = false;
	/* A rescue that knows no name leaves the disk its own. */
	if (rec->config->label.text[0])
		vol->member.label = rec->config->label;
	vol->member.start_id = rec->config->start_id;
	vol->sector_bits |= hyb_disk_block_sectors(rec->own);
	hyb_log_unlock(rec->log);

	error = repair(rec);
	*rec->repairs = (struct hyb_repairs){};
	env_free(rec->scratch);
	rec->scratch = NULL;
	return error;
}
