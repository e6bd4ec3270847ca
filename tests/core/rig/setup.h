/* SPDX-License-Identifier: GPL-2.0-only */
/* Devices, sizes and settings for a fake host. */
#ifndef RIG_SETUP_H
#define RIG_SETUP_H

#include "host.h"

/* Default settings, a 1 GiB disk with 512-byte blocks, and flash that just holds the ring. */
struct hyb_config small_config(u32 flash_block_bytes, u32 segment_sectors, u32 segments);
/* Any mix of block sizes and tiny pools. The shifts scale the smallest segment. */
struct hyb_config random_config(struct dice *dice, u32 min_shift, u32 max_shift);
/* Draws each tunable but shared anew with a chance of one in @odds. */
void shuffle_settings(struct dice *dice, struct hyb_settings *settings, u32 odds);
/* Does not check the rules between tunables. */
void set_tunable(struct hyb_settings *settings, const char *name, const char *value);
void trace_settings(const struct hyb_settings *settings);
/* $SEED, or 1, spread out so that runs from neighbouring values share no trial. */
u64 first_seed(void);

#endif
