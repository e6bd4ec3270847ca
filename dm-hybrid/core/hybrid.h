/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The contract between the portable core and its hosts: the kernel target,
 * the simulator, the offline tools and the tests.
 *
 * The core holds all the logic. It has no lock, no thread and no clock. The
 * host calls it under one lock of its own, and tells it the time. After every
 * call that takes a time, it calls hyb_poll(), drops the lock, starts the I/Os
 * and ends the requests that it got, and makes sure of a hyb_tick() by the deadline.
 *
 * No call under the lock sleeps or touches payload. I/Os that are out at
 * the same time may start and end in any order, on any thread.
 *
 * The life of an instance, where * marks calls made without the lock, while
 * nothing else runs:
 *
 *	hyb_create*  hyb_load*  { hyb_prepare*  hyb_start ... hyb_stop }  hyb_destroy*
 *
 * An instance serves one disk. The flash and its log are a store, which several
 * instances may share, under one lock. The calls marked * then run beside the other
 * instances, though not beside each other, and take the lock when they need it.
 *
 * A sector is 512 bytes. Errors are negative errno values.
 */
#ifndef HYB_HYBRID_H
#define HYB_HYBRID_H

#include <portable.h>
#include "stats.h"
#include "tunables.h"

#define HYB_SECTOR_SHIFT	9
#define HYB_SECTOR_BYTES	512U
#define HYB_PAGE_BYTES		4096U
#define HYB_PAGE_SECTORS	8U
#define HYB_NODE_BYTES		512U
#define HYB_MAX_IO_PAGES	256U
#define HYB_MAX_IN_PLACE_SECTORS 64U
#define HYB_MAX_EXPECTED_READS	32U
#define HYB_MIN_FLASH_SECTORS	(32U << 11)
#define HYB_MAX_DISK_SECTORS	BIT_ULL(41)
#define HYB_MAX_PINS		1024U
#define HYB_MAX_DISKS		64U
#define HYB_NAME_BYTES		16
#define HYB_ID_BYTES		16
#define HYB_NEVER		U64_MAX

struct hyb;
struct hyb_queue;
struct hyb_store;

enum hyb_device { HYB_DISK, HYB_FLASH };

enum hyb_op {
	HYB_OP_READ,
	HYB_OP_WRITE,
	HYB_OP_ZERO,	/* a write of zeroes, with no payload */
	HYB_OP_DISCARD,
	HYB_OP_FLUSH,
	HYB_OP_WORK,	/* I/Os only: call hyb_io_work(); no other field counts */
};

enum hyb_flag {
	HYB_FUA = 1 << 0,
	/* The rest are hints. */
	HYB_SYNC = 1 << 1,
	HYB_META = 1 << 2,
	HYB_READAHEAD = 1 << 3,
	HYB_IDLE_PRIORITY = 1 << 4,
	HYB_TRACED = 1 << 5,		/* the host wants HYB_NOTICE_ROUTE for it */
	HYB_IN_PLACE = 1 << 6,		/* the flash can read into its pages; see hyb_io */
};

/* How cached data has been read. The placement policy says what becomes of it at the tail. */
enum hyb_heat {
	HYB_UNREAD,
	HYB_READ_ONCE,
	HYB_HOT,	/* read again, but not since it was last appended */
	HYB_HOT_AGAIN,
};

struct hyb_request;

/*
 * An I/O from the core. The host carries it out and calls hyb_io_done()
 * exactly once.
 *
 * A read or write moves either part of @request's payload, from
 * @request_sectors into it, or the core's @pages, of HYB_PAGE_BYTES each, from
 * @page_offset bytes into the first. The latter spans at most HYB_MAX_IO_PAGES.
 * Zeroes go only to the disk, and the host must write them by whatever means
 * the disk has. A failed discard should be reported as a success. The host
 * should report a bad sector as -ENODATA, and a removed device as -ENODEV.
 * The core takes any other error for one that may pass.
 *
 * A read with @completes is all that a HYB_IN_PLACE request needs. If the payload then has
 * @checksum, the host ends the request itself, without the lock; hyb_poll() never gives it
 * back. It sets @took_ns, and may take some milliseconds to report the I/O. If the payload
 * differs, it reports -EAGAIN, and the request is still the core's.
 */
struct hyb_io {
	enum hyb_op op;
	enum hyb_device device;
	void *device_host;		/* hyb_config's host for a disk, or its flash_host */
	u64 sector;
	u32 sectors;
	bool fua;
	bool background;		/* no request waits for it; keep it unmerged if a read */
	struct hyb_request *request;	/* NULL with @pages */
	struct hyb_request *payer;	/* with @pages: the read that it is made for, or NULL */
	u32 request_sectors;
	u32 page_offset;
	void **pages;
	bool completes;
	u32 checksum;
	u64 took_ns;

