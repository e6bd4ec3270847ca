/* SPDX-License-Identifier: GPL-2.0-only */
/* Sparse storage of any size that can be wound back, so that a snapshot costs nothing. */
#ifndef RIG_STORE_H
#define RIG_STORE_H

#include <portable.h>

#define SECTOR 512UL

struct store;

struct store *store_create(void);
void store_destroy(struct store *store);

/* What was never written reads as zeroes. */
void store_read(struct store *store, u64 sector, u32 sectors, void *data);
void store_write(struct store *store, u64 sector, u32 sectors, const void *data);
/* Valid until the next write. */
const u8 *store_peek(struct store *store, u64 sector);

/* Marks nest. Each is passed to store_rewind() once, the newest first. */
size_t store_mark(struct store *store);
void store_rewind(struct store *store, size_t mark);

#endif
