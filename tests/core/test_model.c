// SPDX-License-Identifier: GPL-2.0-only
/* Seeded trials that compare the core with a plain array, under the sanitizers. */
#include "rig/trial.h"
#include "suites.h"

/* A few cuts too, so that the sanitizers see recovery from torn writes. */
#define CUT_ODDS 128

static struct coverage run(enum profile_number profile, u32 trials)
{
	struct coverage coverage = {};
	u64 seed = first_seed();

	print_message("%s: seeds %llu to %llu\n", profiles[profile].name, seed, seed + trials - 1);
	while (coverage.trials < trials)
		trial_run(&profiles[profile], seed++, CUT_ODDS, &coverage);
	return coverage;
}

static void with_every_policy(void **state)
{
	struct coverage coverage = run(PROFILE_PLAIN, 100);

	check_coverage(&coverage);
}

static void with_failing_allocations(void **state)
{
	assert_int_equal(run(PROFILE_MEMORY, 40).failed_requests, 0);
}

static void with_a_failing_disk(void **state)
{
	assert_true(run(PROFILE_DISK, 40).states & BIT(HYB_STATE_DISK_ERRORS));
}

static void with_the_flash_pulled(void **state)
{
	struct coverage coverage = run(PROFILE_PULLED_FLASH, 40);

	assert_true(coverage.states & BIT(HYB_STATE_DISK_ONLY));
	assert_true(coverage.states & BIT(HYB_STATE_FLASH_LOST));
}

static void with_faults_that_pass(void **state)
{
	assert_true(run(PROFILE_PASSING, 40).passing_faults);
}

static void with_rotting_flash(void **state)
{
	assert_true(run(PROFILE_ROT, 30).states & BIT(HYB_STATE_DAMAGED));
}

static void with_several_disks(void **state)
{
	struct coverage coverage = run(PROFILE_SHARED, 24);

	assert_true(coverage.joins && coverage.leaves && coverage.forgotten);
	assert_int_equal(coverage.failed_requests, 0);
}

static void with_several_disks_and_faults(void **state)
{
	assert_true(run(PROFILE_SHARED_FAULTS, 16).passing_faults);
}

static void with_a_large_log(void **state)
{
	assert_true(run(PROFILE_LARGE, 4).ring_turns);
}

SUITE(model,
	cmocka_unit_test(with_every_policy),
	cmocka_unit_test(with_failing_allocations),
	cmocka_unit_test(with_a_failing_disk),
	cmocka_unit_test(with_the_flash_pulled),
	cmocka_unit_test(with_faults_that_pass),
	cmocka_unit_test(with_rotting_flash),
	cmocka_unit_test(with_several_disks),
	cmocka_unit_test(with_several_disks_and_faults),
	cmocka_unit_test(with_a_large_log));
