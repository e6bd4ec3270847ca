// SPDX-License-Identifier: GPL-2.0-only
#include "stats_total.h"

#define STAT(name) offsetof(struct hyb_stats, name)

/* The total has the largest of these and of the flash's figures, and the sum of all others. */
static const size_t not_summed[] = {
	/* They are parts of the one log, which overlap. */
	STAT(log_used_bytes), STAT(warming_bytes), STAT(pin_limit_bytes), STAT(stranded_bytes),
	/* They are no amounts. */
	STAT(draining), STAT(crowded), STAT(copies_outlast_cut), STAT(dirty_age_s),
	STAT(disk_seek_us), STAT(disk_mib_s), STAT(disk_number),
};

static bool is_summed(const struct hyb_stat_info *info)
{
	for (size_t i = 0; i < ARRAY_SIZE(not_summed); i++)
		if (not_summed[i] == info->offset)
			return false;
	return !hyb_stat_is_of_flash(info);
}

void stats_total_add(struct hyb_stats *total, struct hyb_stats *disk)
{
	for (const struct hyb_stat_info *info = hyb_stat_infos;
	     info < hyb_stat_infos + HYB_STAT_COUNT; info++) {
		u64 *sum = hyb_stat(total, info), value = *hyb_stat(disk, info);

		*sum = is_summed(info) ? *sum + value : max(*sum, value);
	}
}
