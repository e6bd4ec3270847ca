// SPDX-License-Identifier: GPL-2.0-only
#include "decisions.h"

struct hyb_view view;
struct hyb_settings settings;
struct hyb_stats stats;
struct hyb_range dirty;
void *policy_state;

static bool is_dirty(const struct hyb_view *unused, u64 sector, u32 sectors)
{
	return sector < dirty.sector + dirty.sectors && dirty.sector < sector + sectors;
}

void switch_on(const struct hyb_policy *policy)
{
	env_free(policy_state);
	policy_state = env_alloc(policy->state_bytes, 1);
	stats = (struct hyb_stats){};
	dirty = (struct hyb_range){};
	settings = (struct hyb_settings){
		.size_threshold_kib = HYB_AUTO,
		.seek_threshold_kib = 1024,
		.high_watermark = 70,
		.low_watermark = 25,
	};
	view = (struct hyb_view){
		.is_dirty = is_dirty,
		.now_ns = 100 * NSEC_PER_SEC,
		.settings = &settings,
		.stats = &stats,
		.costs = {
			.disk_seek_ns = SEEK_NS,
			.disk_sector_ns = 3000,
			.flash_write_ns = 30 * NSEC_PER_USEC,
			.flash_sector_ns = 1000,
			.flash_read_ns = 100 * NSEC_PER_USEC,
			.flash_commit_ns = NSEC_PER_MSEC,
		},
		.disk_sectors = 256 * GIB_SECTORS,
		.flash_sectors = LOG_SECTORS,
		.log_sectors = LOG_SECTORS,
		.segment_sectors = MIB_SECTORS,
	};
}

void use_a_stick(void)
{
	view.costs.flash_write_ns = 400 * NSEC_PER_USEC;
	view.costs.flash_sector_ns = 25000;
}

int main(void)
{
	return test_routing() + test_writeback() + test_placement() != 0;
}
