// SPDX-License-Identifier: GPL-2.0-only
/* The table of figures, made from the lists in stats.h. */
#include "../stats.h"

#define COUNTER(name, help) { #name, help, offsetof(struct hyb_stats, name), true },
#define GAUGE(name, help) { #name, help, offsetof(struct hyb_stats, name), false },

const struct hyb_stat_info hyb_stat_infos[HYB_STAT_COUNT] = {
	HYB_COUNTERS(COUNTER)
	HYB_GAUGES(GAUGE)
};
