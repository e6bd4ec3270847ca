/* SPDX-License-Identifier: GPL-2.0-only */
/* Each test_*.c ends with one suite, which main.c finds by itself. */
#ifndef SUITES_H
#define SUITES_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>

struct suite {
	const char *name;
	const struct CMUnitTest *tests;
	size_t count;
	struct suite *next;
};

void add_suite(struct suite *suite);

#define SUITE(suite_name, ...)								\
	static const struct CMUnitTest tests[] = { __VA_ARGS__ };			\
	static struct suite suite;							\
	static __attribute__((constructor)) void add_this_suite(void)			\
	{										\
		add_suite(&suite);							\
	}										\
	static struct suite suite = { #suite_name, tests, ARRAY_SIZE(tests) }

#endif
