/* SPDX-License-Identifier: GPL-2.0-only */
/* The engine feeds the core with requests, completions and time, and serves what it asks for. */
#ifndef HYBRID_ENGINE_H
#define HYBRID_ENGINE_H

#include "instance.h"

/* Device-mapper's data for each bio. */
struct hybrid_request {
	struct hyb_request core;
	struct hybrid *hybrid;
	struct bio *bio;		/* NULL for the target's own flush, */
	struct completion *ended;	/* which has this instead */
	struct completion *admitted;	/* of a submitter that the throttle holds, or NULL */
	u32 failed_flushes;		/* the instance's count at submission */
};

void hybrid_engine_init(struct hybrid_flash *flash);
/* No instance may be left. */
void hybrid_engine_exit(struct hybrid_flash *flash);

/* Takes @bio over and ends it, perhaps before returning. Only the throttle makes it sleep. */
void hybrid_submit(struct hybrid *hybrid, struct hybrid_request *request, struct bio *bio);
/* Sends a flush and waits for it. Needs @control, and the instance must be running. */
int hybrid_flush(struct hybrid *hybrid);

/* Brackets a call that takes the time: the first gives it, the second serves what came of it. */
static inline u64 hybrid_enter(struct hybrid_flash *flash)
	__acquires(&flash->lock)
{
	spin_lock(&flash->lock);
	return ktime_get_ns();
}

void hybrid_leave(struct hybrid_flash *flash) __releases(&flash->lock);

/* From any context. */
void hybrid_io_ended(struct hybrid_flash *flash, struct hyb_io *io, int error);
/* Likewise, for an I/O that has completed its request. This ends that too. */
void hybrid_hit_ended(struct hybrid_flash *flash, struct hyb_io *io);
/* From reclaim. */
void hybrid_shrink_soon(struct hybrid *hybrid);

/* These two need @control. A stop leaves the disk alone, and the last one the flash too. */
void hybrid_start(struct hybrid *hybrid, bool read_only);
void hybrid_stop(struct hybrid *hybrid);

/* Holds back background work, and gives what is under way a moment to end. */
void hybrid_pause(struct hybrid *hybrid, bool paused);

#endif
