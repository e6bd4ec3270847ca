// SPDX-License-Identifier: GPL-2.0-only
/*
 * direct (Konanki, Figure 4.1): a page has a fixed place in its unit's one block, and changing
 * it rewrites the block, once for each request.
 *
 * The paper erases and rewrites in place, where a cut would lose the block. Here the new
 * content goes to a spare block, and the old block becomes the spare.
 */
#include "chain.h"

static int direct_write(struct ftl *ftl, const struct ftl_run *run)
{
	struct ftl_chain *chain = ftl_chain_for(ftl, run->first);
	u32 slots = ftl->main->slots;

	if (!chain->length)
		return ftl_chain_grow(ftl, chain, ftl_chain_oldest);
	if (ftl_chain_fits_ordered(ftl, chain->newest, run->first))
		return ftl_chain_write_ordered(ftl, chain->newest, run);
	return ftl_level_wear(ftl, ftl->main) ?: ftl_chain_fold(ftl, chain, run) ?:
	       (int)min(run->count, slots - run->first % slots);
}

const struct ftl_algorithm ftl_direct_algorithm = {
	.name = "direct",
	.chips = 1,
	.reuses_blocks = true,
	.capacity = ftl_chain_capacity,
	.blocks_needed = ftl_chain_blocks_needed,
	.mount = ftl_chain_mount,
	.write = direct_write,
	.relocate = ftl_chain_relocate,
};
