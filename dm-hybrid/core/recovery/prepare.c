// SPDX-License-Identifier: GPL-2.0-only
/* The writing that comes before a start: formatting, and mending a superblock. */
#include "recovery.h"

static int write_durably(struct hyb_recovery *rec, u64 sector, u32 sectors)
{
	const struct hyb_base *base = rec->vol->base;

	return hyb_transfer(base, HYB_FLASH, HYB_OP_WRITE, sector, sectors, rec->scratch) ?:
	       hyb_transfer(base, HYB_FLASH, HYB_OP_FLUSH, 0, 0, NULL);
}

static int write_zeroes(struct hyb_recovery *rec, unsigned int copy, u32 sectors)
{
	memset(rec->scratch, 0, hyb_bytes(sectors));
	return write_durably(rec, hyb_superblock_sector(copy), sectors);
}

static int write_super(struct hyb_recovery *rec, unsigned int copy, u32 sectors)
{
	memset(rec->scratch, 0, hyb_bytes(sectors));
	hyb_super_encode(&rec->vol->log->geometry, (struct hyb_flash_super *)rec->scratch);
	return write_durably(rec, hyb_superblock_sector(copy), sectors);
}

/* In this order, a cut leaves either blank flash or a whole log. */
static int format_blank(struct hyb_recovery *rec)
{
	u32 sectors = hyb_log_first_record(rec->vol->log, rec->scratch);

	hyb_log_place(rec->vol->log, sectors);
	return write_durably(rec, HYB_RING_SECTOR, sectors) ?:
	       write_super(rec, 1, HYB_PAGE_SECTORS) ?: write_super(rec, 0, HYB_PAGE_SECTORS);
}

int hyb_recovery_format(struct hyb_recovery *rec)
{
	struct hyb_volume *vol = rec->vol;

	if (vol->base->config.flash.block_bytes > HYB_PAGE_BYTES ||
	    !hyb_geometry_choose(&vol->log->geometry, &vol->base->config))
		return -EINVAL;
	if (hyb_recovery_set_up(vol))
		return -ENOMEM;
	if (!vol->base->config.no_disk)
		hyb_disk_take_fingerprint(rec, true);
	return write_zeroes(rec, 1, HYB_PAGE_SECTORS) ?: write_zeroes(rec, 0, HYB_BLANK_SECTORS) ?:
	       format_blank(rec);
}

static int mend_supers(struct hyb_recovery *rec)
{
	int error = 0;

	if (rec->mend_super[1])
		error = write_super(rec, 1, HYB_PAGE_SECTORS);
	if (rec->mend_super[0] && !error)
		error = write_super(rec, 0, HYB_BLANK_SECTORS);
	return error;
}

/*
 * A damaged one goes first, so that a cut finds one whole. One new superblock is enough to
 * make older code refuse the log. With none, no record of the new format may be written.
 */
static int upgrade_supers(struct hyb_recovery *rec)
{
	unsigned int first = !rec->mend_super[0];
	int error = write_super(rec, first, first ? HYB_PAGE_SECTORS : HYB_BLANK_SECTORS);
	int second_error = write_super(rec, !first, HYB_PAGE_SECTORS);

	if (error && second_error)
		hyb_flash_error(rec->vol->log, HYB_OP_WRITE, -ENODEV);
	return error ?: second_error;
}

int hyb_recovery_prepare(struct hyb_recovery *rec, bool disk_was_used)
{
	struct hyb_volume *vol = rec->vol;
	const struct hyb_report *report = &rec->report;
	int error;

	if (!rec->scratch)
		return 0;
	if (disk_was_used)
		hyb_drop_copies(vol);
	/* A log too full to note a new fingerprint keeps the one that it has. */
	if (hyb_ring_room(vol->log, vol->log->replay) || rec->fingerprint_is_old || disk_was_used)
		hyb_disk_take_fingerprint(rec, rec->fingerprint_is_old || disk_was_used);
	else
		hyb_transfer(vol->base, HYB_DISK, HYB_OP_FLUSH, 0, 0, NULL);
	/* The damage would be found again at each start, until the replay point has passed it. */
	if (report->lost_records)
		vol->draining = true;

	if (report->verdict == HYB_LOG_BLANK)
		error = format_blank(rec);
	else
		error = rec->upgrade ? upgrade_supers(rec) : mend_supers(rec);
	/* One superblock is enough to go on with. */
	if (error && report->verdict == HYB_LOG_BLANK)
		hyb_flash_error(vol->log, HYB_OP_WRITE, -ENODEV);
	env_free(rec->scratch);
	rec->scratch = NULL;
	return error;
}
