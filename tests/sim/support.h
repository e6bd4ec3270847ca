/* SPDX-License-Identifier: GPL-2.0-only */
/* What the simulator's unit tests share. */
#ifndef TESTS_SIM_SUPPORT_H
#define TESTS_SIM_SUPPORT_H

#include <portable.h>
#include <setjmp.h>
#include <stdarg.h>
#include <cmocka.h>

/* Each runs one file's tests, and returns how many failed. */
int test_numbers(void);
int test_traces(void);
int test_trace_units(void);
int test_models(void);
int test_runs(void);

/* Diverts stderr until captured(), whose text lasts until the next capture. */
void capture(void);
const char *captured(void);

#define assert_contains(text, part) do {					\
	const char *whole = (text), *wanted = (part);				\
										\
	if (!strstr(whole, wanted))						\
		fail_msg("'%s' is not in: %s", wanted, whole);			\
} while (0)

/* @tolerance is a share of @expected. */
#define assert_near(found, expected, tolerance) do {				\
	double is = (double)(found), ought = (double)(expected);		\
										\
	if (!(__builtin_fabs(is - ought) <= ought * (tolerance)))		\
		fail_msg("%s is %g, and should be near %g", #found, is, ought);	\
} while (0)

struct text_file {
	char data[16384];
	size_t bytes;
};

/* The ways in which people and programs save one text. Returns false past the last. */
bool resave(const char *text, unsigned int way, struct text_file *file);

#endif
