// SPDX-License-Identifier: GPL-2.0-only
/* The wear budget. The head's position is all that was ever written to the flash. */
#include "log.h"

#define DAY_SECONDS 86400U

u64 hyb_age_ns(const struct hyb_log *log)
{
	return log->age_ns + log->base->now_ns - min(log->base->now_ns, log->started_ns);
}

static u64 endurance_sectors(const struct hyb_log *log)
{
	return (u64)log->base->config.settings.flash_endurance_gib << 21;
}

enum hyb_wear_throttle hyb_budget_throttle(const struct hyb_log *log)
{
	u64 life_seconds = (u64)log->base->config.settings.flash_life_days * DAY_SECONDS;
	u64 seconds, allowed;

	/* A hundredth is granted in advance, or the first write would be over budget. */
	seconds = div_u64(hyb_age_ns(log), NSEC_PER_SEC) + div_u64(life_seconds, 100);
	allowed = mul_u64_u64_div_u64(endurance_sectors(log), min(seconds, life_seconds),
				      life_seconds);
	if (log->head >= allowed)
		return HYB_WEAR_HOT_WRITES_ONLY;
	return log->head >= allowed - allowed / 8 ? HYB_WEAR_NO_COPIES : HYB_WEAR_FREE;
}

u64 hyb_wear_days_left(const struct hyb_log *log)
{
	u64 seconds = div_u64(hyb_age_ns(log), NSEC_PER_SEC), a_day;

	if (!seconds || log->head >= endurance_sectors(log))
		return 0;
	a_day = mul_u64_u64_div_u64(log->head, DAY_SECONDS, seconds);
	return div64_u64(endurance_sectors(log) - log->head, a_day ?: 1);
}
