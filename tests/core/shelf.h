/* SPDX-License-Identifier: GPL-2.0-only */
/* A shelf is several disks on one flash, which a test directs step by step. */
#ifndef SHELF_H
#define SHELF_H

#include "dm-hybrid/core/format/format.h"
#include "rig/setup.h"
#include "suites.h"

#define SHELF_SEGMENT	256U
#define SHELF_SPAN	4096U	/* the size of each disk */
#define UNWATCHED	128U	/* the fingerprint ends before this sector */

extern struct host hub, disks[MAX_SPOKES];

/* Blank flash, and blank disks of one size. They log every write, and write back on demand. */
void shelf_init(u32 count, u32 segments);
int shelf_teardown(void **state);

#define shelf_test(function) cmocka_unit_test_teardown(function, shelf_teardown)

/* Disk n begins as the table "dn" on the device "sdn", with no UUID. */
void relabel(u32 disk, const char *name, const char *uuid, const char *place);
void shelf_tune(u32 disk, const char *name, const char *value);

/* Leaves the core loaded only if the verdict is good or can be forced. */
void expect_load(u32 disk, enum hyb_verdict verdict);
void come(u32 disk);
/* Stops in order, and takes the disk away. */
void go(u32 disk);

/* The data depends on @tag and on the sector; tag 0 is zeroes. */
void fill_tagged(void *data, u64 sector, u32 sectors, u32 tag);
/* With FUA. */
void put(u32 disk, u64 sector, u32 sectors, u32 tag);
void expect_tag(u32 disk, u64 sector, u32 sectors, u32 tag);
/* Writes to the disk's second half until the ring has turned this often. */
void turn_ring(u32 disk, u32 turns);

#endif
