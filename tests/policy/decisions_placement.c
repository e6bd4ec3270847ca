// SPDX-License-Identifier: GPL-2.0-only
#include "decisions.h"

#define HERE		(10 * GIB_SECTORS)
#define ELSEWHERE	(100 * GIB_SECTORS)
#define NEVER		100

static const struct hyb_placement *placement;

static void choose(const struct hyb_placement *policy)
{
	placement = policy;
	switch_on(&policy->policy);
}

static struct hyb_copy_advice advise(u64 sector, bool hit)
{
	struct hyb_copy_advice advice = {};

	placement->read(policy_state, &view, &(struct hyb_access){ sector, 8 }, hit, &advice);
	return advice;
}

static bool copies(u64 sector)
{
	return advise(sector, false).copy;
}

/* Of a write that routing would send to the disk. */
static bool logs(u64 sector, u32 sectors)
{
	return placement->write(policy_state, &view, &(struct hyb_access){ sector, sectors },
				HYB_ROUTE_DISK) == HYB_ROUTE_LOG;
}

static bool keeps(u64 sector, bool was_read)
{
	enum hyb_heat heat = was_read ? HYB_READ_ONCE : HYB_UNREAD;

	return placement->keep(policy_state, &view, sector, 8, &heat);
}

static unsigned int misses_until_copied(u64 sector)
{
	unsigned int misses = 1;

	while (misses < NEVER && !copies(sector))
		misses++;
	return misses;
}

/* Reads @count pages in order, and returns how many of them are copied. */
static unsigned int scan(u64 sector, unsigned int count)
{
	unsigned int copied = 0;

	for (unsigned int i = 0; i < count; i++)
		copied += copies(sector + 8ULL * i);
	return copied;
}

static void none_bypasses_even_a_hit(void **state)
{
	choose(&hyb_placement_none);
	assert_true(advise(HERE, true).bypass);
	assert_false(copies(HERE));
	assert_null(placement->keep);
}

static void lru_copies_every_miss_and_keeps_what_is_read(void **state)
{
	choose(&hyb_placement_lru);
	assert_int_equal(scan(HERE, 100), 100);
	assert_false(advise(HERE, true).copy);
	assert_true(keeps(HERE, true));
	assert_false(keeps(HERE, false));
}

static void hot_counts_reads_and_writes_alike(void **state)
{
	choose(&hyb_placement_hot);
	assert_false(logs(HERE, 8));
	assert_false(logs(HERE, 8));
	assert_false(keeps(HERE, true));
	assert_int_equal(misses_until_copied(HERE), 2);
	assert_true(logs(HERE, 8));
	assert_true(keeps(HERE, false));
	assert_false(logs(ELSEWHERE, 8));
}

static void hot_leaves_streams_on_the_disk_and_outlasts_them(void **state)
{
	choose(&hyb_placement_hot);
	misses_until_copied(HERE);
	for (int pass = 0; pass < 10; pass++)
		assert_int_equal(scan(ELSEWHERE, 2000), 0);
	assert_true(keeps(HERE, false));
}

static void hot_forgets_what_is_no_longer_requested(void **state)
{
	choose(&hyb_placement_hot);
	for (int i = 0; i < 5000; i++)
		copies(HERE);
	scan(ELSEWHERE, 100000);
	assert_true(keeps(HERE, false));
	scan(ELSEWHERE, 200000);
	assert_false(keeps(HERE, true));
}

static void a_busy_range_outlives_many_that_are_used_once(void **state)
{
	unsigned int mistaken = 0;

	choose(&hyb_placement_hot);
	misses_until_copied(HERE);
	for (u64 i = 0; i < 100000; i++) {
		mistaken += copies(ELSEWHERE + 1024 * i);
		if (i % 1000 == 0)
			assert_true(copies(HERE));
	}
	assert_int_equal(mistaken, 0);
}

static void only_optimistic_moves_before_the_move_has_paid(void **state)
{
	choose(&hyb_placement_optimistic);
	assert_int_equal(misses_until_copied(HERE), 1);
	choose(&hyb_placement_conservative);
	assert_int_equal(misses_until_copied(HERE), 2);
	choose(&hyb_placement_hybrid);
	assert_int_equal(misses_until_copied(HERE), 2);
}

