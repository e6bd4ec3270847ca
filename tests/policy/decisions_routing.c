// SPDX-License-Identifier: GPL-2.0-only
#include "decisions.h"

#define FAR (100 * GIB_SECTORS)

static enum hyb_route by_size(u32 sectors)
{
	return hyb_routing_size.route(policy_state, &view, &(struct hyb_access){ FAR, sectors });
}

static enum hyb_route by_seek(u64 sector, u32 sectors, u64 next_sector)
{
	return hyb_routing_seek.route(policy_state, &view,
				      &(struct hyb_access){ sector, sectors, 0, next_sector });
}

/* Three writes in four are @small. */
static void write_mix(unsigned int count, u32 small, u32 large)
{
	while (count--)
		by_size(count % 4 ? small : large);
}

static void assert_threshold(u32 sectors)
{
	assert_int_equal(by_size(sectors), HYB_ROUTE_LOG);
	assert_int_equal(by_size(sectors + 1), HYB_ROUTE_DISK);
}

static void size_keeps_to_a_fixed_threshold(void **state)
{
	switch_on(&hyb_routing_size.policy);
	settings.size_threshold_kib = 48;
	write_mix(2000, 8, 1024);
	assert_threshold(96);
	settings.size_threshold_kib = 0;
	assert_int_equal(by_size(1), HYB_ROUTE_DISK);
	settings.size_threshold_kib = 1 << 20;
	assert_threshold(1 << 21);
}

static void size_finds_the_smaller_cluster_and_follows_it(void **state)
{
	switch_on(&hyb_routing_size.policy);
	assert_threshold(8);
	write_mix(1000, 64, 2048);
	assert_threshold(64);
	write_mix(4000, 16, 2048);
	assert_threshold(16);
}

static void size_finds_a_cluster_that_is_outnumbered(void **state)
{
	switch_on(&hyb_routing_size.policy);
	write_mix(1000, 1024, 32);
	assert_threshold(32);
}

static void size_takes_a_lone_size_only_if_it_is_small(void **state)
{
	switch_on(&hyb_routing_size.policy);
	write_mix(1000, 32, 32);
	assert_threshold(32);
	switch_on(&hyb_routing_size.policy);
	write_mix(1000, U32_MAX, U32_MAX);
	assert_threshold(8);
}

static void seek_logs_a_detour(void **state)
{
	switch_on(&hyb_routing_seek.policy);
	assert_int_equal(by_seek(FAR, 8, 0), HYB_ROUTE_LOG);
}

static void seek_moves_the_head_to_where_it_is_needed_next(void **state)
{
	switch_on(&hyb_routing_seek.policy);
	use_a_stick();
	assert_int_equal(by_seek(FAR, 8, FAR + 16), HYB_ROUTE_DISK);
	assert_int_equal(by_seek(FAR, 8, 2 * FAR), HYB_ROUTE_LOG);
}

static void seek_weighs_the_transfer_to_slow_flash(void **state)
{
	switch_on(&hyb_routing_seek.policy);
	assert_int_equal(by_seek(FAR, 2048, 0), HYB_ROUTE_LOG);
	use_a_stick();
	assert_int_equal(by_seek(FAR, 2048, 0), HYB_ROUTE_DISK);
}

static void seek_leaves_writes_near_the_head_on_the_disk(void **state)
{
	switch_on(&hyb_routing_seek.policy);
	view.disk_head = FAR;
	assert_int_equal(by_seek(FAR + MIB_SECTORS - 1, 8, FAR), HYB_ROUTE_DISK);
	assert_int_equal(by_seek(FAR - MIB_SECTORS + 1, 8, FAR), HYB_ROUTE_DISK);
	assert_int_equal(by_seek(FAR + MIB_SECTORS, 8, FAR), HYB_ROUTE_LOG);
	settings.seek_threshold_kib = 1 << 30;
	assert_int_equal(by_seek(0, 8, FAR), HYB_ROUTE_DISK);
}

static void seek_takes_dirty_neighbours_along(void **state)
{
	switch_on(&hyb_routing_seek.policy);
	dirty = (struct hyb_range){ FAR, 24 };
	assert_int_equal(by_seek(FAR - 8, 8, 0), HYB_ROUTE_DISK_WITH_NEIGHBOURS);
	assert_int_equal(by_seek(FAR + 24, 8, 0), HYB_ROUTE_DISK_WITH_NEIGHBOURS);
	assert_int_equal(by_seek(FAR + 25, 8, 0), HYB_ROUTE_LOG);
	assert_int_equal(by_seek(FAR + 8, 8, 0), HYB_ROUTE_LOG);
}

static void seek_spans_the_largest_disk(void **state)
{
	switch_on(&hyb_routing_seek.policy);
	view.disk_sectors = HYB_MAX_DISK_SECTORS;
	assert_int_equal(by_seek(HYB_MAX_DISK_SECTORS - 8, 8, 0), HYB_ROUTE_LOG);
}

/* A write that continues no stream. */
static enum hyb_route by_auto(u32 sectors, unsigned int flags)
{
	static u64 sector;
	struct hyb_access write = { sector += GIB_SECTORS, sectors, flags };

	return hyb_routing_auto.route(policy_state, &view, &write);
}

/* A seek is worth 545 sectors on this stick. */
static void auto_favours_metadata_and_turns_idle_work_away(void **state)
{
	switch_on(&hyb_routing_auto.policy);
	use_a_stick();
	assert_int_equal(by_auto(1024, 0), HYB_ROUTE_DISK);
	assert_int_equal(by_auto(1024, HYB_META), HYB_ROUTE_LOG);
	assert_int_equal(by_auto(256, 0), HYB_ROUTE_LOG);
	assert_int_equal(by_auto(256, HYB_IDLE_PRIORITY), HYB_ROUTE_DISK);
}

static void auto_keeps_a_lagging_stick_for_those_who_wait(void **state)
{
	switch_on(&hyb_routing_auto.policy);
	use_a_stick();
	view.backlog_sectors = 6 * SEEK_NS / view.costs.flash_sector_ns;
	assert_int_equal(by_auto(8, 0), HYB_ROUTE_DISK);
	assert_int_equal(by_auto(8, HYB_SYNC), HYB_ROUTE_LOG);
	view.backlog_sectors *= 2;
	assert_int_equal(by_auto(8, HYB_SYNC), HYB_ROUTE_DISK);
	assert_int_equal(by_auto(8, HYB_SYNC | HYB_FUA), HYB_ROUTE_LOG);
	view.disk_requests = 1;
	assert_int_equal(by_auto(8, 0), HYB_ROUTE_LOG);
}

int test_routing(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(size_keeps_to_a_fixed_threshold),
		cmocka_unit_test(size_finds_the_smaller_cluster_and_follows_it),
		cmocka_unit_test(size_finds_a_cluster_that_is_outnumbered),
		cmocka_unit_test(size_takes_a_lone_size_only_if_it_is_small),
		cmocka_unit_test(seek_logs_a_detour),
		cmocka_unit_test(seek_moves_the_head_to_where_it_is_needed_next),
		cmocka_unit_test(seek_weighs_the_transfer_to_slow_flash),
		cmocka_unit_test(seek_leaves_writes_near_the_head_on_the_disk),
		cmocka_unit_test(seek_takes_dirty_neighbours_along),
		cmocka_unit_test(seek_spans_the_largest_disk),
		cmocka_unit_test(auto_favours_metadata_and_turns_idle_work_away),
		cmocka_unit_test(auto_keeps_a_lagging_stick_for_those_who_wait),
	};

	return cmocka_run_group_tests_name("routing", tests, NULL, NULL);
}