	/* The host's, from hyb_poll() until hyb_io_done(). */
	struct list_head link;
	u64 host[3];

	/* The core's. */
	struct hyb_queue *queue;
	u64 issued_ns;
	bool alone;			/* the device had nothing else to do */
	void *owner;
	void (*work)(struct hyb_io *io);
	void (*done)(struct hyb_io *io, int error);
};

/* The core's: one who waits for the log to be durable up to a position. */
struct hyb_commit_waiter {
	struct list_head link;
	u64 position;
	void *owner;
	void (*done)(struct hyb_commit_waiter *waiter);
};

struct hyb_backoff {
	u64 delay_ns, due_ns;
};

/* The core's: see base/outage.h. All zero while there is none. */
struct hyb_outage {
	u64 since_ns;
	struct hyb_backoff retry;
	bool expired;
};

/* The core's notes on a request. */
struct hyb_progress {
	u64 arrived_ns;
	u32 started;			/* sectors */
	/* Of a read. */
	u32 flash_sectors, disk_sectors, before, after;
	bool copy, bypass, again, retried, seen;
	u8 heat;			/* of its copy */
	/* Of a write. */
	bool direct, paced, neighbours, holds, cancels, announces, splits, starved;
	u64 cutoff;
	u32 resets, losses;		/* the disk's, when the request last looked */
	/* What a flush or a FUA write waits for. */
	u64 disk_ticket, tombstones, log_position;
	bool vouches;			/* for direct writes that are only in the disk's cache */
};

/*
 * The host fills in the first four fields and owns the memory. A request has
 * any length but zero (a flush has none), is aligned to the disk's block size
 * and lies within the disk. A flush carries no data.
 */
struct hyb_request {
	enum hyb_op op;
	unsigned int flags;
	u64 sector;
	u32 sectors;

	int error;			/* the result, once hyb_poll() has given it back */
	struct list_head link;		/* the host's again from then on */

	/* The core's. */
	u32 parts;
	struct hyb_progress progress;
	struct list_head range_link;
	union {
		struct hyb_commit_waiter waiter;
		struct hyb_outage outage;	/* of a direct write */
	};
	struct hyb_io io;
};

enum hyb_state {
	HYB_STATE_OK,
	HYB_STATE_READ_ONLY,	/* started read-only */
	HYB_STATE_DISK_ERRORS,	/* the disk does not answer, or refuses write-back */
	HYB_STATE_DAMAGED,	/* some dirty data rotted or is unreadable; reads of it fail */
	HYB_STATE_RESCUING,	/* the flash is gone; RAM is being written to the disk */
	HYB_STATE_DISK_ONLY,	/* the flash is gone, and I/O goes on from the disk */
	HYB_STATE_FLASH_LOST,	/* the flash is gone with a dirty log; writes fail */
	HYB_STATE_FAILED,	/* the host's: it could not start the core */
};

const char *hyb_state_name(enum hyb_state state);
/* One line for the administrator: what happened and what to do. */
const char *hyb_state_advice(enum hyb_state state);

enum hyb_notice_kind {
	HYB_NOTICE_ROUTE,	/* a write's range; @value is 1 for the log, 0 for the disk */
	HYB_NOTICE_COMMIT,	/* the log is durable to position @sector; @value waiters */
	HYB_NOTICE_WRITEBACK,	/* a range was written back, or failed with @error */
	HYB_NOTICE_STATE,	/* @value is the new enum hyb_state */
	HYB_NOTICE_BAD_COPY,	/* flash failed to give a range that the disk also has */
	HYB_NOTICE_BAD_DATA,	/* flash failed to give a dirty range */
};

struct hyb_notice {
	enum hyb_notice_kind kind;
	u64 sector;
	u32 sectors;
	u32 value;
	int error;
};

