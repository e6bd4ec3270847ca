/* SPDX-License-Identifier: GPL-2.0-only */
/* What needs the owner's attention, although the target's state may be ok. No device is read. */
#ifndef HYBRIDCTL_WARNINGS_H
#define HYBRIDCTL_WARNINGS_H

#include "running.h"

#define DAY_SECONDS 86400U

enum warning {
	WARNING_MIRROR_DEGRADED,
	WARNING_FLASH_WORN,
	WARNING_WEAR_BUDGET,
	WARNING_DIRTY_OVERDUE,
	WARNING_UNFLUSHED,
	WARNING_CROWDED,
	WARNINGS
};

/* Scripts and alert rules match these. */
extern const char *const warning_names[WARNINGS];

struct warnings {
	/* What is wrong, and what to do. Empty for a warning that does not apply. */
	char text[WARNINGS][512];
};

struct warnings find_warnings(const struct running *hybrid);

/* What the flash has left at its rate so far. False if that is unknown. */
bool flash_life_left(const struct running *hybrid, u64 *days);
bool flash_is_spent(const struct running *hybrid);

#endif
