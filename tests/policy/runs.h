/* SPDX-License-Identifier: GPL-2.0-only */
/* Policies at work in the real core, on the benchmarks' disk and 64 MiB of flash. */
#ifndef TESTS_POLICY_RUNS_H
#define TESTS_POLICY_RUNS_H

#include "sim/run.h"
#include <setjmp.h>
#include <stdarg.h>
#include <cmocka.h>

#define MIB		(1ULL << 20)
#define MIB_SECTORS	2048ULL
#define GIB_SECTORS	(1024 * MIB_SECTORS)

extern struct device_model disk_model;
extern struct sim_config config;
extern struct sim_result result;

/* Begins an empty workload, on the flash model of that name. */
void begin(const char *flash);

/* These add to the workload. Requests go one at a time, and writes are durable. */
void pause_ms(u64 ms);
void set_gap_ms(u64 ms);	/* after each request from here on; 0 at first */
void add(enum timing_op op, u64 sector, u32 sectors);
void add_stream(enum timing_op op, u64 sector, u32 sectors, unsigned int count);
/* To the places @first, @first + 1 and so on. */
void add_scattered(enum timing_op op, unsigned int first, u32 sectors, unsigned int count);
/* Places are far apart, and in no order. They lie past the first GiB. */
u64 place(unsigned int number);

/* Runs the workload so far from the start, with tunables such as "routing=size ram_mib=4". */
const struct hyb_stats *run(const char *tunables);

/* Each runs one file's tests, and returns how many failed. */
int test_routing(void);
int test_writeback(void);
int test_placement(void);

#endif
