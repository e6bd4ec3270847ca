// SPDX-License-Identifier: GPL-2.0-only
/*
 * logblock (Konanki, Figures 4.2 and 4.3): every write goes to its unit's one log block, out of
 * a fixed pool. A log is merged when it fills or the pool is empty: by a switch if it holds the
 * whole unit in order, else by a full merge.
 */
#include "chain.h"

static int logblock_write(struct ftl *ftl, const struct ftl_run *run)
{
	struct ftl_chain *chain = ftl_chain_for(ftl, run->first);
	struct ftl_chains *chains = ftl->context;

	if (chain->length && ftl_block_takes(ftl, chain->newest, run->first)) {
		int written = ftl_chain_write_log(ftl, run);
		int err = 0;

		if (written > 0 && chain->newest->state == FTL_BLOCK_SEALED)
			err = ftl_chain_merge(ftl, chain);
		/* The page is written, even if the merge has to wait for a repair. */
		return err && err != -EAGAIN ? err : written;
	}
	if (chain->length > 1)
		return ftl_chain_merge(ftl, chain);
	if (chain->length && chains->foldable_count >= ftl_chain_extra_blocks(ftl))
		return ftl_chain_merge(ftl, ftl_chain_oldest(ftl));
	return ftl_chain_grow(ftl, chain, ftl_chain_oldest);
}

const struct ftl_algorithm ftl_logblock_algorithm = {
	.name = "logblock",
	.chips = 1,
	.reuses_blocks = true,
	.capacity = ftl_chain_capacity,
	.blocks_needed = ftl_chain_blocks_needed,
	.mount = ftl_chain_mount,
	.write = logblock_write,
	.relocate = ftl_chain_relocate,
};
