/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The base that every algorithm stands on. An algorithm chooses which block takes a page,
 * and when blocks are merged. The base keeps the map, and these rules, which make any such
 * choice safe against a power cut:
 *
 * 1. Of two versions of a logical page, the newer is in the block with the higher sequence,
 *    or later in the same block. Recovery needs nothing else to rebuild the map.
 * 2. A page is "proven" once a later page of its block shows that no cut can have touched
 *    it. A block is erased only when all that replaced its pages is proven.
 * 3. A block is erased immediately before it is filled, so a half-done erase is harmless.
 * 4. A block found unsealed is never appended to. Its data is rewritten before any is served.
 * 5. The last free blocks go only to copies, which count once they are complete. So no run
 *    of cuts can use up the room that collection needs.
 *
 * Functions that write return -EAGAIN when a block has failed. The algorithm passes that up;
 * the base rescues the block's data and asks again. -ENOSPC means that no block is left.
 */
#ifndef FTL_VOLUME_H
#define FTL_VOLUME_H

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
	FTL_LAST = 1 << 7,	/* rewrite it after the others */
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

struct ftl_block {
	struct list_head link;	/* in its chip's free, stale or used list */
	struct ftl_cursor *cursor;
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
	/* NAND pages to one of ours; above 1 when the other chip's pages are larger. */
	u32 gang;
	u32 pages_per_block;
	/* Pages of a block that take data. They are numbered from 0 as "slots". */
	u32 slots;
	/* The summary's partner, which holds no data; 0 on SLC. */
	u32 filler_page;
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
	/* Retired blocks that the chip takes for good ones. Only our labels keep them dead. */
	u32 unmarked[FTL_MAX_UNMARKED];
	u32 unmarked_count;
	bool repairing;
	/* While mounting: an unproven page that fails now may be torn, rather than lost. */
	bool may_remount;

