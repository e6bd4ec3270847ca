// SPDX-License-Identifier: GPL-2.0-only
/*
 * nftl (Chang 3.5, Yang 3.2): a data block and any number of log blocks. Chains are folded only
 * when the free blocks run out; a log that fills in order replaces the rest without a copy.
 */
#include "chain.h"

int ftl_nftl_write(struct ftl *ftl, const struct ftl_run *run)
{
	struct ftl_chain *chain = ftl_chain_for(ftl, run->first);
	int written;

	if (!chain->length || !ftl_block_takes(ftl, chain->newest, run->first))
		return ftl_chain_grow(ftl, chain, ftl_chain_longest);
	written = ftl_chain_write_log(ftl, run);
	if (written > 0 && ftl_chain_can_switch(ftl, chain))
		return ftl_chain_merge(ftl, chain) ?: written;
	return written;
}

const struct ftl_algorithm ftl_nftl_algorithm = {
	.name = "nftl",
	.chips = 1,
	.capacity = ftl_chain_capacity,
	.blocks_needed = ftl_chain_blocks_needed,
	.mount = ftl_chain_mount,
	.write = ftl_nftl_write,
	.relocate = ftl_chain_relocate,
};