struct hyb_host_ops {
	/*
	 * HYB_PAGE_BYTES, aligned to that, or HYB_NODE_BYTES. Called under the
	 * lock unless @may_sleep. It may fail at any time: the core keeps reserves.
	 */
	void *(*alloc)(void *host, size_t bytes, bool may_sleep);
	void (*free)(void *host, void *memory, size_t bytes);
	/* From hyb_io_work(), without the lock: move payload to or from a request. */
	void (*copy)(void *host, struct hyb_request *request, u64 offset_bytes,
		     void *buffer, u32 bytes, bool to_request);
	/*
	 * From hyb_load(), hyb_prepare() and hyb_format() only: read, write or
	 * flush, and wait. @buffer lies within memory from env_alloc() whose size
	 * is a power of two, and at least a page.
	 */
	int (*transfer)(void *host, enum hyb_device device, enum hyb_op op,
			u64 sector, u32 sectors, void *buffer);
	/*
	 * From hyb_load() only, and optional: a transfer will probably read exactly
	 * this. Up to HYB_MAX_EXPECTED_READS are announced and not yet made.
	 */
	void (*expect_read)(void *host, enum hyb_device device, u64 sector, u32 sectors);
	/* Under the lock. Optional. */
	void (*notice)(void *host, const struct hyb_notice *notice);
	/*
	 * From the calls marked *, on a shared store only. The first takes the lock and gives
	 * the time. The second polls, and drops it. A host with one thread needs neither.
	 */
	u64 (*lock)(void *host);
	void (*unlock)(void *host);
};

struct hyb_device_info {
	u64 sectors;
	u32 block_bytes;	/* logical: 512 to 4096 */
	u32 physical_bytes;	/* 0 if unknown */
	bool can_discard;
};

/*
 * Sizes that the core picks itself where they are zero. Tests make them tiny,
 * so that the ring turns often and every pool runs dry.
 */
struct hyb_sizes {
	/* Used when formatting; a log that exists has its own. */
	u32 segment_sectors;	/* a power of two; at least 64 log blocks, 32 if they are 4 KiB */
	u32 segments;		/* at least 8; setting it lifts HYB_MIN_FLASH_SECTORS */
	u32 region_sectors;	/* of the fingerprint; a power of two from 32 to 256 */
	u32 head_regions;		/* regions at the disk's start, 1 to 8 */

	u32 jobs;		/* write-backs and copies at once; at least 2 */
	u32 job_sectors;	/* the longest of each; 64 to 512 */
	u32 fetches;		/* reads of the log at once, for requests */
	u32 appends;		/* copies into the log at once */
	u32 tombstones;		/* that may wait for room in the log */
	u32 index_nodes;	/* the cap on the index */
	u32 ram_sectors;	/* in place of ram_mib */
	u32 warm_sectors;	/* of summaries that a load reads for their clean copies */
	u32 samples;		/* one more than the copies that a load compares with the disk */
	bool no_witnesses;	/* the fingerprint has only its fixed regions */
};

/* What is known of a disk besides its content. recovery/identify.c has the rules. */
struct hyb_label {
	u64 name;		/* a hash of the table's UUID, or else of its name */
	u32 place;		/* a hash of the disk's device name */
	bool vouched;		/* there is a UUID, so whoever gave it knows the disk */
	char text[HYB_NAME_BYTES];	/* the start of the table's name, padded with zeroes */
};

/* @uuid may be empty. */
void hyb_label_make(struct hyb_label *label, const char *name, const char *uuid,
		    const char *place);

struct hyb_config {
	const struct hyb_host_ops *ops;
	void *host;
	/* For memory, the lock, and the flash's I/O and commits. NULL stands for @host. */
	void *flash_host;
	struct hyb_device_info disk, flash;
	struct hyb_settings settings;
	struct hyb_sizes sizes;
	u8 new_id[HYB_ID_BYTES];	/* random: the log's identity, if it gets formatted */
	u64 start_id;			/* random, not zero, and new for each instance */
	bool no_disk;			/* only to inspect a log: the disk is never touched */
	u64 machine_bytes;		/* its RAM, for max_index_mib auto; 0 if unknown */

	/* For a shared log. */
	struct hyb_store *store;	/* to join, which hyb_can_join(); NULL to load the flash */
	struct hyb_label label;
	u64 force_replay;		/* the disk is that whose last start this names; or 0 */
	const void *lineage;		/* if not NULL: succeeds the instance that has the same */
};