	u8 *page;		/* every read and program goes through this */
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

/* The block that holds a logical page, or NULL. */
static inline struct ftl_block *ftl_home(const struct ftl *ftl, u32 logical)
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

/* volume.c */

/* Zeroed memory that lasts until ftl_free(). */
void *ftl_alloc(struct ftl *ftl, size_t count, size_t size);
const struct ftl_algorithm *ftl_find_algorithm(const char *name);
/* Negative when the volume is worn out. */
int ftl_spare_blocks(const struct ftl *ftl);

/* media.c: pages go through ftl->page. */

/* Returns 0, -EBADMSG or a fault. A corrected error flags the block for scrubbing. */
int ftl_media_read(struct ftl *ftl, struct ftl_block *block, u32 page, u64 *tag);
int ftl_media_program(struct ftl *ftl, struct ftl_block *block, u32 page, u64 tag);
int ftl_media_erase(struct ftl *ftl, struct ftl_block *block);
/* For these two, @block is in no list. */
void ftl_count_bad(struct ftl *ftl, struct ftl_block *block);
int ftl_media_retire(struct ftl *ftl, struct ftl_block *block);
void ftl_want_scrub(struct ftl *ftl, struct ftl_block *block);

/* In owners[] from ftl_scan(): the tag is sound, but the data is not. */
#define FTL_OWNER_UNVERIFIED (1U << 31)

struct ftl_scan {
	u32 last_tagged;	/* the last page with a sound tag, or 0 */
	u32 verified;		/* how many data pages are */
	bool ends_blank;
};

/* The logical page in each page of a block, or FTL_NONE. -EBADMSG without a valid summary. */
int ftl_read_summary(struct ftl *ftl, struct ftl_block *block, u32 *owners);
/* The same from the tags, for the pages from @first on. */
int ftl_scan(struct ftl *ftl, struct ftl_block *block, u32 first, u32 *owners,
	     struct ftl_scan *scan);

/* map.c */

void ftl_map_set(struct ftl *ftl, u32 logical, u32 physical);
/* Records that a page was written, for @run unless that is NULL. */
void ftl_map_written(struct ftl *ftl, const struct ftl_run *run, u32 logical, u32 physical);
/* The page that defines @logical's content: itself, or if it is unmapped its discard page. */
u32 ftl_defining_page(const struct ftl *ftl, u32 logical);
u32 ftl_pages_per_discard_page(const struct ftl *ftl);
/* Puts the content of a page in ftl->page, and its claim in @claim. @run may be NULL. */
int ftl_load(struct ftl *ftl, const struct ftl_run *run, u32 logical, u32 *claim);
int ftl_read_page(struct ftl *ftl, u32 logical, u32 *claim);
/* Lists the live pages of a block in @list; returns how many. Uses ftl->owners. */
int ftl_live_pages(struct ftl *ftl, struct ftl_block *block, u32 *list);

/* append.c */

/* Needs ftl_blocks_available() above 0. */
int ftl_block_open(struct ftl *ftl, struct ftl_chip *chip, struct ftl_block **result);
/* Records the volume in the first free block, and releases that again. */
int ftl_write_bare_label(struct ftl *ftl, struct ftl_chip *chip);
/* The slot that the next page would take; chip->slots if the block is not open. */
u32 ftl_next_slot(struct ftl *ftl, const struct ftl_block *block);
/* Whether @block is open, and new enough for @logical under rule 1. */
bool ftl_block_takes(const struct ftl *ftl, const struct ftl_block *block, u32 logical);
/* Writes the first page of @run, at @slot or the next slot. Seals the block when it fills. */
int ftl_append_at(struct ftl *ftl, struct ftl_block *block, u32 slot, const struct ftl_run *run);
int ftl_append(struct ftl *ftl, struct ftl_block *block, const struct ftl_run *run);
int ftl_seal(struct ftl *ftl, struct ftl_block *block);
/* Adds fillers to an open block until @page is proven. */
int ftl_prove(struct ftl *ftl, struct ftl_block *block, u32 page);
int ftl_prove_all(struct ftl *ftl);
/* Adds fillers until no later cut can damage any data. */
int ftl_settle_all(struct ftl *ftl);
void ftl_drop_cursor(struct ftl *ftl, struct ftl_block *block);

/*
 * Writes the @count pages of @list to successive slots of a new block, and seals it: all or
 * nothing. FTL_NONE leaves a slot empty. Pages inside @run, which may be NULL, get its data.
 * The result is NULL if the list holds no page.
 */
int ftl_copy(struct ftl *ftl, struct ftl_chip *chip, const u32 *list, u32 count,
	     const struct ftl_run *run, struct ftl_block **result);

/* reclaim.c */

/* Gives up a used block without live pages. */
void ftl_release(struct ftl *ftl, struct ftl_block *block);
/* The same, when every page that it ever held is discarded or now in a sealed block. */
int ftl_release_merged(struct ftl *ftl, struct ftl_block *block);
/* Frees a block that is in no list. */
int ftl_make_free(struct ftl *ftl, struct ftl_block *block);
/* Frees enough stale blocks to open one and keep the reserve, if it can. */
int ftl_reclaim(struct ftl *ftl, struct ftl_chip *chip);
/* Moves the live pages of a block to a copy on the same chip, and releases it. */
int ftl_move_block(struct ftl *ftl, struct ftl_block *block);
/* Rescues the data of broken blocks, and retires those that failed. */
int ftl_repair(struct ftl *ftl);

/* wear.c */

void ftl_wear_opened(struct ftl_chip *chip, struct ftl_block *block);
/* Makes at most one dual-pool swap. Call it where ->relocate() would do no harm. */
int ftl_level_wear(struct ftl *ftl, struct ftl_chip *chip);

/* survey.c and recover.c */

/* Finds each block's sequence and wear. @found->chips stays 0 if the chips are erased. */
int ftl_survey(struct ftl *ftl, struct ftl_config *config, struct ftl_label *found);
/* Rebuilds the map and the lists. -ESTALE from either: mount again from the start. */
int ftl_replay(struct ftl *ftl);
int ftl_recover(struct ftl *ftl);
int ftl_keep_unproven(struct ftl *ftl);

/* Explains an error of ftl_open(), and yields it. */
#define ftl_refuse(config, error, ...) \
	(snprintf((config)->why, FTL_WHY_BYTES, __VA_ARGS__), (error))

#endif
