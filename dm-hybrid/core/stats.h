/* SPDX-License-Identifier: GPL-2.0-only */
/* Every figure that the core reports, named once for status, sysfs and hybridctl. */
#ifndef HYB_STATS_H
#define HYB_STATS_H

#include <portable.h>

/* These only grow, from the time the log is loaded. */
#define HYB_COUNTERS(X)									\
	X(reads, "Reads that succeeded: read_hits + read_misses")			\
	X(read_hits, "Reads that needed no disk read of their own")			\
	X(read_misses, "Reads that went to the disk, at least in part")			\
	X(read_bytes, "Bytes read: from RAM + flash + disk")				\
	X(read_ram_bytes, "Bytes read from RAM")					\
	X(read_flash_bytes, "Bytes read from the flash")				\
	X(read_disk_bytes, "Bytes read from the disk")					\
	X(writes, "Writes that succeeded: writes_logged + writes_direct")		\
	X(writes_logged, "Writes that went to the log")					\
	X(writes_direct, "Writes that went straight to the disk")			\
	X(write_bytes, "Bytes written: logged + direct")				\
	X(write_logged_bytes, "Bytes written to the log")				\
	X(write_direct_bytes, "Bytes written straight to the disk")			\
	X(writes_paced, "Writes held back to the pace of write-back")			\
	X(flushes, "Flush requests")							\
	X(discards, "Discard requests")							\
	X(failed_requests, "Requests that ended with an error")				\
	X(commits, "Times the log was made durable")					\
	X(disk_flushes, "Flushes sent to the disk")					\
	X(tombstones, "Ranges of the log cancelled by a direct write")			\
	X(writeback_ios, "Disk writes made by write-back")				\
	X(writeback_bytes, "Bytes written back")					\
	X(copied_bytes, "Bytes copied from the disk to the flash")			\
	X(read_around_bytes, "Bytes read from the disk around misses")			\
	X(reappended_bytes, "Bytes appended again to outlive the tail")			\
	X(flash_written_bytes, "Bytes written to the flash, metadata included")		\
	X(checksum_errors, "Extents that failed their checksum")			\
	X(flash_errors, "I/O errors from the flash")					\
	X(disk_errors, "I/O errors from the disk")					\
	X(wakeups_read, "Times a read woke the resting disk")				\
	X(wakeups_write, "Times a direct write woke the resting disk")			\
	X(wakeups_log_full, "Times a full log woke the resting disk")			\
	X(wakeups_other, "Times anything else, such as a drain, woke the resting disk")

#define HYB_GAUGES(X)									\
	X(dirty_bytes, "Bytes to write back; 0 only when the bare disk is complete")	\
	X(refused_bytes, "Dirty bytes whose write-back failed and will be tried again")	\
	X(damaged_bytes, "Dirty bytes that the flash has lost")				\
	X(cached_bytes, "Bytes that the log can serve, dirty or clean")			\
	X(pinned_bytes, "Bytes pinned to the flash")					\
	X(pin_limit_bytes, "The most that can be pinned")				\
	X(log_bytes, "Size of the log")							\
	X(log_used_bytes, "Part of the log that recovery would replay")			\
	X(ram_bytes, "RAM that holds data, reserves included")				\
	X(index_bytes, "RAM that holds the index")					\
	X(index_extents, "Extents in the index")					\
	X(draining, "1 while a drain is under way")					\
	X(flash_lifetime_bytes, "Bytes written to the flash since it was formatted")	\
	X(flash_age_seconds, "Time in service since the flash was formatted")		\
	X(flash_days_left, "Expected life at the rate so far; 0 if unknown or spent")	\
	X(wear_throttle, "0: none, 1: no read caching, 2: only the hottest writes")	\
	X(disk_seek_us, "Measured time for the disk to reach a far sector")		\
	X(disk_mib_s, "Measured streaming rate of the disk")				\
	X(flash_write_us, "Measured time of a small write to the flash")		\
	X(flash_mib_s, "Measured rate of large writes to the flash")			\
	X(flash_commit_us, "Measured time to make the log durable")			\
	X(dirty_age_s, "No data that the disk lacks is older than this")		\
	X(hot_bytes, "Cached bytes that were read again, and outlast writes and scans")	\
	X(index_limit_bytes, "The most RAM that the index may hold")			\
	X(warming_bytes, "Part of the log whose clean copies are still being loaded")	\
	X(copies_outlast_cut, "1 if clean copies would be trusted after a power cut")	\
	X(shared_disks, "Disks that a shared log knows, absent ones too; 0 if not shared") \
	X(disk_number, "The number of this disk in a shared log")			\
	X(stranded_bytes, "Dirty bytes of other disks that are absent, stopped or failing") \
	X(crowded, "1 while other disks' data leaves no room, so writes go to the disk")

#define HYB_STAT_FIELD(name, ...) u64 name;

struct hyb_stats {
	HYB_COUNTERS(HYB_STAT_FIELD)
	HYB_GAUGES(HYB_STAT_FIELD)
};

#define HYB_STAT_COUNT (sizeof(struct hyb_stats) / sizeof(u64))

struct hyb_stat_info {
	const char *name;
	const char *help;
	size_t offset;
	bool counter;
};

extern const struct hyb_stat_info hyb_stat_infos[HYB_STAT_COUNT];

/* Whether all disks that share a flash report the same figure, which must not be summed. */
bool hyb_stat_is_of_flash(const struct hyb_stat_info *info);

static inline u64 *hyb_stat(struct hyb_stats *stats, const struct hyb_stat_info *info)
{
	return (u64 *)((char *)stats + info->offset);
}

/* Bucket n counts the requests that took under 2^n microseconds; the last takes the rest. */
#define HYB_LATENCY_BUCKETS 26

struct hyb_histogram {
	u64 buckets[HYB_LATENCY_BUCKETS];
	u64 total_ns;
};

struct hyb_latencies {
	struct hyb_histogram read, write, flush;
};

#endif
