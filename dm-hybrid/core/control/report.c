// SPDX-License-Identifier: GPL-2.0-only
/* What an instance tells of itself: its figures, and the words for its states and verdicts. */
#include "../request/request.h"
#include "instance.h"

struct words {
	const char *name, *text;
};

static const struct words states[] = {
	[HYB_STATE_OK] = { "ok", "all is well" },
	[HYB_STATE_READ_ONLY] = {
		"read-only",
		"dirty data can be read, and nothing is written until a writable table is loaded",
	},
	[HYB_STATE_DISK_ERRORS] = {
		"disk-errors",
		"the disk does not answer, or refuses write-back; dirty data is kept on the flash and tried again. Check the disk and its cable",
	},
	[HYB_STATE_DAMAGED] = {
		"damaged",
		"the flash cannot give back some dirty data, and reads of it fail. What is only unreadable is tried again. Message list_blocked gives the ranges: rewrite them, or send forget_damaged",
	},
	[HYB_STATE_RESCUING] = {
		"rescuing",
		"the flash is gone, and dirty data is being written to the disk from RAM. Keep the power on",
	},
	[HYB_STATE_DISK_ONLY] = {
		"disk-only",
		"the flash is gone, and I/O goes on from the disk. Run hybridctl replace-flash, or detach",
	},
	[HYB_STATE_FLASH_LOST] = {
		"flash-lost",
		"the flash is gone with a dirty log, and writes fail. Bring it back and run hybridctl assemble or reload the table; hybridctl abandon-flash gives it up",
	},
	[HYB_STATE_FAILED] = {
		"failed",
		"all I/O fails, since a reload could not take over. The log is intact: mend what the kernel log names, and reload the table",
	},
};

static const struct words verdicts[] = {
	[HYB_LOG_FOUND] = { "ok", "The flash holds a log" },
	[HYB_LOG_BLANK] = { "blank", "The flash is blank" },
	[HYB_LOG_WRONG_DISK] = {
		"wrong-disk",
		"The log is dirty, and this is another disk or was used without it: name the right disk, replay anyway with force_replay, or drop the log with hybridctl format",
	},
	[HYB_LOG_MAYBE_STALE] = {
		"maybe-stale",
		"The removable flash was not stopped in order: after a power cut use force_replay; if it was pulled and the disk went on, drop the log with hybridctl format",
	},
	[HYB_LOG_DAMAGED] = {
		"damaged",
		"Part of the dirty log is unreadable: run hybridctl check, then replay the rest with force_replay",
	},
	[HYB_LOG_UNSURE_DISK] = {
		"unsure-disk",
		"The shared log holds dirty data of a disk that looks like this one, under another name or device: use that name, start that disk first, or take this for it with force_replay",
	},
	[HYB_LOG_OVERWRITTEN] = {
		"overwritten",
		"Something else was written over the start of this log: check the device, then use force_replay or hybridctl format",
	},
	[HYB_LOG_FOREIGN] = {
		"foreign",
		"The flash is not blank and holds no log: check the arguments, or erase it with hybridctl format",
	},
	[HYB_LOG_SWAPPED] = {
		"swapped",
		"The disk holds a log: name the disk first and the flash second",
	},
	[HYB_LOG_TOO_NEW] = {
		"too-new",
		"The log has a newer format: use the version of dm-hybrid that wrote it",
	},
	[HYB_LOG_TRUNCATED] = {
		"truncated",
		"The flash is shorter than its log: restore its size",
	},
	[HYB_LOG_BLOCK_SIZE] = {
		"block-size",
		"A device's blocks are over 4 KiB, or larger than when the log was written: connect it as it was",
	},
	[HYB_LOG_DISK_TOO_SMALL] = {
		"disk-too-small",
		"The log holds dirty data past the end of the disk: name the right disk, or restore its size",
	},
	[HYB_LOG_NO_RECORDS] = {
		"no-records",
		"The flash has a superblock but no log behind it: run hybridctl check, or erase it with hybridctl format",
	},
	[HYB_LOG_FLASH_TOO_SMALL] = { "flash-too-small", "The flash must have at least 32 MiB" },
	[HYB_LOG_DISK_TOO_LARGE] = { "disk-too-large", "The disk may have at most 1 PiB" },
	[HYB_LOG_FLASH_UNREADABLE] = {
		"flash-unreadable",
		"The flash cannot be read: check the device and its cable",
	},
	[HYB_LOG_DISK_UNREADABLE] = {
		"disk-unreadable",
		"The disk cannot be read: check the device and its cable",
	},
	[HYB_LOG_NO_MEMORY] = { "no-memory", "There is not enough memory to load the log" },
	[HYB_LOG_SHARED] = {
		"shared",
		"The log is shared, and stays so until it is formatted: it needs shared yes",
	},
	[HYB_LOG_FULL] = {
		"full",
		"The shared log has no place for another disk: free one with forget_disk",
	},
};

const char *hyb_state_name(enum hyb_state state)
{
	return states[state].name;
}

const char *hyb_state_advice(enum hyb_state state)
{
	return states[state].text;
}

const char *hyb_verdict_name(enum hyb_verdict verdict)
{
	return verdicts[verdict].name;
}

