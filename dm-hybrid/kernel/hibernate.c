// SPDX-License-Identifier: GPL-2.0-only
/*
 * No image holds an instance: a system hibernates with its disks mapped linearly, and loads their
 * logs afresh once it is back. But the kernel that reads the image may have started a log, as the
 * initramfs does for the root, and is then replaced without stopping it. The restored system goes
 * on from the disk alone, so to that log it is bare use, and must be preceded by a drain.
 */
#include <linux/delay.h>

#include "engine.h"
#include "hibernate.h"

#define POLL_MS		20
/* The log was clean at boot, so this need only cover a disk that spins up. */
#define PATIENCE_MS	60000

static bool try_to_yield(struct hybrid *hybrid)
{
	u64 now_ns = hybrid_enter(hybrid->flash);
	struct hyb_stats stats;
	bool yielded;

	/* A table that is not live has written nothing, and hybrid_start() will drain it. */
	yielded = !READ_ONCE(hybrid->owner) || hyb_state(hybrid->core) == HYB_STATE_READ_ONLY;
	if (yielded || !hybrid->running || hyb_state(hybrid->core) != HYB_STATE_OK) {
		spin_unlock(&hybrid->flash->lock);
		return yielded;
	}
	hyb_drain(hybrid->core, true, now_ns);
	hyb_read_stats(hybrid->core, &stats);
	hybrid_leave(hybrid->flash);
	return !stats.dirty_bytes && !stats.copies_outlast_cut;
}

int hybrid_yield_to_image(struct hybrid *hybrid)
{
	unsigned int waited_ms;

	for (waited_ms = 0; waited_ms < PATIENCE_MS; waited_ms += POLL_MS) {
		if (try_to_yield(hybrid))
			return 0;
		msleep(POLL_MS);
	}
	DMERR("%s: the hibernation image is not restored, since the log cannot be drained",
	      hybrid_name(hybrid));
	return -EBUSY;
}
