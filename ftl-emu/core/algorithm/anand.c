// SPDX-License-Identifier: GPL-2.0-only
/*
 * anand (Konanki, Figures 4.4 and 4.5): every block of a chain is ordered, and a page goes to
 * the first block in which its slot is still clean.
 *
 * A slot counts as clean only if no later slot is written, as pages must ascend. For the same
 * reason a fold goes to a new block, not into the last, unless that already holds everything.
 */
#include "chain.h"

/* The paper leaves the limit open. */
#define MAX_CHAIN_LENGTH 8

static int anand_write(struct ftl *ftl, const struct ftl_run *run)
{
	struct ftl_chain *chain = ftl_chain_for(ftl, run->first);
	struct ftl_block *first_clean = NULL;

	for (struct ftl_block *block = chain->newest; block; block = ftl_chain_older(ftl, block)) {
		if (ftl_chain_fits_ordered(ftl, block, run->first))
			first_clean = block;
	}
	if (first_clean)
		return ftl_chain_write_ordered(ftl, first_clean, run);
	if (chain->length >= MAX_CHAIN_LENGTH)
		return ftl_chain_merge(ftl, chain);
	return ftl_chain_grow(ftl, chain, ftl_chain_longest);
}

const struct ftl_algorithm ftl_anand_algorithm = {
	.name = "anand",
	.chips = 1,
	.capacity = ftl_chain_capacity,
	.blocks_needed = ftl_chain_blocks_needed,
	.mount = ftl_chain_mount,
	.write = anand_write,
	.relocate = ftl_chain_relocate,
};
