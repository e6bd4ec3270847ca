/* SPDX-License-Identifier: GPL-2.0-only */
/* The figures of all the disks on one flash, as one set. */
#ifndef SIM_STATS_TOTAL_H
#define SIM_STATS_TOTAL_H

#include "dm-hybrid/core/stats.h"

/* @total starts as zeros. */
void stats_total_add(struct hyb_stats *total, struct hyb_stats *disk);

#endif