enum hyb_verdict {
	/* Good to start. */
	HYB_LOG_FOUND,
	HYB_LOG_BLANK,
	/* Loaded, but to be started only if the user forces it. */
	HYB_LOG_WRONG_DISK,		/* dirty, and the fingerprint differs */
	HYB_LOG_MAYBE_STALE,		/* dirty, removable, and not stopped in order */
	HYB_LOG_DAMAGED,		/* dirty records of unknown range are unreadable */
	HYB_LOG_UNSURE_DISK,		/* shared and dirty, and the evidence cannot tell */
	HYB_LOG_OVERWRITTEN,		/* something else now lies at the flash's start */
	/* Not loaded. */
	HYB_LOG_FOREIGN,
	HYB_LOG_SWAPPED,		/* the disk holds a log */
	HYB_LOG_TOO_NEW,
	HYB_LOG_TRUNCATED,		/* the flash is shorter than its log */
	HYB_LOG_BLOCK_SIZE,		/* a device's blocks are too large for it */
	HYB_LOG_DISK_TOO_SMALL,		/* dirty data lies past the disk's end */
	HYB_LOG_NO_RECORDS,		/* superblocks, but no ring behind them */
	HYB_LOG_FLASH_TOO_SMALL,
	HYB_LOG_DISK_TOO_LARGE,
	HYB_LOG_FLASH_UNREADABLE,
	HYB_LOG_DISK_UNREADABLE,
	HYB_LOG_NO_MEMORY,
	HYB_LOG_SHARED,			/* and the settings do not say so */
	HYB_LOG_FULL,			/* it has no place for another disk */
};

static inline bool hyb_verdict_is_good(enum hyb_verdict verdict)
{
	return verdict <= HYB_LOG_BLANK;
}

static inline bool hyb_verdict_can_be_forced(enum hyb_verdict verdict)
{
	return verdict <= HYB_LOG_OVERWRITTEN;
}

/* The cause and the ways out, in one line that lives for ever. */
const char *hyb_verdict_text(enum hyb_verdict verdict);
/* A fixed word for scripts, such as "wrong-disk". */
const char *hyb_verdict_name(enum hyb_verdict verdict);

/* What hyb_load() found. */
struct hyb_report {
	enum hyb_verdict verdict;
	u8 id[HYB_ID_BYTES];
	u64 last_start_id;	/* names this state of the log, for force_replay */
	u32 version, block_bytes, segment_sectors, segments;
	bool shared, new_disk;	/* the latter: the shared log has nothing of this disk */
	u32 disk_number;	/* in a shared log */
	u64 disk_sectors;	/* as the log remembers it */
	u64 dirty_bytes;
	bool stopped_in_order, removable, disk_differs;
	u32 bad_superblocks;
	u32 bad_metadata;	/* headers and summaries that could be done without */
	u32 lost_records;	/* stretches of the dirty log that could not */
};

/* The most that the index takes, for a log of this size. */
u64 hyb_index_limit_bytes(const struct hyb_settings *settings, u64 log_sectors, u64 machine_bytes);

/* Returns NULL for lack of memory. Touches no device. */
struct hyb *hyb_create(const struct hyb_config *config);
/*
 * Never writes. A store goes with its last instance, and I/Os and requests still out are
 * abandoned then, as in a power cut. Any other instance must be stopped.
 */
void hyb_destroy(struct hyb *h);

struct hyb_store *hyb_store_of(const struct hyb *h);
/* Under the lock: its log is loaded and shared. */
bool hyb_can_join(const struct hyb_store *store);
/* Under the lock: it has given up the flash for good, so another store may load that. */
bool hyb_is_finished(const struct hyb_store *store);

/* Probes both devices and recovers the log. Only reads. */
enum hyb_verdict hyb_load(struct hyb *h, struct hyb_report *report);

/* In place of hyb_load(), and quicker: whether the flash holds a log that needs shared yes. */
bool hyb_log_is_shared(struct hyb *h);

/* After hyb_load(), if the host knows that the disk has gone on without the log. */
void hyb_forget_copies(struct hyb *h);

/* In place of hyb_load(): writes an empty log over whatever the flash holds. */
int hyb_format(struct hyb *h);

/* Whether the 512 bytes at @sector are a superblock; if so, gives the log's identity. */
bool hyb_identify(const void *sector, u8 id[HYB_ID_BYTES]);
/* Where the two superblocks are. */
u64 hyb_superblock_sector(unsigned int copy);

/*
 * Does the writing that must come before a writable start: formats blank
 * flash, mends a superblock, takes the fingerprint. Calling it after a verdict
 * that is not good forces the log. It does nothing the second time. If it
 * fails, hyb_start() still works, into a state that says what is left.
 *
 * Pass @disk_was_used if the disk may have been written since hyb_load().
 */
int hyb_prepare(struct hyb *h, bool disk_was_used);

/* With @read_only not one sector is written, and hyb_prepare() is left out. */
void hyb_start(struct hyb *h, bool read_only, u64 now_ns);
/*
 * Ends background work, flushes both devices and seals the log. Dirty data
 * stays in it. No request may be submitted from here to the next start; those
 * under way are finished. Keep serving I/Os until hyb_is_stopped().
 */
void hyb_stop(struct hyb *h, u64 now_ns);
bool hyb_is_stopped(const struct hyb *h);

