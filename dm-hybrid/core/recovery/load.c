// SPDX-License-Identifier: GPL-2.0-only
/* Looks at both devices and gives the verdict on them. Nothing here writes. */
#include "../format/partitions.h"
#include "recovery.h"

struct probe {
	enum hyb_verdict supers[2];
	struct hyb_geometry geometries[2];
	bool head_is_zero;	/* the first 128 KiB */
	bool head_is_foreign;	/* they hold more than a superblock, damaged or not */
};

struct hyb_recovery *hyb_recovery_create(struct hyb_volume *vol)
{
	struct hyb_recovery *rec = env_alloc(1, sizeof(*rec));

	if (!rec)
		return NULL;
	rec->vol = vol;
	rec->scratch = env_alloc(HYB_BLANK_SECTORS, HYB_SECTOR_BYTES);
	if (rec->scratch)
		return rec;
	env_free(rec);
	return NULL;
}

void hyb_recovery_destroy(struct hyb_recovery *rec)
{
	if (rec)
		env_free(rec->scratch);
	env_free(rec);
}

static enum hyb_verdict probe_super(struct hyb_recovery *rec, unsigned int copy,
				    struct hyb_geometry *geometry)
{
	if (hyb_transfer(rec->vol->base, HYB_FLASH, HYB_OP_READ, hyb_superblock_sector(copy),
			 HYB_PAGE_SECTORS, rec->scratch))
		return HYB_LOG_FLASH_UNREADABLE;
	return hyb_super_decode((const struct hyb_flash_super *)rec->scratch, geometry);
}

static void probe_flash(struct hyb_recovery *rec, struct probe *probe)
{
	size_t rest_bytes = hyb_bytes(HYB_BLANK_SECTORS - 1);
	unsigned int copy;

	for (copy = 0; copy < 2; copy++)
		probe->supers[copy] = probe_super(rec, copy, &probe->geometries[copy]);
	if (hyb_transfer(rec->vol->base, HYB_FLASH, HYB_OP_READ, 0, HYB_BLANK_SECTORS,
			 rec->scratch))
		return;
	/* Swap space has nothing beyond its first page, so the rest of that counts too. */
	probe->head_is_foreign = hyb_has_boot_signature(rec->scratch) ||
				 memchr_inv(rec->scratch + HYB_SECTOR_BYTES, 0, rest_bytes);
	probe->head_is_zero = !probe->head_is_foreign &&
			      !memchr_inv(rec->scratch, 0, HYB_SECTOR_BYTES);
}

static bool disk_holds_a_log(struct hyb_recovery *rec)
{
	struct hyb_volume *vol = rec->vol;
	u8 id[HYB_ID_BYTES];

	return !vol->base->config.no_disk &&
	       !hyb_transfer(vol->base, HYB_DISK, HYB_OP_READ, 0, hyb_disk_block_sectors(vol),
			     rec->scratch) &&
	       hyb_identify(rec->scratch, id);
}

static enum hyb_verdict load_without_log(struct hyb_recovery *rec, const struct probe *probe)
{
	struct hyb_volume *vol = rec->vol;

	if (probe->supers[0] == HYB_LOG_FLASH_UNREADABLE ||
	    probe->supers[1] == HYB_LOG_FLASH_UNREADABLE)
		return HYB_LOG_FLASH_UNREADABLE;
	if (disk_holds_a_log(rec))
		return HYB_LOG_SWAPPED;
	if (!probe->head_is_zero)
		return HYB_LOG_FOREIGN;
	if (!hyb_geometry_choose(&vol->log->geometry, &vol->base->config))
		return HYB_LOG_FLASH_TOO_SMALL;
	return hyb_recovery_set_up(vol) ? HYB_LOG_NO_MEMORY : HYB_LOG_BLANK;
}

static bool dirty_data_lies_past_the_disk(struct hyb_volume *vol)
{
	struct hyb_cursor cursor;

	return !vol->base->config.no_disk &&
	       hyb_index_seek_dirty(&vol->map.index, vol->base->config.disk.sectors, &cursor);
}

static bool log_vouches_for_copies(const struct hyb_log *log, const struct hyb_report *report)
{
	u32 keep_clean = log->base->config.settings.keep_clean;

	if (report->stopped_in_order)
		return keep_clean != HYB_KEEP_CLEAN_NO;
	return keep_clean == HYB_KEEP_CLEAN_AUTO && log->trust.warm;
}

static enum hyb_verdict recover(struct hyb_recovery *rec, struct hyb_scan *scan,
				struct hyb_report *report)
{
	struct hyb_volume *vol = rec->vol;
	const struct hyb_config *config = &vol->base->config;
	u32 differing[HYB_MAX_REGIONS] = {};
	bool shrank, changed;
	enum hyb_verdict verdict;

	hyb_disk_expect_compare(vol);
	verdict = hyb_find_head(vol, scan, report);
	if (verdict != HYB_LOG_FOUND)
		return verdict;
	report->disk_sectors = vol->fingerprint.disk_sectors;
	if (!config->no_disk && hyb_disk_compare(rec, differing))
		return HYB_LOG_DISK_UNREADABLE;
	shrank = !config->no_disk && config->disk.sectors < report->disk_sectors;
	changed = memchr_inv(differing, 0, sizeof(differing));

