/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume's state in RAM. The folders are layers, and a call only goes down:
 * volume/, algorithm/, block/, media/, base/.
 */
#ifndef FTL_STATE_H
#define FTL_STATE_H

#include "format.h"

enum ftl_block_state {
	FTL_BLOCK_FREE,		/* may be erased */
	FTL_BLOCK_OPEN,		/* has room for another page */
	FTL_BLOCK_SEALED,	/* ends with its summary */
	FTL_BLOCK_BROKEN,	/* unsealed, by a cut or a failure; its data must move */
	FTL_BLOCK_STALE,	/* holds nothing live, but what replaced it may be unproven */
	FTL_BLOCK_BAD,
};

enum ftl_block_flag {
	FTL_FAILING = 1 << 0,	/* mark it bad when it is free */
	FTL_TORN = 1 << 1,	/* erase it once free: an ignored page might read well later */
	FTL_SCRUB = 1 << 2,
	FTL_HOT_POOL = 1 << 3,
	/* While mounting: */
	FTL_LABELLED = 1 << 4,	/* its erase count is known */
	FTL_COPY = 1 << 5,	/* an unsealed copy block */
	FTL_NEEDED = 1 << 6,	/* it is live, or would be if an unproven page failed */
	FTL_REWRITE_LAST = 1 << 7,	/* rewrite it after the others */
};

/* The fields of a label that tell a copy and a bare label from an ordinary block. */
struct ftl_purpose {
	u16 copied_pages;
	u16 flags;
};

/* What is kept about a block while it is open. */
struct ftl_cursor {
	struct list_head link;	/* in ftl->unproven or ftl->idle_cursors, or in neither */
	struct ftl_block *block;
	u32 *owners;
	u16 next_page;
	u16 data_end;		/* the page after the last that holds data */
	struct ftl_purpose purpose;
};

/* With tags in band: the end of the page last programmed, which goes out with the next page. */
struct ftl_spill {
	u32 physical;
	u32 logical;		/* FTL_NONE if the page holds no data */
	u8 *data;
};

struct ftl_block {
	struct list_head link;	/* in its chip's free, stale or used list */
	struct ftl_cursor *cursor;
	struct ftl_spill *spill;	/* may since have passed to another block */
	u64 sequence;
	u32 erases;
	u16 live;		/* pages that the map points to */
	u16 proven;		/* pages before this one are proven */
	u8 state;
	u8 flags;
	u8 chip;
};

struct ftl_chip {
	struct nand *nand;
	struct ftl_block *blocks;
	/* NAND pages in one page of the volume: above 1 if the other chip's pages are larger. */
	u32 parts;
	u32 pages_per_block;
	/* Pages of a block that take data. They are numbered from 0 as "slots". */
	u32 slots;
	/* On MLC the slots skip these pages, which a cut at the summary can damage. */
	u32 gap_start, gap_pages;
	/* For each page, the first page that a cut there or later can damage. */
	u16 *exposed_from;

	struct list_head free;	/* the next to be opened is first */
	struct list_head stale;
	struct list_head used;	/* by rising sequence */
	u32 free_count, stale_count, used_count;
	u32 good;
	/* Free blocks kept for copies, which may meet failing blocks and cuts. */
	u32 reserve;

	u64 erases;		/* summed over the good blocks */
	u32 least_erases;	/* no good block has fewer */
	bool wear_check_due;
};

/* Consecutive logical pages to be written. */
struct ftl_run {
	u32 first;
	u32 count;
	/* Puts a page in ftl->page and returns its claim. NULL moves the present content. */
	u32 (*fill)(struct ftl *ftl, const struct ftl_run *run, u32 logical);
	const struct ftl_io *io;
	/* For a discard page: the logical pages that it newly drops. */
	u32 discard_first;
	u32 discard_count;
};

struct ftl_algorithm {
	const char *name;
	u32 chips;
	/* At most one block is open, and it is always the newest. */
	bool one_head;
	/* A freed block is the next to be used, as if it had been erased in place. */
	bool reuses_blocks;
	/* How many logical pages to offer on @blocks good blocks of the main chip. */
	u32 (*capacity)(const struct ftl *ftl, u32 blocks);
	/* The fewest good blocks on @chip with which writing can go on. */
	u32 (*blocks_needed)(const struct ftl *ftl, const struct ftl_chip *chip);
	/* Sets up ftl->context, with ftl_alloc(), from the map. No block is open. */
	int (*mount)(struct ftl *ftl);
	/* Optional: a host write begins. */
	void (*begin_write)(struct ftl *ftl, const struct ftl_io *io);
	/* Writes the start of @run. Returns how many pages; 0 after only making room. */
	int (*write)(struct ftl *ftl, const struct ftl_run *run);
	/* Empties and releases a used block, with a copy to the first free block. */
	int (*relocate)(struct ftl *ftl, struct ftl_block *block);
	/* Optional: as ftl_background(). */
	int (*background)(struct ftl *ftl);
};

