// SPDX-License-Identifier: GPL-2.0-only
/* The writing that comes before a start: formatting, and mending a superblock. */
#include "core.h"

static int write_durably(struct hyb *h, u64 sector, u32 sectors)
{
	return hyb_transfer(h, HYB_FLASH, HYB_OP_WRITE, sector, sectors, h->scratch) ?:
	       hyb_transfer(h, HYB_FLASH, HYB_OP_FLUSH, 0, 0, NULL);
}

static int write_zeroes(struct hyb *h, unsigned int copy, u32 sectors)
{
	memset(h->scratch, 0, hyb_bytes(sectors));
	return write_durably(h, hyb_superblock_sector(copy), sectors);
}

static int write_super(struct hyb *h, unsigned int copy, u32 sectors)
{
	memset(h->scratch, 0, hyb_bytes(sectors));
	hyb_super_encode(&h->geometry, (struct hyb_flash_super *)h->scratch);
	return write_durably(h, hyb_superblock_sector(copy), sectors);
}

/* In this order, a cut leaves either blank flash or a whole log. */
static int format_blank(struct hyb *h)
{
	u32 sectors = hyb_log_first_record(h, h->scratch);

	hyb_log_place(h, sectors);
	return write_durably(h, HYB_RING_SECTOR, sectors) ?: write_super(h, 1, HYB_PAGE_SECTORS) ?:
	       write_super(h, 0, HYB_PAGE_SECTORS);
}

int hyb_format(struct hyb *h)
{
	if (h->config.flash.block_bytes > HYB_PAGE_BYTES ||
	    !hyb_geometry_choose(&h->geometry, &h->config))
		return -EINVAL;
	if (hyb_set_up_log(h))
		return -ENOMEM;
	if (!h->config.no_disk)
		hyb_disk_take_fingerprint(h);
	return write_zeroes(h, 1, HYB_PAGE_SECTORS) ?: write_zeroes(h, 0, HYB_BLANK_SECTORS) ?:
	       format_blank(h);
}

static int mend_supers(struct hyb *h)
{
	int error = 0;

	if (h->mend_super[1])
		error = write_super(h, 1, HYB_PAGE_SECTORS);
	if (h->mend_super[0] && !error)
		error = write_super(h, 0, HYB_BLANK_SECTORS);
	return error;
}

int hyb_prepare(struct hyb *h, bool disk_was_used)
{
	const struct hyb_report *report = &h->report;
	int error;

	if (!h->scratch)
		return 0;
	if (disk_was_used)
		hyb_scrub_distrust(h);
	/* A log too full to note a new fingerprint keeps the one that it has. */
	if (hyb_ring_room(h, h->log.replay) || h->fingerprint_is_old || disk_was_used)
		hyb_disk_take_fingerprint(h);
	else
		hyb_transfer(h, HYB_DISK, HYB_OP_FLUSH, 0, 0, NULL);
	/* The damage would be found again at each start, until the replay point has passed it. */
	if (report->lost_records)
		h->draining = true;

	error = report->verdict == HYB_LOG_BLANK ? format_blank(h) : mend_supers(h);
	/* One superblock is enough to go on with. */
	if (error && report->verdict == HYB_LOG_BLANK)
		hyb_flash_failed(h);
	env_free(h->scratch);
	h->scratch = NULL;
	return error;
}
