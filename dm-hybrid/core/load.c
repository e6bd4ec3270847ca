// SPDX-License-Identifier: GPL-2.0-only
/* Looks at both devices and gives the verdict on them. Nothing here writes. */
#include "core.h"
#include "scan.h"

struct probe {
	enum hyb_verdict supers[2];
	struct hyb_geometry geometries[2];
	bool head_is_zero;	/* the first 128 KiB */
	bool head_is_foreign;	/* they hold more than a superblock, damaged or not */
};

static enum hyb_verdict probe_super(struct hyb *h, unsigned int copy, struct hyb_geometry *geometry)
{
	if (hyb_transfer(h, HYB_FLASH, HYB_OP_READ, hyb_superblock_sector(copy), HYB_PAGE_SECTORS,
			 h->scratch))
		return HYB_LOG_FLASH_UNREADABLE;
	return hyb_super_decode((const struct hyb_flash_super *)h->scratch, geometry);
}

static void probe_flash(struct hyb *h, struct probe *probe)
{
	size_t rest_bytes = hyb_bytes(HYB_BLANK_SECTORS - 1);
	unsigned int copy;

	for (copy = 0; copy < 2; copy++)
		probe->supers[copy] = probe_super(h, copy, &probe->geometries[copy]);
	if (hyb_transfer(h, HYB_FLASH, HYB_OP_READ, 0, HYB_BLANK_SECTORS, h->scratch))
		return;
	/* Swap space has nothing beyond its first page, so the rest of that counts too. */
	probe->head_is_foreign = hyb_has_boot_signature(h->scratch) ||
				 memchr_inv(h->scratch + HYB_SECTOR_BYTES, 0, rest_bytes);
	probe->head_is_zero = !probe->head_is_foreign &&
			      !memchr_inv(h->scratch, 0, HYB_SECTOR_BYTES);
}

static bool disk_holds_a_log(struct hyb *h)
{
	u8 id[HYB_ID_BYTES];

	return !h->config.no_disk &&
	       !hyb_transfer(h, HYB_DISK, HYB_OP_READ, 0, hyb_disk_block_sectors(h), h->scratch) &&
	       hyb_identify(h->scratch, id);
}

static enum hyb_verdict load_without_log(struct hyb *h, const struct probe *probe)
{
	if (probe->supers[0] == HYB_LOG_FLASH_UNREADABLE ||
	    probe->supers[1] == HYB_LOG_FLASH_UNREADABLE)
		return HYB_LOG_FLASH_UNREADABLE;
	if (disk_holds_a_log(h))
		return HYB_LOG_SWAPPED;
	if (!probe->head_is_zero)
		return HYB_LOG_FOREIGN;
	if (!hyb_geometry_choose(&h->geometry, &h->config))
		return HYB_LOG_FLASH_TOO_SMALL;
	return hyb_set_up_log(h) ? HYB_LOG_NO_MEMORY : HYB_LOG_BLANK;
}

static bool dirt_lies_past_the_disk(struct hyb *h)
{
	struct hyb_cursor cursor;

	return !h->config.no_disk &&
	       hyb_index_seek_dirty(&h->map.index, h->config.disk.sectors, &cursor);
}

static enum hyb_verdict recover(struct hyb *h, struct hyb_scan *scan, u32 *summaries,
				struct hyb_report *report)
{
	const struct hyb_config *config = &h->config;
	u32 differing[HYB_MAX_SPOTS] = {};
	bool shrank, changed, trusted;
	enum hyb_verdict verdict;

	hyb_disk_expect_compare(h);
	verdict = hyb_recover_head(h, scan, summaries, report);
	if (verdict != HYB_LOG_FOUND)
		return verdict;
	report->disk_sectors = h->fingerprint.disk_sectors;
	if (!config->no_disk && hyb_disk_compare(h, differing))
		return HYB_LOG_DISK_UNREADABLE;
	shrank = !config->no_disk && config->disk.sectors < report->disk_sectors;
	changed = memchr_inv(differing, 0, sizeof(differing));