extern const struct ftl_algorithm ftl_page_algorithm, ftl_direct_algorithm,
	ftl_logblock_algorithm, ftl_anand_algorithm, ftl_fmax_algorithm, ftl_nftl_algorithm,
	ftl_slc_mlc_algorithm;

/* The one page that partial writes gather in. */
struct ftl_buffer {
	u8 *data;
	u32 logical;		/* FTL_NONE when empty */
	bool has_lost;
};

/* An unproven page that recovery could not rewrite. It may not read well a second time. */
struct ftl_kept_page {
	struct ftl_kept_page *next;
	u32 physical;
	u32 claim;
	u8 data[];
};

struct ftl {
	const struct ftl_algorithm *algorithm;
	void *context;
	enum ftl_state state;
	bool newly_formatted;
	bool in_band;		/* tags are kept in the pages, not in the spare bytes */
	u64 volume_id;
	u64 sequence;		/* of the newest block */

	struct ftl_chip chips[FTL_MAX_CHIPS];
	struct ftl_chip *main;	/* the last chip, which sets the capacity */
	u32 chip_count;
	struct ftl_block *blocks;
	u32 block_count;
	u32 page_bytes;
	u32 sector_shift;	/* log2 of the sectors in a page */
	u32 page_shift;		/* a physical page is (block << page_shift) + page */

	/* The host's pages; then, from the next whole block on, the discard pages. */
	u32 *map;
	u32 logical_pages;
	u32 first_discard_page;
	u32 map_pages;

	struct list_head unproven;	/* cursors of blocks whose last data is unproven */
	struct list_head idle_cursors;
	u32 broken_count;
	u32 scrub_count;
	u32 patrol_next;	/* the block that ftl_patrol() reads next */
	/* Retired blocks that the chip takes for good ones. Only our labels keep them dead. */
	u32 unmarked[FTL_MAX_UNMARKED];
	u32 unmarked_count;
	bool repairing;
	/* While mounting: an unproven page that fails now may be torn, rather than lost. */
	bool may_remount;

	u8 *page;		/* every read and program goes through this */
	u8 *raw;		/* with tags in band, a page as it lies on the chip */
	u32 raw_holds;		/* the physical page just read into that, or FTL_NONE */
	struct ftl_spill *spills;
	u32 *owners;		/* scratch, one for each page of a block */
	u32 *copy_list;		/* likewise, for the caller of ftl_copy() */
	struct ftl_buffer buffer;
	struct ftl_kept_page *kept;
	struct ftl_stats stats;
	struct ftl_allocation *allocations;
};

static inline struct ftl_chip *ftl_chip_of(struct ftl *ftl, const struct ftl_block *block)
{
	return &ftl->chips[block->chip];
}

static inline u32 ftl_physical(const struct ftl *ftl, const struct ftl_block *block, u32 page)
{
	return ((u32)(block - ftl->blocks) << ftl->page_shift) + page;
}

static inline u32 ftl_page_in_block(const struct ftl *ftl, u32 physical)
{
	return physical & (BIT(ftl->page_shift) - 1);
}

static inline u32 ftl_page_of_slot(const struct ftl_chip *chip, u32 slot)
{
	return slot + 1 + (slot + 1 >= chip->gap_start ? chip->gap_pages : 0);
}

/* The first slot at @page or after it; chip->slots if there is none. */
static inline u32 ftl_slot_from_page(const struct ftl_chip *chip, u32 page)
{
	u32 skipped = page > chip->gap_start ? min(page - chip->gap_start, chip->gap_pages) : 0;

	return min(page - 1 - skipped, chip->slots);
}

/* The block that holds a logical page, or NULL. */
static inline struct ftl_block *ftl_block_of(const struct ftl *ftl, u32 logical)
{
	u32 physical = ftl->map[logical];

	return physical == FTL_NONE ? NULL : &ftl->blocks[physical >> ftl->page_shift];
}

static inline bool ftl_is_discard_page(const struct ftl *ftl, u32 logical)
{
	return logical >= ftl->first_discard_page;
}

static inline bool ftl_block_is_used(const struct ftl_block *block)
{
	return block->state == FTL_BLOCK_OPEN || block->state == FTL_BLOCK_SEALED ||
	       block->state == FTL_BLOCK_BROKEN;
}

/* Blocks that may be opened for appending. Negative after failures, until copies catch up. */
static inline int ftl_blocks_available(const struct ftl_chip *chip)
{
	return (int)(chip->free_count + chip->stale_count) - (int)chip->reserve;
}

/* The chip's newest block if it is open, else NULL. */
static inline struct ftl_block *ftl_head(struct ftl_chip *chip)
{
	struct ftl_block *block;

	if (list_empty(&chip->used))
		return NULL;
	block = list_last_entry(&chip->used, struct ftl_block, link);
	return block->state == FTL_BLOCK_OPEN ? block : NULL;
}

/* Zeroed memory that lasts until ftl_free(). */
void *ftl_alloc(struct ftl *ftl, size_t count, size_t size);

/* Explains an error of ftl_open(), and yields it. */
#define ftl_refuse(config, error, ...) \
	(snprintf((config)->why, FTL_WHY_BYTES, __VA_ARGS__), (error))

#endif
