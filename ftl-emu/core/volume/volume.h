/* SPDX-License-Identifier: GPL-2.0-only */
/* The steps of a mount, and what else the files behind ftl.h share. */
#ifndef FTL_VOLUME_H
#define FTL_VOLUME_H

#include "../block/block.h"

/* Negative when the volume is worn out. */
int ftl_spare_blocks(const struct ftl *ftl);

/* Finds each block's sequence and wear. @found->chips stays 0 if the chips are erased. */
int ftl_scan_chips(struct ftl *ftl, struct ftl_config *config, struct ftl_label *found);
/* Rebuilds the map and the lists. -ESTALE from either: mount again from the start. */
int ftl_rebuild_map(struct ftl *ftl);
int ftl_recover(struct ftl *ftl);
int ftl_keep_unproven(struct ftl *ftl);

#endif
