/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Counts requests by the range in which they start. The counts are exact and
 * the memory is fixed: when the table fills, the ranges double in size.
 */
#ifndef SIM_TRACE_HOT_RANGES_H
#define SIM_TRACE_HOT_RANGES_H

#include "sim/request.h"

struct hot_range {
	u64 sector;
	u64 reads, writes;
	u16 device;
};

struct hot_ranges {
	struct hot_range *slots;
	size_t count;
	u64 range_sectors;
};

void hot_ranges_init(struct hot_ranges *ranges);
/* @request is a read or a write. */
void hot_ranges_add(struct hot_ranges *ranges, const struct sim_request *request);
/* Leaves the ranges in the first @count slots, hottest first. Nothing may be added after. */
void hot_ranges_sort(struct hot_ranges *ranges);
void hot_ranges_free(struct hot_ranges *ranges);

#endif
