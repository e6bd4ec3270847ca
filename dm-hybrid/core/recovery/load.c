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

struct hyb_recovery *hyb_recovery_create(struct hyb_log *log, const struct hyb_config *config,
					 struct hyb_repairs *repairs)
{
	struct hyb_recovery *rec = env_alloc(1, sizeof(*rec));

	if (!rec)
		return NULL;
	rec->log = log;
	rec->config = config;
	rec->repairs = repairs;
	rec->own = hyb_volume_create(log, config);
	rec->scratch = env_alloc(HYB_BLANK_SECTORS, HYB_SECTOR_BYTES);
	if (rec->own && rec->scratch)
		return rec;
	hyb_recovery_destroy(rec);
	return NULL;
}

void hyb_recovery_destroy(struct hyb_recovery *rec)
{
	if (!rec)
		return;
	if (rec->own != rec->vol)
		hyb_volume_destroy(rec->own);
	env_free(rec->scratch);
	env_free(rec);
}

static enum hyb_verdict probe_super(struct hyb_recovery *rec, unsigned int copy,
				    struct hyb_geometry *geometry)
{
	if (hyb_transfer(&rec->log->base->config, HYB_FLASH, HYB_OP_READ,
			 hyb_superblock_sector(copy), HYB_PAGE_SECTORS, rec->scratch))
		return HYB_LOG_FLASH_UNREADABLE;
	return hyb_super_decode((const struct hyb_flash_super *)rec->scratch, geometry);
}

