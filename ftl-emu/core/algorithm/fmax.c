// SPDX-License-Identifier: GPL-2.0-only
/*
 * fmax (Konanki, Figures 4.6 and 4.7): an ordered primary block, and one replacement block for
 * the pages whose slot is taken. The chain is folded when the replacement is full.
 *
 * The replacement is filled from its first slot, not from the page's offset, as pages must
 * ascend. With no block free another chain is folded, where the paper erases in place.
 */
#include "chain.h"

static int fmax_write(struct ftl *ftl, const struct ftl_run *run)
{
	struct ftl_chain *chain = ftl_chain_for(ftl, run->first);
	struct ftl_block *primary = chain->length > 1 ? ftl_chain_older(ftl, chain->newest) :
							chain->newest;

	if (ftl_chain_fits_ordered(ftl, primary, run->first))
		return ftl_chain_write_ordered(ftl, primary, run);
	if (chain->length < 2)
		return ftl_chain_grow(ftl, chain, ftl_chain_oldest);
	if (ftl_block_takes(ftl, chain->newest, run->first))
		return ftl_chain_write_log(ftl, run);
	return ftl_chain_fold(ftl, chain, NULL);
}

const struct ftl_algorithm ftl_fmax_algorithm = {
	.name = "fmax",
	.chips = 1,
	.capacity = ftl_chain_capacity,
	.blocks_needed = ftl_chain_blocks_needed,
	.mount = ftl_chain_mount,
	.write = fmax_write,
	.relocate = ftl_chain_relocate,
};
