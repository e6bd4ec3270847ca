/* SPDX-License-Identifier: GPL-2.0-only */
/* For other modules whose devices lose power together with the media. */
#ifndef MEDIA_SUPPLY_H
#define MEDIA_SUPPLY_H

#include <linux/types.h>

/* How often the power has gone so far. */
u64 media_power_cuts(void);
/* Counts a write towards "off_after", which may cut the power. */
void media_count_command(void);

#endif