	if (shrank || changed || !log_vouches_for_copies(vol->log, report))
		hyb_distrust_copies(vol->log, vol->log->head);
	verdict = hyb_rebuild_map(vol, scan, report);
	if (verdict != HYB_LOG_FOUND)
		return verdict;
	if (!hyb_disk_matches_copies(rec, scan))
		hyb_drop_copies(vol);
	report->disk_differs = shrank ||
			       (changed && !hyb_disk_changes_are_ours(rec, scan, differing));
	rec->fingerprint_is_old = shrank || changed;
	if (dirty_data_lies_past_the_disk(vol))
		return HYB_LOG_DISK_TOO_SMALL;
	if (hyb_window_keeps_dirty(vol->log) && hyb_rebuild_window(vol->log, scan))
		return HYB_LOG_NO_MEMORY;

	if (vol->map.dirty_sectors && report->disk_differs)
		return HYB_LOG_WRONG_DISK;
	if (vol->map.dirty_sectors && report->removable && !report->stopped_in_order)
		return HYB_LOG_MAYBE_STALE;
	return report->lost_records ? HYB_LOG_DAMAGED : HYB_LOG_FOUND;
}

static enum hyb_verdict load_log(struct hyb_recovery *rec, struct hyb_report *report)
{
	struct hyb_volume *vol = rec->vol;
	const struct hyb_device_info *flash = &vol->base->config.flash;
	enum hyb_verdict verdict = HYB_LOG_NO_MEMORY;
	struct hyb_scan scan = {};

	if (HYB_RING_SECTOR + vol->log->geometry.ring_sectors > flash->sectors)
		return HYB_LOG_TRUNCATED;
	if (flash->block_bytes > hyb_bytes(vol->log->geometry.block_sectors))
		return HYB_LOG_BLOCK_SIZE;

	if (!hyb_recovery_set_up(vol) && !hyb_scan_init(&scan, vol->log))
		verdict = recover(rec, &scan, report);
	hyb_scan_exit(&scan);
	vol->log->commit.unsure = true;
	return scan.flash_gone ? HYB_LOG_FLASH_UNREADABLE : verdict;
}

static enum hyb_verdict load(struct hyb_recovery *rec, struct hyb_report *report)
{
	struct hyb_volume *vol = rec->vol;
	const struct hyb_config *config = &vol->base->config;
	struct probe probe = {};
	enum hyb_verdict verdict;
	unsigned int copy;

	if (config->flash.block_bytes > HYB_PAGE_BYTES || config->disk.block_bytes > HYB_PAGE_BYTES)
		return HYB_LOG_BLOCK_SIZE;
	if (config->disk.sectors > HYB_MAX_DISK_SECTORS)
		return HYB_LOG_DISK_TOO_LARGE;
	if (config->flash.sectors < HYB_RING_SECTOR)
		return HYB_LOG_FLASH_TOO_SMALL;

	probe_flash(rec, &probe);
	if (probe.supers[0] == HYB_LOG_TOO_NEW || probe.supers[1] == HYB_LOG_TOO_NEW)
		return HYB_LOG_TOO_NEW;
	if (probe.supers[0] != HYB_LOG_FOUND && probe.supers[1] != HYB_LOG_FOUND)
		return load_without_log(rec, &probe);

	vol->log->geometry = probe.geometries[probe.supers[0] != HYB_LOG_FOUND];
	for (copy = 0; copy < 2; copy++) {
		const u8 *id = probe.geometries[copy].id;

		rec->mend_super[copy] = probe.supers[copy] != HYB_LOG_FOUND ||
				      memcmp(id, vol->log->geometry.id, HYB_ID_BYTES);
		report->bad_superblocks += rec->mend_super[copy];
		rec->upgrade |= !rec->mend_super[copy] &&
				probe.geometries[copy].version < HYB_FORMAT_VERSION;
	}
	verdict = load_log(rec, report);
	if (!probe.head_is_foreign)
		return verdict;
	rec->mend_super[0] = true;
	if (verdict == HYB_LOG_NO_RECORDS)
		return HYB_LOG_FOREIGN;
	return hyb_verdict_can_be_forced(verdict) ? HYB_LOG_OVERWRITTEN : verdict;
}

void hyb_recovery_load(struct hyb_recovery *rec)
{
	struct hyb_report *report = &rec->report;
	const struct hyb_geometry *geometry = &rec->vol->log->geometry;

	report->verdict = load(rec, report);
	if (geometry->segments) {
		memcpy(report->id, geometry->id, HYB_ID_BYTES);
		report->version = geometry->version;
		report->block_bytes = hyb_bytes(geometry->block_sectors);
		report->segment_sectors = geometry->segment_sectors;
		report->segments = geometry->segments;
	}
	report->dirty_bytes = hyb_bytes(rec->vol->map.dirty_sectors);
}