	trusted = h->log.copies_trusted && config->settings.keep_clean && !shrank && !changed;
	verdict = hyb_rebuild_map(h, scan, summaries, trusted, report);
	if (verdict != HYB_LOG_FOUND)
		return verdict;
	report->disk_differs = shrank ||
			       (changed && !hyb_disk_changes_are_ours(h, scan, differing));
	h->fingerprint_is_old = shrank || changed;
	if (dirt_lies_past_the_disk(h))
		return HYB_LOG_DISK_TOO_SMALL;
	if (hyb_window_keeps_dirt(h) && hyb_rebuild_window(h, scan))
		return HYB_LOG_NO_MEMORY;

	if (h->map.dirty_sectors && report->disk_differs)
		return HYB_LOG_WRONG_DISK;
	if (h->map.dirty_sectors && report->removable && !report->stopped_in_order)
		return HYB_LOG_MAYBE_STALE;
	return report->lost_records ? HYB_LOG_DAMAGED : HYB_LOG_FOUND;
}

static enum hyb_verdict load_log(struct hyb *h, struct hyb_report *report)
{
	const struct hyb_device_info *flash = &h->config.flash;
	enum hyb_verdict verdict = HYB_LOG_NO_MEMORY;
	struct hyb_scan scan = {};
	u32 *summaries;

	if (HYB_RING_SECTOR + h->geometry.ring_sectors > flash->sectors)
		return HYB_LOG_TRUNCATED;
	if (flash->block_bytes > hyb_bytes(h->geometry.block_sectors))
		return HYB_LOG_BLOCK_SIZE;

	summaries = env_alloc(h->geometry.segments, sizeof(*summaries));
	if (summaries && !hyb_set_up_log(h) && !hyb_scan_init(&scan, h))
		verdict = recover(h, &scan, summaries, report);
	hyb_scan_exit(&scan);
	env_free(summaries);
	h->commit.unsure = true;
	return scan.flash_gone ? HYB_LOG_FLASH_UNREADABLE : verdict;
}

static enum hyb_verdict load(struct hyb *h, struct hyb_report *report)
{
	const struct hyb_config *config = &h->config;
	struct probe probe = {};
	enum hyb_verdict verdict;
	unsigned int copy;

	if (config->flash.block_bytes > HYB_PAGE_BYTES || config->disk.block_bytes > HYB_PAGE_BYTES)
		return HYB_LOG_BLOCK_SIZE;
	if (config->disk.sectors > HYB_MAX_DISK_SECTORS)
		return HYB_LOG_DISK_TOO_LARGE;
	if (config->flash.sectors < HYB_RING_SECTOR)
		return HYB_LOG_FLASH_TOO_SMALL;

	probe_flash(h, &probe);
	if (probe.supers[0] == HYB_LOG_TOO_NEW || probe.supers[1] == HYB_LOG_TOO_NEW)
		return HYB_LOG_TOO_NEW;
	if (probe.supers[0] != HYB_LOG_FOUND && probe.supers[1] != HYB_LOG_FOUND)
		return load_without_log(h, &probe);

	h->geometry = probe.geometries[probe.supers[0] != HYB_LOG_FOUND];
	for (copy = 0; copy < 2; copy++) {
		const u8 *id = probe.geometries[copy].id;

		h->mend_super[copy] = probe.supers[copy] != HYB_LOG_FOUND ||
				      memcmp(id, h->geometry.id, HYB_ID_BYTES);
		report->bad_superblocks += h->mend_super[copy];
	}
	verdict = load_log(h, report);
	if (!probe.head_is_foreign)
		return verdict;
	h->mend_super[0] = true;
	if (verdict == HYB_LOG_NO_RECORDS)
		return HYB_LOG_FOREIGN;
	return hyb_verdict_can_be_forced(verdict) ? HYB_LOG_OVERWRITTEN : verdict;
}

enum hyb_verdict hyb_load(struct hyb *h, struct hyb_report *report)
{
	const struct hyb_geometry *geometry = &h->geometry;

	*report = (struct hyb_report){};
	report->verdict = load(h, report);
	if (geometry->segments) {
		memcpy(report->id, geometry->id, HYB_ID_BYTES);
		report->version = HYB_FORMAT_VERSION;
		report->block_bytes = hyb_bytes(geometry->block_sectors);
		report->segment_sectors = geometry->segment_sectors;
		report->segments = geometry->segments;
	}
	report->dirty_bytes = hyb_bytes(h->map.dirty_sectors);
	h->report = *report;
	h->health.state = hyb_state(h);
	return report->verdict;
}