const char *hyb_verdict_text(enum hyb_verdict verdict)
{
	return verdicts[verdict].text;
}

static u64 mib_per_second(u64 sector_ns)
{
	return div64_u64(NSEC_PER_SEC >> 11, sector_ns);
}

static void read_costs(const struct hyb_volume *vol, struct hyb_stats *stats)
{
	stats->disk_seek_us = div_u64(vol->disk.queue.access_ns, NSEC_PER_USEC);
	stats->disk_mib_s = mib_per_second(vol->disk.queue.sector_ns);
	stats->flash_write_us = div_u64(vol->log->flash.access_ns, NSEC_PER_USEC);
	stats->flash_mib_s = mib_per_second(vol->log->flash.sector_ns);
	stats->flash_commit_us = div_u64(vol->log->commit.average_ns, NSEC_PER_USEC);
}

/* These are the same for all disks of a shared log. */
static void read_flash_stats(const struct hyb_log *log, struct hyb_stats *stats)
{
	const struct hyb_member *member;

	stats->commits = log->commits;
	stats->flash_written_bytes = log->written_bytes;
	stats->checksum_errors = log->checksum_errors;
	stats->flash_errors = log->flash.errors;
	stats->log_bytes = hyb_bytes(log->geometry.ring_sectors);
	stats->ram_bytes = log->pages.count * HYB_PAGE_BYTES;
	stats->index_limit_bytes = (u64)hyb_index_cap(log) * HYB_NODE_BYTES;
	stats->flash_lifetime_bytes = hyb_bytes(log->head);
	stats->flash_age_seconds = div_u64(hyb_age_ns(log), NSEC_PER_SEC);
	stats->flash_days_left = hyb_wear_days_left(log);
	stats->wear_throttle = hyb_wear_throttle(log);
	hyb_for_each_member(log, member) {
		stats->shared_disks += log->shared && hyb_member_is_listed(member);
		/* Its page for probing the disk. */
		stats->ram_bytes += HYB_PAGE_BYTES;
	}
}

void hyb_read_stats(const struct hyb *h, struct hyb_stats *stats)
{
	const struct hyb_volume *vol = h->stack->vol;
	const struct hyb_member *member = &vol->member;
	const struct hyb_map *map = &vol->map;
	const struct hyb_log *log = vol->log;
	bool clean = hyb_member_is_clean(member);

	*stats = vol->stats;
	stats->disk_errors = vol->disk.queue.errors;
	stats->dirty_bytes = hyb_dirty_bytes(vol);
	stats->refused_bytes = hyb_bytes(map->refused_sectors);
	stats->damaged_bytes = hyb_bytes(map->damaged_sectors);
	stats->cached_bytes = hyb_bytes(hyb_has_flash(vol) ? map->cached_sectors : 0);
	stats->pinned_bytes = hyb_bytes(vol->pins.sectors);
	stats->pin_limit_bytes = hyb_bytes(hyb_pin_limit(vol));
	stats->log_used_bytes = clean ? 0 : hyb_bytes(log->head - member->durable_replay);
	stats->index_bytes = (u64)(map->index.nodes + map->index.spares) * HYB_NODE_BYTES;
	stats->index_extents = map->index.extents;
	stats->draining = vol->draining && !clean;
	stats->copies_outlast_cut =
		hyb_has_flash(vol) && (member->trust.warm || hyb_retraction_is_pending(member));
	stats->dirty_age_s = div_u64(hyb_dirty_age_ns(h->stack->writeback), NSEC_PER_SEC);
	stats->hot_bytes = hyb_bytes(hyb_has_flash(vol) ? map->hot_sectors : 0);
	stats->warming_bytes = hyb_bytes(hyb_cache_sectors_to_load(h->stack->cache));
	stats->disk_number = member->number;
	stats->stranded_bytes = hyb_bytes(hyb_stranded_sectors(log, vol));
	stats->crowded = hyb_held_by_others(member) &&
			 hyb_ring_room(log, log->commit.durable_replay) < HYB_PIECE_SECTORS;
	read_flash_stats(log, stats);
	read_costs(vol, stats);
}

const struct hyb_latencies *hyb_latencies(const struct hyb *h)
{
	return &h->stack->requests->latencies;
}

const u8 *hyb_id(const struct hyb *h)
{
	return h->store->log->geometry.id;
}

u64 hyb_start_id(const struct hyb *h)
{
	return h->config.start_id;
}

static enum hyb_dirty_kind kind_of(enum hyb_extent_state state)
{
	if (state == HYB_DIRTY)
		return HYB_DIRTY_PLAIN;
	return state == HYB_REFUSED ? HYB_DIRTY_REFUSED : HYB_DIRTY_DAMAGED;
}

bool hyb_next_dirty(struct hyb *h, u64 sector, struct hyb_range *range,
		    enum hyb_dirty_kind *kind)
{
	struct hyb_cursor cursor;

	if (!hyb_index_seek_dirty(&h->stack->vol->map.index, sector, &cursor))
		return false;
	range->sector = cursor.extent.sector;
	range->sectors = cursor.extent.sectors;
	*kind = kind_of(cursor.extent.state);
	return true;
}