/* Holds back background work that no request needs, as before system sleep. */
void hyb_pause(struct hyb *h, bool paused, u64 now_ns);
/* No I/O and no request is out. */
bool hyb_is_idle(const struct hyb *h);

void hyb_submit(struct hyb *h, struct hyb_request *request, u64 now_ns);
void hyb_io_done(struct hyb_store *store, struct hyb_io *io, int error, u64 now_ns);
/* An early tick does no harm. */
void hyb_tick(struct hyb_store *store, u64 now_ns);
/* The latest that the host has told it. */
u64 hyb_time(const struct hyb_store *store);
/* Appends the I/Os to start and the requests that have ended, and returns the deadline. */
u64 hyb_poll(struct hyb_store *store, struct list_head *ios, struct list_head *requests);

/* Copies and checksums. Call it without the lock. A host with no payload skips it. */
static inline void hyb_io_work(struct hyb_io *io)
{
	io->work(io);
}

/* Control: under the lock, started or not. */

const struct hyb_settings *hyb_settings(const struct hyb *h);
/* The rules between tunables, and those that the log adds. NULL, or which is broken. */
const char *hyb_check_settings(const struct hyb *h, const struct hyb_settings *settings);
/* @settings must have passed that. They take effect at once. */
void hyb_configure(struct hyb *h, const struct hyb_settings *settings, u64 now_ns);
/* Memory is short: gives up the oldest quarter of the clean copies. */
void hyb_shrink(struct hyb *h, u64 now_ns);
/* The disk has grown. */
void hyb_grow(struct hyb *h, u64 disk_sectors, u64 now_ns);

enum hyb_state hyb_state(const struct hyb *h);
/* Whether the disk was written without the flash, which may still vouch for its copies. */
bool hyb_disk_went_on(const struct hyb *h);
void hyb_read_stats(const struct hyb *h, struct hyb_stats *stats);
const struct hyb_latencies *hyb_latencies(const struct hyb *h);
const u8 *hyb_id(const struct hyb *h);
u64 hyb_start_id(const struct hyb *h);

/*
 * Writes everything back, and sends new writes to the disk meanwhile. It ends
 * by itself when dirty_bytes is 0, or when called with @on false. The bare disk
 * may be used afterwards, so no later start trusts the clean copies so far.
 */
void hyb_drain(struct hyb *h, bool on, u64 now_ns);
/* In HYB_STATE_FLASH_LOST only (else -EINVAL): go on without what the flash held. */
int hyb_abandon_flash(struct hyb *h, u64 *lost_bytes, u64 now_ns);
/* Lets damaged ranges read as whatever older data the disk has. */
void hyb_forget_damaged(struct hyb *h, u64 now_ns);

/* A disk that a shared log knows. */
struct hyb_disk_info {
	u32 number;
	bool present;		/* an instance has it */
	u64 dirty_bytes;
	u64 last_start_id;
	u64 sectors;
	struct hyb_label label;
};

/* The first with at least this number. */
bool hyb_next_disk(const struct hyb *h, u32 number, struct hyb_disk_info *disk);
/*
 * Marked *: drops all that the log holds of an absent disk; see hyb_changes_are_durable().
 * -ENOENT, -EBUSY if it is present, -EROFS or -EIO if the log cannot be written, and
 * -ENOTEMPTY if it has dirty data and @last_start_id is not its own.
 */
int hyb_forget_disk(struct hyb *h, u32 number, u64 last_start_id);

struct hyb_range {
	u64 sector;
	u64 sectors;
};

/*
 * -EINVAL for a range that is empty or off the disk, -ENOSPC past the cap on
 * pinned bytes, -E2BIG past HYB_MAX_PINS, -EROFS or -EIO if the log cannot be
 * written. Ranges are widened to whole disk blocks.
 */
int hyb_pin(struct hyb *h, struct hyb_range range, u64 now_ns);
int hyb_unpin(struct hyb *h, struct hyb_range range, u64 now_ns);
/*
 * A flush request makes pins and forgotten disks durable, but it does not hold up data for them
 * if the ring stands still. They are then logged once there is room. This tells which it was.
 */
bool hyb_changes_are_durable(const struct hyb *h);
/* The first pin that ends after @sector. */
bool hyb_next_pin(const struct hyb *h, u64 sector, struct hyb_range *pin);

enum hyb_dirty_kind { HYB_DIRTY_PLAIN, HYB_DIRTY_REFUSED, HYB_DIRTY_DAMAGED };

/* The first extent that ends after @sector and that the disk lacks. */
bool hyb_next_dirty(struct hyb *h, u64 sector, struct hyb_range *range,
		    enum hyb_dirty_kind *kind);

#endif
