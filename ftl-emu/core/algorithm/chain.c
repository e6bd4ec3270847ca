// SPDX-License-Identifier: GPL-2.0-only
/* Chains of blocks: growing, folding, and finding them again at a mount. */
#include "chain.h"

/* One block in 21 is left for logs, as in Chang's 20 GB disk on 21 GB of flash. */
#define BLOCKS_PER_LOG_BLOCK	21
#define MIN_LOG_BLOCKS		2U
/* Finding the longest chain looks at this many of the oldest, to bound the search. */
#define LONGEST_CANDIDATES	256

static u32 unit_count(const struct ftl *ftl)
{
	return DIV_ROUND_UP(ftl->map_pages, ftl->main->slots);
}

u32 ftl_chain_capacity(const struct ftl *ftl, u32 blocks)
{
	u32 kept = max(blocks / BLOCKS_PER_LOG_BLOCK, MIN_LOG_BLOCKS) +
		   DIV_ROUND_UP(blocks, ftl_pages_per_discard_page(ftl));

	return blocks > kept ? (blocks - kept) * ftl->main->slots : 0;
}

u32 ftl_chain_blocks_needed(const struct ftl *ftl, const struct ftl_chip *chip)
{
	return unit_count(ftl) + chip->reserve + 1;
}

u32 ftl_chain_extra_blocks(struct ftl *ftl)
{
	return max_t(int, ftl->main->good - unit_count(ftl) - ftl->main->reserve, 1);
}

static struct ftl_chain_link *link_of(struct ftl *ftl, const struct ftl_block *block)
{
	struct ftl_chains *chains = ftl->context;

	return &chains->links[block - ftl->blocks];
}

static void add_block(struct ftl *ftl, struct ftl_chain *chain, struct ftl_block *block)
{
	struct ftl_chains *chains = ftl->context;

	*link_of(ftl, block) = (struct ftl_chain_link) { chain->newest, chain };
	chain->newest = block;
	chain->in_order = true;
	if (++chain->length == 2) {
		list_add_tail(&chain->link, &chains->foldable);
		chains->foldable_count++;
	}
}

/* Frees every block of the chain but @keep, which may be new to it, or NULL. */
static int reduce_to(struct ftl *ftl, struct ftl_chain *chain, struct ftl_block *keep)
{
	struct ftl_chains *chains = ftl->context;
	struct ftl_block *block = chain->newest;
	int err = 0;

	if (chain->length > 1) {
		list_del(&chain->link);
		chains->foldable_count--;
	}
	chain->newest = NULL;
	chain->length = 0;
	for (; block && !err; block = ftl_chain_older(ftl, block)) {
		link_of(ftl, block)->chain = NULL;
		if (block != keep)
			err = ftl_release_merged(ftl, block);
	}
	if (keep)
		add_block(ftl, chain, keep);
	return err;
}

int ftl_chain_fold(struct ftl *ftl, struct ftl_chain *chain, const struct ftl_run *run)
{
	struct ftl_chains *chains = ftl->context;
	u32 first = (chain - chains->units) * ftl->main->slots;
	u32 count = min(ftl->main->slots, ftl->map_pages - first);
	struct ftl_block *copy;

	for (u32 logical = first; logical < first + count; logical++) {
		struct ftl_block *holder = ftl_block_of(ftl, logical);
		bool is_new = run && logical - run->first < run->count;

		ftl->copy_list[logical - first] = holder || is_new ? logical : FTL_NONE;
		if (holder && ftl_chip_of(ftl, holder) != ftl->main)
			chains->absorb(ftl, logical);
	}
	return ftl_copy(ftl, ftl->main, ftl->copy_list, count, run, &copy) ?:
	       reduce_to(ftl, chain, copy);
}

bool ftl_chain_can_switch(struct ftl *ftl, const struct ftl_chain *chain)
{
	return chain->in_order && chain->newest->state == FTL_BLOCK_SEALED &&
	       chain->newest->live == ftl->main->slots;
}

