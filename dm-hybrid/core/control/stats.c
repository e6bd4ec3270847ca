// SPDX-License-Identifier: GPL-2.0-only
/* The table of figures, made from the lists in stats.h. */
#include "../stats.h"

#define COUNTER(name, help) { #name, help, offsetof(struct hyb_stats, name), true },
#define GAUGE(name, help) { #name, help, offsetof(struct hyb_stats, name), false },

const struct hyb_stat_info hyb_stat_infos[HYB_STAT_COUNT] = {
	HYB_COUNTERS(COUNTER)
	HYB_GAUGES(GAUGE)
};

#define AT(name) offsetof(struct hyb_stats, name)

bool hyb_stat_is_of_flash(const struct hyb_stat_info *info)
{
	static const size_t offsets[] = {
		AT(commits), AT(flash_written_bytes), AT(checksum_errors), AT(flash_errors),
		AT(log_bytes), AT(ram_bytes), AT(index_limit_bytes), AT(flash_lifetime_bytes),
		AT(flash_age_seconds), AT(flash_days_left), AT(wear_throttle), AT(flash_write_us),
		AT(flash_mib_s), AT(flash_commit_us), AT(shared_disks),
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(offsets); i++)
		if (offsets[i] == info->offset)
			return true;
	return false;
}
