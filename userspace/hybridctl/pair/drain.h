/* SPDX-License-Identifier: GPL-2.0-only */
/* Writing everything back, and telling how that goes. */
#ifndef HYBRIDCTL_DRAIN_H
#define HYBRIDCTL_DRAIN_H

#include "running.h"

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

/* An interruption ends the drain in the kernel too. */
enum drain_outcome drain_running(struct running *hybrid);

/* What keeps a drained device clean, and its flash out of every request. */
struct hyb_settings bypass_settings(const struct hyb_settings *settings);
/* Switches to those and drains. Unless that is done, the settings are put back. */
enum drain_outcome enter_bypass(struct running *hybrid);

#endif
