/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A scene is a trial that a test directs step by step. The model still checks
 * every read, and no request may fail unless the test has named a trouble.
 */
#ifndef SCENE_H
#define SCENE_H

#include "dm-hybrid/core/format/format.h"
#include "rig/trial.h"
#include "suites.h"

#define SPAN		512U	/* the sectors that the model covers */
#define AT		128U	/* a place that the fingerprint does not watch */
#define ELSEWHERE	320U	/* where fill_log() writes; a partition starts in it */
#define SEGMENT		128U
#define RING		(12 * SEGMENT)

extern struct trial scene;
extern struct host *const host;

/* A small log with almost no RAM, which caches nothing and writes back only when it must. */
struct hyb_config scene_config(void);
/* Makes blank flash and a stamped disk. */
void scene_init(struct hyb_config config);
/* The same, and starts the core. */
void scene_start(struct hyb_config config);
int scene_teardown(void **state);

#define scene_test(function) cmocka_unit_test_teardown(function, scene_teardown)

void tune(const char *name, const char *value);
void keep_all_in_ram(bool removable);
/* Power cuts on snapshots: each must load, and hold all that was durable. */
void check_every_cut(void);
void check_cut_now(void);

/* These submit a request, and let all that can happen at once happen. */
void start_logged(unsigned int flags, u64 sector, u32 sectors);
void start_direct(unsigned int flags, u64 sector, u32 sectors);
void start(enum hyb_op op, unsigned int flags, u64 sector, u32 sectors);
/* Releases all held I/Os, and waits for every request. Returns whether all succeeded. */
bool finish(void);

/* These wait for it too. */
bool write_logged(unsigned int flags, u64 sector, u32 sectors);
bool write_direct(unsigned int flags, u64 sector, u32 sectors);
bool reads_correctly(u64 sector, u32 sectors);
bool flush(void);
/* Logs FUA writes at ELSEWHERE until the head has moved this far. None may fail. */
void fill_log(u32 sectors);

void stop_and_unload(void);
/* The log must load and start, and hold all that was durable, pins too. */
void expect_recovery(void);
void expect_state(enum hyb_state state);
/* Loads the devices, and leaves the core loaded. */
void expect_verdict(enum hyb_verdict verdict);
/* Drains, and compares the bare disk with the model. */
void expect_complete_disk(void);
u64 changes_made(const struct device *device);
/* Where the flash holds what the last write put in this sector. */
u64 flash_sector_of(u64 sector);

#endif