static void the_rules_differ_on_accesses_in_order(void **state)
{
	choose(&hyb_placement_optimistic);
	assert_int_equal(scan(HERE, 8), 8);
	choose(&hyb_placement_conservative);
	assert_int_equal(scan(HERE, 1000), 0);

	/* They count for much among seeks, and for nothing in a long stream. */
	choose(&hyb_placement_hybrid);
	assert_int_equal(scan(HERE, 8), 7);
	scan(ELSEWHERE, 1000);
	assert_int_equal(scan(ELSEWHERE + 8000, 1000), 0);
}

static void costly_writes_move_a_range_back(void **state)
{
	const struct hyb_placement *const policies[] = {
		&hyb_placement_conservative, &hyb_placement_optimistic, &hyb_placement_hybrid
	};

	for (size_t i = 0; i < ARRAY_SIZE(policies); i++) {
		unsigned int writes = 0;

		choose(policies[i]);
		use_a_stick();
		misses_until_copied(HERE);
		assert_true(logs(HERE, 8) && keeps(HERE, true) && !keeps(HERE, false));
		while (writes < NEVER && logs(HERE, 2048))
			writes++;
		assert_in_range(writes, 0, 2);
		assert_false(keeps(HERE, true));
		assert_int_equal(placement->write(policy_state, &view,
						  &(struct hyb_access){ HERE, 2048 },
						  HYB_ROUTE_LOG),
				 HYB_ROUTE_LOG);
	}
}

static void only_conservative_forgets_what_the_flash_would_have_lost(void **state)
{
	choose(&hyb_placement_conservative);
	use_a_stick();
	for (int i = 0; i < 10; i++)
		logs(HERE, U32_MAX / 2);
	assert_int_equal(misses_until_copied(HERE), 2);

	choose(&hyb_placement_hybrid);
	use_a_stick();
	for (int i = 0; i < 10; i++)
		logs(HERE, 2048);
	assert_in_range(misses_until_copied(HERE), 20, 40);
}

/* The largest of each kind is allocated for every device. */
static void no_policy_has_much_state(void **state)
{
	for (int i = 0; hyb_routings[i]; i++)
		assert_in_range(hyb_routings[i]->policy.state_bytes, 0, 256 << 10);
	for (int i = 0; hyb_writebacks[i]; i++)
		assert_in_range(hyb_writebacks[i]->policy.state_bytes, 0, 256 << 10);
	for (int i = 0; hyb_placements[i]; i++)
		assert_in_range(hyb_placements[i]->policy.state_bytes, 0, 256 << 10);
}

static struct hyb_copy_advice by_auto(u64 sector, u32 sectors, unsigned int flags)
{
	struct hyb_access read = { sector, sectors, flags };
	struct hyb_copy_advice advice = {};

	hyb_placement_auto.read(policy_state, &view, &read, false, &advice);
	return advice;
}

static void auto_heeds_the_hints_of_a_read(void **state)
{
	switch_on(&hyb_placement_auto.policy);
	assert_false(by_auto(GIB_SECTORS, 8, HYB_IDLE_PRIORITY).copy);
	assert_false(by_auto(2 * GIB_SECTORS, 4096, 0).copy);
	assert_true(by_auto(3 * GIB_SECTORS, 4096, HYB_META).copy);

	/* Misses come in clusters, so that reading around them pays. */
	for (u64 i = 0; i < 400; i++)
		by_auto((4 + i / 4) * GIB_SECTORS + i % 4 * 32, 8, 0);
	assert_int_not_equal(by_auto(200 * GIB_SECTORS, 8, 0).after, 0);
	assert_int_equal(by_auto(201 * GIB_SECTORS, 8, HYB_READAHEAD).after, 0);
}

int test_placement(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(none_bypasses_even_a_hit),
		cmocka_unit_test(lru_copies_every_miss_and_keeps_what_is_read),
		cmocka_unit_test(hot_counts_reads_and_writes_alike),
		cmocka_unit_test(hot_leaves_streams_on_the_disk_and_outlasts_them),
		cmocka_unit_test(hot_forgets_what_is_no_longer_requested),
		cmocka_unit_test(a_busy_range_outlives_many_that_are_used_once),
		cmocka_unit_test(only_optimistic_moves_before_the_move_has_paid),
		cmocka_unit_test(the_rules_differ_on_accesses_in_order),
		cmocka_unit_test(costly_writes_move_a_range_back),
		cmocka_unit_test(only_conservative_forgets_what_the_flash_would_have_lost),
		cmocka_unit_test(no_policy_has_much_state),
		cmocka_unit_test(auto_heeds_the_hints_of_a_read),
	};

	return cmocka_run_group_tests_name("placement", tests, NULL, NULL);
}
