/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the block-mapped algorithms share. The logical pages are cut into units of one block's
 * slots. Each unit has a chain of blocks on the main chip, which folding turns into one.
 *
 * In an "ordered" block each page sits in the slot of its offset in the unit; a "log" block
 * takes pages as they come.
 */
#ifndef FTL_CHAIN_H
#define FTL_CHAIN_H

#include "../block/block.h"

struct ftl_chain {
	/* In ftl_chains.foldable while it has several blocks, the first to grow first. */
	struct list_head link;
	struct ftl_block *newest;
	u32 length;
	/* Whether the newest block is ordered so far, be it by chance. */
	bool in_order;
};

struct ftl_chain_link {
	struct ftl_block *older;
	struct ftl_chain *chain;
};

/* ftl->context points to this, or to a structure that starts with it. */
struct ftl_chains {
	struct ftl_chain *units;
	struct ftl_chain_link *links;	/* one for each block */
	struct list_head foldable;
	u32 foldable_count;
	/* Optional: a page is about to be folded in from another chip. */
	void (*absorb)(struct ftl *ftl, u32 logical);
};

static inline struct ftl_chain *ftl_chain_for(struct ftl *ftl, u32 logical)
{
	struct ftl_chains *chains = ftl->context;

	return &chains->units[logical / ftl->main->slots];
}

static inline struct ftl_block *ftl_chain_older(struct ftl *ftl, const struct ftl_block *block)
{
	struct ftl_chains *chains = ftl->context;

	return chains->links[block - ftl->blocks].older;
}

/* For struct ftl_algorithm. ftl_chain_mount() makes ftl->context unless that is set. */
u32 ftl_chain_capacity(const struct ftl *ftl, u32 blocks);
u32 ftl_chain_blocks_needed(const struct ftl *ftl, const struct ftl_chip *chip);
int ftl_chain_mount(struct ftl *ftl);
int ftl_chain_relocate(struct ftl *ftl, struct ftl_block *block);

/* Blocks beyond one for each unit and the reserve. */
u32 ftl_chain_extra_blocks(struct ftl *ftl);

/* Whether @block, which may be NULL, can still take @logical in the slot of its offset. */
bool ftl_chain_fits_ordered(struct ftl *ftl, const struct ftl_block *block, u32 logical);
/* These write the first page of @run and return 1. The log is the chain's newest block. */
int ftl_chain_write_ordered(struct ftl *ftl, struct ftl_block *block, const struct ftl_run *run);
int ftl_chain_write_log(struct ftl *ftl, const struct ftl_run *run);

/* Adds a block to @chain. If none is available, folds the chain from @choose instead. */
int ftl_chain_grow(struct ftl *ftl, struct ftl_chain *chain,
		   struct ftl_chain *(*choose)(struct ftl *ftl));
struct ftl_chain *ftl_chain_oldest(struct ftl *ftl);
struct ftl_chain *ftl_chain_longest(struct ftl *ftl);

/* Copies the unit to one new ordered block, with the pages of @run, which may be NULL. */
int ftl_chain_fold(struct ftl *ftl, struct ftl_chain *chain, const struct ftl_run *run);
/* Whether the newest block holds the whole unit in order, so that no copy is needed. */
bool ftl_chain_can_switch(struct ftl *ftl, const struct ftl_chain *chain);
/* Leaves the chain with one block: by a switch if possible, else by a fold. */
int ftl_chain_merge(struct ftl *ftl, struct ftl_chain *chain);

/* The write of nftl.c, which slc-mlc uses for its MLC chip. */
int ftl_nftl_write(struct ftl *ftl, const struct ftl_run *run);

#endif
