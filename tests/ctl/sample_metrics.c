// SPDX-License-Identifier: GPL-2.0-only
/* Prints the Prometheus text of made-up pairs. One has a name that needs escaping. */
#include "hybridctl/commands/status/figures.h"

int main(void)
{
	static struct sample samples[] = {
		{ .hybrid = { "data",
			      .stats = { .reads = 7, .flash_write_us = 250, .dirty_age_s = 9 } },
		  .latencies.write = { .buckets = { [3] = 2, [25] = 1 }, .total_ns = 1500 } },
		{ .hybrid = { "a\"b\\c\n", .state = HYB_STATE_FLASH_LOST } },
		{ .hybrid = { "new", .settings.flash_endurance_gib = 1,
			      .stats = { .flash_age_seconds = 5, .flash_days_left = 2 } } },
		{ .hybrid = { "hurried", .settings.flash_endurance_gib = 1,
			      .stats = { .flash_age_seconds = 86400, .flash_days_left = 2 } } },
		{ .hybrid = { "spent",
			      .settings = { .flash_endurance_gib = 1, .max_dirty_age_s = HYB_AUTO },
			      .stats = { .flash_lifetime_bytes = 1 << 30, .wear_throttle = 2,
					 .dirty_bytes = 1, .dirty_age_s = 301 } } },
	};
	static struct record stopped[] = { { "late" }, { "left", .detached = true } };
	const struct record_list list = { stopped, ARRAY_SIZE(stopped) };

	print_prometheus(samples, ARRAY_SIZE(samples), &list);
	return 0;
}
