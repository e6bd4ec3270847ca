/* SPDX-License-Identifier: GPL-2.0-only */
/* What the cmocka tests of the volume share. */
#ifndef TESTS_FTL_TESTING_H
#define TESTS_FTL_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>

#include "rig.h"

#define assert_ok(call) assert_int_equal(call, 0)

#define for_each_algorithm(name) \
	for (u32 at = 0; (name = ftl_algorithm_name(at)); at++)

static inline struct strict_nand *main_chip(struct rig *rig)
{
	return &rig->chips[rig->config.chips[1] ? 1 : 0];
}

/* In requests too large for an SLC ring. */
static inline void write_everything(struct rig *rig)
{
	for (u32 sector = 0; sector < rig->sectors; sector += RIG_MAX_SECTORS)
		assert_ok(rig_write(rig, sector, min(rig->sectors - sector, RIG_MAX_SECTORS)));
}

static inline void restart(struct rig *rig)
{
	assert_ok(rig_flush(rig, ftl_shut_down));
	rig_reboot(rig);
	assert_ok(rig_mount(rig));
}

static inline void run_background(struct rig *rig)
{
	for (u32 steps = 0; ftl_background(rig->ftl) > 0; steps++)
		assert_in_range(steps, 0, 1000);
}

static inline void assert_refused(struct rig *rig, int error, const char *words)
{
	u64 changes = rig->board.programs + rig->board.erases;

	rig_reboot(rig);
	assert_int_equal(rig_mount(rig), error);
	if (!strstr(rig->config.why, words))
		fail_msg("'%s' lacks '%s'", rig->config.why, words);
	assert_int_equal(rig->board.programs + rig->board.erases, changes);
}

static inline void assert_only_lost(struct rig *rig, u32 first, u32 count)
{
	for (u32 sector = 0; sector < rig->sectors; sector++)
		assert_int_equal(rig_read(rig, sector, 1), sector - first < count ? -EBADMSG : 0);
}

int run_mount_tests(void);
int run_tag_tests(void);
int run_fault_tests(void);
int run_algorithm_tests(void);

#endif
