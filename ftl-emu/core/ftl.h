/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A flash translation layer: 512-byte sectors on one or two raw NAND chips.
 *
 * What was written or discarded before a successful ftl_flush() survives a power cut at any
 * instant. Any other sector then reads as its old or its new content. A read gives the right
 * bytes or an error.
 *
 * Calls on one volume must not overlap. They do their NAND I/O before they return, and
 * only ftl_open() allocates memory.
 */
#ifndef FTL_H
#define FTL_H

#include "nand.h"

#define FTL_SECTOR_BYTES	512
#define FTL_MAX_CHIPS		2
#define FTL_NAME_BYTES		16
#define FTL_WHY_BYTES		200

/* A host calls ftl_background() after a pause longer than the gaps within a burst. */
#define FTL_PAUSE_MS		250
/* ftl_rest() costs a page, so it waits for longer. */
#define FTL_LONG_PAUSE_MS	5000

struct ftl;

struct ftl_config {
	/* One chip; or for slc-mlc the SLC chip, then the MLC chip. They outlive the volume. */
	struct nand *chips[FTL_MAX_CHIPS];
	/* NULL takes the recorded algorithm, or the default for erased chips. */
	const char *algorithm;
	/* Random. It ties the blocks of a new volume together, and picks where patrols start. */
	u64 new_volume_id;
	/* Never program or erase. */
	bool read_only;
	/* Leave erased chips as they are: -ENODATA if they could be formatted. */
	bool mount_only;
	/* Erase whatever the chips hold, once they are known to be suitable. */
	bool wipe;
	/* Out: why ftl_open() failed, for the user. */
	char why[FTL_WHY_BYTES];
};

enum ftl_state {
	FTL_WRITABLE,
	FTL_READ_ONLY,	/* as asked */
	FTL_WORN_OUT,	/* too few good blocks; the data is whole */
	FTL_FAILED,	/* a chip stopped answering; reads are still tried */
};

/* Counted since ftl_open(). Documentation/ftl-emu.md explains each. */
#define FTL_STATS(stat) \
	stat(host_bytes_written) \
	stat(nand_bytes_written) \
	stat(pages_read) \
	stat(pages_copied) \
	stat(erases) \
	stat(corrected_reads) \
	stat(uncorrectable_reads) \
	stat(patrolled_blocks) \
	stat(scrubbed_blocks) \
	stat(wear_moves) \
	stat(mount_pages_read) \
	stat(recovered_blocks) \
	stat(ram_bytes)

#define FTL_STAT_MEMBER(name) u64 name;

struct ftl_stats {
	FTL_STATS(FTL_STAT_MEMBER)
};

struct ftl_info {
	const char *algorithm;
	/* Where the tag of each page is kept: "spare" or "in-band". */
	const char *tags;
	enum ftl_state state;
	bool newly_formatted;
	/* Known even where the state is FTL_READ_ONLY. */
	bool worn_out;
	u64 sectors;
	u32 page_bytes;
	/* The host data that one erase block holds. */
	u32 block_data_bytes;
	u32 chips;
	u32 blocks;
	/* Blocks that may still go bad before the volume is worn out. */
	u32 spare_blocks;
	struct ftl_stats stats;
};

struct ftl_block_info {
	u32 erases;
	bool bad;
	bool in_use;
};

/* The erase counts of good blocks. */
struct ftl_wear {
	u32 blocks, bad_blocks;
	u32 least, most;
	u64 total;
};

/* A request, whose data need not be contiguous. */
struct ftl_io {
	u64 sector;
	u32 sectors;
	/* Copies @bytes between @data and the request's memory at @offset. */
	void (*transfer)(const struct ftl_io *io, size_t offset, void *data, u32 bytes);
	void *context;
};

/*
 * Mounts a volume, or formats chips that are wholly erased. Chips that hold anything else
 * (-EMEDIUMTYPE), are too small (-ENOSPC) or are unsuitable (-EINVAL) are left untouched.
 * One that is unfit only for tags in band keeps the test page that showed it to need them.
 */
int ftl_open(struct ftl_config *config, struct ftl **result);

/*
 * The sectors that ftl_open() would offer on erased chips that keep the spare bytes they have.
 * It only asks which blocks are bad.
 */
int ftl_plan(struct ftl_config *config, u64 *sectors);

/* Makes everything durable and seals the open blocks, so the next mount rewrites nothing. */
int ftl_shut_down(struct ftl *ftl);

/* Does no I/O. Without ftl_shut_down() first, the chips are as after a power cut. */
void ftl_free(struct ftl *ftl);

/* Sectors never written, and discarded pages, read as zeros. -EBADMSG: a sector is lost. */
int ftl_read(struct ftl *ftl, const struct ftl_io *io);
/* -EROFS unless the state is FTL_WRITABLE. */
int ftl_write(struct ftl *ftl, const struct ftl_io *io);

/* Drops the pages that lie wholly inside the range. */
int ftl_discard(struct ftl *ftl, u64 sector, u64 sectors);
int ftl_flush(struct ftl *ftl);

/* One step of scrubbing or garbage collection. Returns 1 after a step, 0 with nothing to do. */
int ftl_background(struct ftl *ftl);
/*
 * Reads the live data of one block, and marks it for scrubbing if it has begun to decay.
 * ftl_info.blocks calls cover the volume.
 */
int ftl_patrol(struct ftl *ftl);
/* Whether a block awaits scrubbing, which a busy host should still make time for. */
bool ftl_wants_scrub(const struct ftl *ftl);

/*
 * For a long pause: flushes, and writes a filler after the last data so that its decay
 * could not be mistaken for a torn write.
 */
int ftl_rest(struct ftl *ftl);

void ftl_get_info(const struct ftl *ftl, struct ftl_info *info);
enum ftl_state ftl_get_state(const struct ftl *ftl);
struct ftl_block_info ftl_get_block(const struct ftl *ftl, u32 chip, u32 block);
/* Over @count chips, from @first. */
struct ftl_wear ftl_get_wear(const struct ftl *ftl, u32 first, u32 count);
const char *ftl_state_name(enum ftl_state state);

/* The algorithms in turn, the default first; then NULL. */
const char *ftl_algorithm_name(unsigned int index);
/* How many chips an algorithm takes, or 0 if there is none of that name. */
u32 ftl_algorithm_chips(const char *name);

#endif