int ftl_chain_merge(struct ftl *ftl, struct ftl_chain *chain)
{
	if (ftl_chain_can_switch(ftl, chain))
		return reduce_to(ftl, chain, chain->newest);
	return ftl_chain_fold(ftl, chain, NULL);
}

int ftl_chain_relocate(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chain *chain = link_of(ftl, block)->chain;

	if (chain)
		return ftl_chain_fold(ftl, chain, NULL);
	/* A copy that failed, and so never joined its chain. */
	ftl_release(ftl, block);
	return 0;
}

struct ftl_chain *ftl_chain_oldest(struct ftl *ftl)
{
	struct ftl_chains *chains = ftl->context;

	return list_first_entry_or_null(&chains->foldable, struct ftl_chain, link);
}

struct ftl_chain *ftl_chain_longest(struct ftl *ftl)
{
	struct ftl_chains *chains = ftl->context;
	struct ftl_chain *chain, *longest = NULL;
	u32 seen = 0;

	list_for_each_entry(chain, &chains->foldable, link) {
		if (!longest || chain->length > longest->length)
			longest = chain;
		if (++seen == LONGEST_CANDIDATES)
			break;
	}
	return longest;
}

int ftl_chain_grow(struct ftl *ftl, struct ftl_chain *chain,
		   struct ftl_chain *(*choose)(struct ftl *ftl))
{
	struct ftl_block *block;
	int err = ftl_level_wear(ftl, ftl->main);

	if (err)
		return err;
	if (ftl_blocks_available(ftl->main) <= 0) {
		struct ftl_chain *victim = choose(ftl);

		return victim ? ftl_chain_merge(ftl, victim) : -ENOSPC;
	}
	err = ftl_block_open(ftl, ftl->main, &block);
	if (!err)
		add_block(ftl, chain, block);
	return err;
}

bool ftl_chain_fits_ordered(struct ftl *ftl, const struct ftl_block *block, u32 logical)
{
	return block && ftl_block_takes(ftl, block, logical) &&
	       ftl_next_slot(ftl, block) <= logical % ftl->main->slots;
}

int ftl_chain_write_ordered(struct ftl *ftl, struct ftl_block *block, const struct ftl_run *run)
{
	return ftl_append_at(ftl, block, run->first % ftl->main->slots, run) ?: 1;
}

int ftl_chain_write_log(struct ftl *ftl, const struct ftl_run *run)
{
	struct ftl_chain *chain = ftl_chain_for(ftl, run->first);

	if (ftl_next_slot(ftl, chain->newest) != run->first % ftl->main->slots)
		chain->in_order = false;
	return ftl_append(ftl, chain->newest, run) ?: 1;
}

int ftl_chain_mount(struct ftl *ftl)
{
	struct ftl_chains *chains = ftl->context ?: ftl_alloc(ftl, 1, sizeof(*chains));
	struct ftl_block *block;

	if (!chains)
		return -ENOMEM;
	ftl->context = chains;
	chains->units = ftl_alloc(ftl, unit_count(ftl), sizeof(*chains->units));
	chains->links = ftl_alloc(ftl, ftl->block_count, sizeof(*chains->links));
	if (!chains->units || !chains->links)
		return -ENOMEM;
	INIT_LIST_HEAD(&chains->foldable);

	for (u32 logical = 0; logical < ftl->map_pages; logical++) {
		struct ftl_chain_link *link;

		block = ftl_block_of(ftl, logical);
		if (!block || ftl_chip_of(ftl, block) != ftl->main)
			continue;
		link = link_of(ftl, block);
		if (link->chain && link->chain != ftl_chain_for(ftl, logical))
			return -EUCLEAN;
		link->chain = ftl_chain_for(ftl, logical);
	}
	list_for_each_entry(block, &ftl->main->used, link) {
		struct ftl_chain *chain = link_of(ftl, block)->chain;

		add_block(ftl, chain, block);
		chain->in_order = false;
	}
	return 0;
}
