/* SPDX-License-Identifier: GPL-2.0-only */
/* The progress of a drain, in the kernel or offline: showing it, and noticing when it stops. */
#ifndef HYBRIDCTL_DRAIN_WATCH_H
#define HYBRIDCTL_DRAIN_WATCH_H

#include "dm-hybrid/core/hybrid.h"

#define DRAIN_POLL_NS (100ULL * NSEC_PER_MSEC)

enum drain_outcome { DRAIN_GOING, DRAIN_DONE, DRAIN_BLOCKED, DRAIN_INTERRUPTED, DRAIN_FAILED };

/* Starts zeroed, apart from the name. */
struct drain_watch {
	const char *name;
	u64 started_ns, most_bytes, least_bytes, written_bytes;
	u64 stalled_ns;
};

/* Takes in the state after another @waited_ns, shows progress, and says why a drain is blocked. */
enum drain_outcome drain_observe(struct drain_watch *watch, enum hyb_state state,
				 const struct hyb_stats *stats, u64 waited_ns);
/* One line of the list that follows DRAIN_BLOCKED. Returns false when the list is long enough. */
bool report_blocked_range(size_t number, struct hyb_range range, const char *cause);
int drain_exit_code(enum drain_outcome outcome);

#endif
