/* SPDX-License-Identifier: GPL-2.0-only */
/* Seeded random numbers (SplitMix64). */
#ifndef TESTS_FTL_DICE_H
#define TESTS_FTL_DICE_H

#include <portable.h>

static inline u64 dice_next(u64 *state)
{
	u64 z = *state += 0x9e3779b97f4a7c15ULL;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL;
	z = (z ^ z >> 27) * 0x94d049bb133111ebULL;
	return z ^ z >> 31;
}

static inline u32 dice_below(u64 *state, u32 limit)
{
	return (dice_next(state) >> 32) * limit >> 32;
}

/* Never, for 0. */
static inline bool dice_one_in(u64 *state, u32 odds)
{
	return odds && !dice_below(state, odds);
}

#endif
