/* SPDX-License-Identifier: GPL-2.0-only */
/* Writing back everything that a running device holds. */
#ifndef HYBRIDCTL_DRAIN_H
#define HYBRIDCTL_DRAIN_H

#include "hybridctl/offline/drain_watch.h"
#include "running.h"

/* An interruption ends the drain in the kernel too. */
enum drain_outcome drain_running(struct running *hybrid);

/* What keeps a drained device clean, and its flash out of every request. */
struct hyb_settings bypass_settings(const struct hyb_settings *settings);
bool is_in_bypass(const struct hyb_settings *settings);
/* Takes back from @before what the bypass changed, and nobody has changed since. */
struct hyb_settings settings_after_bypass(const struct hyb_settings *now,
					  const struct hyb_settings *before);
/* Switches to the bypass and drains. The bypass stays, whatever the outcome. */
enum drain_outcome enter_bypass(struct running *hybrid);

#endif
