/* SPDX-License-Identifier: GPL-2.0-only */
/* One policy at a time, asked directly, with a view that the test makes up. */
#ifndef TESTS_POLICY_DECISIONS_H
#define TESTS_POLICY_DECISIONS_H

#include "dm-hybrid/policy/policies.h"
#include <setjmp.h>
#include <stdarg.h>
#include <cmocka.h>

#define MIB_SECTORS	2048ULL
#define GIB_SECTORS	(1024 * MIB_SECTORS)
#define SEEK_NS		(12 * NSEC_PER_MSEC)
#define LOG_SECTORS	(100 * MIB_SECTORS)

extern struct hyb_view view;
extern struct hyb_settings settings;
extern struct hyb_stats stats;
extern struct hyb_range dirty;	/* all that the index holds */
extern void *policy_state;

/* Zeroed state, and a desktop disk with an empty log on an SSD. */
void switch_on(const struct hyb_policy *policy);
void use_a_stick(void);

/* Each runs one file's tests, and returns how many failed. */
int test_routing(void);
int test_writeback(void);
int test_placement(void);

#endif