static void probe_flash(struct hyb_recovery *rec, struct probe *probe)
{
	size_t rest_bytes = hyb_bytes(HYB_BLANK_SECTORS - 1);
	unsigned int copy;

	for (copy = 0; copy < 2; copy++)
		probe->supers[copy] = probe_super(rec, copy, &probe->geometries[copy]);
	if (hyb_transfer(&rec->log->base->config, HYB_FLASH, HYB_OP_READ, 0, HYB_BLANK_SECTORS,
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
	struct hyb_volume *vol = rec->own;
	u8 id[HYB_ID_BYTES];

	return !vol->config->no_disk &&
	       !hyb_transfer(vol->config, HYB_DISK, HYB_OP_READ, 0, hyb_disk_block_sectors(vol),
			     rec->scratch) &&
	       hyb_identify(rec->scratch, id);
}

/* From here on the volumes of a shared log are touched only under its lock. */
static void share(struct hyb_log *log)
{
	log->shared = true;
	hyb_log_resize(log);
}

static enum hyb_verdict load_without_log(struct hyb_recovery *rec, const struct probe *probe)
{
	if (probe->supers[0] == HYB_LOG_FLASH_UNREADABLE ||
	    probe->supers[1] == HYB_LOG_FLASH_UNREADABLE)
		return HYB_LOG_FLASH_UNREADABLE;
	if (disk_holds_a_log(rec))
		return HYB_LOG_SWAPPED;
	if (!probe->head_is_zero)
		return HYB_LOG_FOREIGN;
	if (!hyb_geometry_choose(&rec->log->geometry, rec->config))
		return HYB_LOG_FLASH_TOO_SMALL;
	if (hyb_recovery_set_up(rec))
		return HYB_LOG_NO_MEMORY;
	rec->repairs->format = true;
	if (!rec->config->settings.shared) {
		hyb_take_log(rec);
		return HYB_LOG_BLANK;
	}
	share(rec->log);
	return hyb_identify_disk(rec, NULL) ?: HYB_LOG_BLANK;
}

static bool log_vouches_for_copies(const struct hyb_member *member)
{
	if (member->orderly)
		return member->trust.keep_clean != HYB_KEEP_CLEAN_NO;
	return member->trust.keep_clean == HYB_KEEP_CLEAN_AUTO && member->trust.warm;
}

/* The disk is compared first, since copies that cannot be trusted need not be loaded. */
static enum hyb_verdict recover_only_volume(struct hyb_recovery *rec, struct hyb_scan *scan)
{
	u32 differing[HYB_MAX_REGIONS];
	enum hyb_likeness likeness = hyb_disk_compare(rec, differing, false);
	struct hyb_volume *vol = rec->vol;
	enum hyb_verdict verdict;

	if (likeness == HYB_UNANSWERED)
		return HYB_LOG_DISK_UNREADABLE;
	if (likeness != HYB_SAME || !log_vouches_for_copies(&vol->member))
		hyb_distrust_copies(&vol->member, rec->log->head);
	verdict = hyb_rebuild_maps(rec->log, scan, &rec->report);
	if (verdict != HYB_LOG_FOUND)
		return verdict;
	if (likeness == HYB_DIFFERENT && hyb_disk_changes_are_ours(rec, scan, vol, differing))
		likeness = HYB_SAME_BUT_WRITTEN;
	if (hyb_window_keeps_dirty(rec->log) && hyb_rebuild_window(rec->log, scan))
		return HYB_LOG_NO_MEMORY;
	return hyb_judge_disk(rec, scan, likeness);
}

static enum hyb_verdict recover(struct hyb_recovery *rec, struct hyb_scan *scan)
{
	struct hyb_ending ending = {};
	enum hyb_verdict verdict;

	hyb_disk_expect_compare(rec->own);
	verdict = hyb_find_head(rec, scan, &ending);
	if (verdict != HYB_LOG_FOUND)
		return verdict;
	rec->report.removable = ending.flags & HYB_RECORD_REMOVABLE;
	if (ending.shared && !rec->config->settings.shared)
		return HYB_LOG_SHARED;
	if (rec->head_only)
		return HYB_LOG_FOUND;
	verdict = hyb_load_members(rec, scan, &ending);
	if (verdict != HYB_LOG_FOUND)
		return verdict;
	if (!ending.shared)
		return recover_only_volume(rec, scan);
	verdict = hyb_rebuild_maps(rec->log, scan, &rec->report);
	if (verdict != HYB_LOG_FOUND || scan->flash_gone)
		return verdict;
	share(rec->log);
	return hyb_identify_disk(rec, scan);
}

static enum hyb_verdict with_scan(struct hyb_recovery *rec,
				  enum hyb_verdict (*work)(struct hyb_recovery *rec,
							   struct hyb_scan *scan))
{
	struct hyb_scan scan = {};
	enum hyb_verdict verdict = hyb_scan_init(&scan, rec->log) ? HYB_LOG_NO_MEMORY :
								    work(rec, &scan);

	hyb_scan_exit(&scan);
	return scan.flash_gone ? HYB_LOG_FLASH_UNREADABLE : verdict;
}

static enum hyb_verdict load_log(struct hyb_recovery *rec)
{
	const struct hyb_device_info *flash = &rec->config->flash;
	struct hyb_log *log = rec->log;

	if (HYB_RING_SECTOR + log->geometry.ring_sectors > flash->sectors)
		return HYB_LOG_TRUNCATED;
	if (flash->block_bytes > hyb_bytes(log->geometry.block_sectors))
		return HYB_LOG_BLOCK_SIZE;
	log->commit.unsure = true;
	return hyb_recovery_set_up(rec) ? HYB_LOG_NO_MEMORY : with_scan(rec, recover);
}

static enum hyb_verdict load_flash(struct hyb_recovery *rec)
{
	struct hyb_repairs *repairs = rec->repairs;
	struct probe probe = {};
	enum hyb_verdict verdict;
	unsigned int copy;

	if (rec->config->flash.sectors < HYB_RING_SECTOR)
		return HYB_LOG_FLASH_TOO_SMALL;
	probe_flash(rec, &probe);
	if (probe.supers[0] == HYB_LOG_TOO_NEW || probe.supers[1] == HYB_LOG_TOO_NEW)
		return HYB_LOG_TOO_NEW;
	if (probe.supers[0] != HYB_LOG_FOUND && probe.supers[1] != HYB_LOG_FOUND)
		return load_without_log(rec, &probe);

	rec->log->geometry = probe.geometries[probe.supers[0] != HYB_LOG_FOUND];
	for (copy = 0; copy < 2; copy++) {
		const u8 *id = probe.geometries[copy].id;

		repairs->mend_super[copy] = probe.supers[copy] != HYB_LOG_FOUND ||
					    memcmp(id, rec->log->geometry.id, HYB_ID_BYTES);
		rec->report.bad_superblocks += repairs->mend_super[copy];
		repairs->upgrade |= !repairs->mend_super[copy] &&
				    probe.geometries[copy].version < HYB_FORMAT_VERSION;
	}
	verdict = load_log(rec);
	if (!probe.head_is_foreign)
		return verdict;
	repairs->mend_super[0] = true;
	repairs->overwritten = true;
	if (verdict == HYB_LOG_NO_RECORDS)
		return HYB_LOG_FOREIGN;
	return hyb_verdict_can_be_forced(verdict) ? HYB_LOG_OVERWRITTEN : verdict;
}

static enum hyb_verdict join(struct hyb_recovery *rec)
{
	enum hyb_verdict verdict;
	bool works;

	if (!rec->config->settings.shared)
		return HYB_LOG_SHARED;
	hyb_log_lock(rec->log);
	works = hyb_flash_works(rec->log);
	hyb_log_unlock(rec->log);
	if (!works)
		return HYB_LOG_FLASH_UNREADABLE;
	verdict = disk_holds_a_log(rec) ? HYB_LOG_SWAPPED : with_scan(rec, hyb_identify_disk);
	return rec->repairs->overwritten && hyb_verdict_can_be_forced(verdict) ?
	       HYB_LOG_OVERWRITTEN : verdict;
}

static enum hyb_verdict load(struct hyb_recovery *rec)
{
	const struct hyb_config *config = rec->config;

	if (config->flash.block_bytes > HYB_PAGE_BYTES || config->disk.block_bytes > HYB_PAGE_BYTES)
		return HYB_LOG_BLOCK_SIZE;
	if (config->disk.sectors > HYB_MAX_DISK_SECTORS)
		return HYB_LOG_DISK_TOO_LARGE;
	return config->store ? join(rec) : load_flash(rec);
}

void hyb_recovery_load(struct hyb_recovery *rec)
{
	const struct hyb_geometry *geometry = &rec->log->geometry;
	struct hyb_report *report = &rec->report;

	report->verdict = load(rec);
	report->shared = rec->log->shared || report->verdict == HYB_LOG_SHARED;
	if (geometry->segments) {
		memcpy(report->id, geometry->id, HYB_ID_BYTES);
		report->version = geometry->version;
		report->block_bytes = hyb_bytes(geometry->block_sectors);
		report->segment_sectors = geometry->segment_sectors;
		report->segments = geometry->segments;
	}
}
