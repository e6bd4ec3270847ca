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
/* Switches to those and drains. Unless that is done, the settings are put back. */
enum drain_outcome enter_bypass(struct running *hybrid);

#endif
