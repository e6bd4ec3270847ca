/* SPDX-License-Identifier: GPL-2.0-only */
/* Which of the disks in a shared log is meant. A log that is not shared ignores it. */
#ifndef HYBRIDCTL_CLAIM_H
#define HYBRIDCTL_CLAIM_H

#include <sys/types.h>
#include "dm-hybrid/core/hybrid.h"

struct claim {
	struct hyb_label label;
	u64 start_id;		/* the disk is that whose last start this names; or 0 */
};

struct sharer_list {
	u32 count;
	struct hyb_disk_info disks[HYB_MAX_DISKS];
};

/* As the target labels the pair @name, or NULL, on the device @disk, or 0. */
struct claim claim_of(const char *name, dev_t disk, u64 start_id);
/* The disk of the pair @name, or NULL. */
const struct hyb_disk_info *find_sharer(const struct sharer_list *list, const char *name);

#endif
