/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Opens, fills and frees erase blocks. An algorithm chooses which block takes a page, and when
 * blocks are merged. This layer keeps the rules that make any such choice safe at a power cut:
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
 * ftl_repair() then moves the block's data, and the call is repeated. -ENOSPC: no block is left.
 */
#ifndef FTL_BLOCK_H
#define FTL_BLOCK_H

#include "../media/media.h"

/* Needs ftl_blocks_available() above 0. */
int ftl_block_open(struct ftl *ftl, struct ftl_chip *chip, struct ftl_block **result);
/* Records the volume in the first free block, and releases that again. */
int ftl_write_bare_label(struct ftl *ftl, struct ftl_chip *chip);
/* Programs the header of an erased block, and gives the block a cursor. */
int ftl_write_header(struct ftl *ftl, struct ftl_block *block, struct ftl_purpose purpose);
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
int ftl_protect_all(struct ftl *ftl);
/* Proves what must be on the chip for good before @logical is written. */
int ftl_write_barrier(struct ftl *ftl, u32 logical);
/* Fills and seals a block for ftl_copy(). The map changes only if all of that succeeds. */
int ftl_fill_copy(struct ftl *ftl, struct ftl_block *block, const u32 *list, u32 count,
		  const struct ftl_run *run);
void ftl_drop_cursor(struct ftl *ftl, struct ftl_block *block);

/*
 * Writes the @count pages of @list to successive slots of a new block, and seals it: all or
 * nothing. FTL_NONE leaves a slot empty. Pages inside @run, which may be NULL, get its data.
 * The result is NULL if the list holds no page.
 */
int ftl_copy(struct ftl *ftl, struct ftl_chip *chip, const u32 *list, u32 count,
	     const struct ftl_run *run, struct ftl_block **result);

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

/* Makes at most one dual-pool swap. Call it where ->relocate() would do no harm. */
int ftl_level_wear(struct ftl *ftl, struct ftl_chip *chip);

#endif
