// SPDX-License-Identifier: GPL-2.0-only
/* test-core [SUITE [PATTERN]]: runs the core's tests on cmocka. */
#include <sanitizer/asan_interface.h>
#include <unistd.h>
#include "rig/trial.h"
#include "suites.h"

/* A suite takes seconds, so this is a loop that never ends. */
#define SUITE_SECONDS 600

static struct suite *suites;

/* The usual quarantine would have page faults take as long as the tests. */
const char *__asan_default_options(void)
{
	return "quarantine_size_mb=16:malloc_context_size=8";
}

void add_suite(struct suite *suite)
{
	suite->next = suites;
	suites = suite;
}

void fail_test(void)
{
	trial_print_replay();
	fail();
}

int main(int argc, char **argv)
{
	int failed = 0, ran = 0;

	tracing = getenv("TRACE");
	if (argc > 2)
		cmocka_set_test_filter(argv[2]);
	for (const struct suite *suite = suites; suite; suite = suite->next) {
		if (argc > 1 && strcmp(argv[1], suite->name) != 0)
			continue;
		alarm(SUITE_SECONDS);
		failed += _cmocka_run_group_tests(suite->name, suite->tests, suite->count, NULL,
						  NULL);
		ran++;
	}
	if (!ran)
		fprintf(stderr, "There is no suite %s\n", argv[1]);
	/* A test that failed has leaked, and a report of that would bury the cause. */
	fflush(stdout);
	if (failed)
		_exit(1);
	return !ran;
}
