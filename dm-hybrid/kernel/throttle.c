// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched.h>
#include <linux/sizes.h>

#include "throttle.h"

/*
 * A write in a full log waits for all that are in the core, at some 500 a second. These keep
 * that to tenths of a second, and are still twice and four times the queue of a SATA disk.
 */
void hybrid_throttle_init(struct hybrid_throttle *throttle)
{
	*throttle = (struct hybrid_throttle) {
		.background = { .max_requests = 64, .max_sectors = SZ_4M >> SECTOR_SHIFT },
		.urgent = { .max_requests = 128, .max_sectors = SZ_16M >> SECTOR_SHIFT },
	};
	INIT_LIST_HEAD(&throttle->background.waiting);
	INIT_LIST_HEAD(&throttle->urgent.waiting);
}

bool hybrid_submitter_may_wait(void)
{
	/* These start only when map returns, and the writes ahead may need them. */
	if (current->bio_list && !bio_list_empty(current->bio_list))
		return false;
	/*
	 * A thread such as dm-crypt's or md's submits for everyone, so urgent writes would
	 * queue behind it. Its own pools bound what it sends.
	 */
	return (current->flags & (PF_KTHREAD | PF_WQ_WORKER)) != PF_KTHREAD;
}
