/* SPDX-License-Identifier: GPL-2.0-only */
/* The pairs that are on record, but not running. */
#ifndef HYBRIDCTL_STOPPED_H
#define HYBRIDCTL_STOPPED_H

#include "record.h"

enum stopped_state { STOPPED_WAITING, STOPPED_BARE, STOPPED_STATES };

extern const char *const stopped_state_names[STOPPED_STATES];

enum stopped_state state_of_stopped(const struct record *record);
/* All of them, or the one that @name names. */
struct record_list find_stopped(const char *name);

#endif
