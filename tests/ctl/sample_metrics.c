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
	};
	static struct record stopped[] = { { "late" }, { "left", .detached = true } };
	const struct record_list list = { stopped, ARRAY_SIZE(stopped) };

	print_prometheus(samples, ARRAY_SIZE(samples), &list);
	return 0;
}
