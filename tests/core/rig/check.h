/* SPDX-License-Identifier: GPL-2.0-only */
/* How the test rig fails, traces and draws lots. */
#ifndef RIG_CHECK_H
#define RIG_CHECK_H

#include <portable.h>

/* Each program has its own. It does not return. */
void fail_test(void);

#define check(condition, format, ...) do {						\
	if (!(condition)) {								\
		fprintf(stderr, "%s:%d: " format "\n", __FILE__, __LINE__, ##__VA_ARGS__);	\
		fail_test();								\
		abort();								\
	}										\
} while (0)

extern bool tracing;

#define trace(format, ...) \
	((void)(tracing && fprintf(stderr, format "\n", ##__VA_ARGS__)))

static inline void *must_have(void *memory)
{
	check(memory, "out of memory");
	return memory;
}

/* Spreads any change in @n over all the bits. */
static inline u64 scramble(u64 n)
{
	n = (n ^ n >> 30) * 0xbf58476d1ce4e5b9ULL;
	n = (n ^ n >> 27) * 0x94d049bb133111ebULL;
	return n ^ n >> 31;
}

struct dice {
	u64 state;
};

static inline u64 roll(struct dice *dice)
{
	dice->state += 0x9e3779b97f4a7c15ULL;
	return scramble(dice->state);
}

static inline u32 below(struct dice *dice, u32 limit)
{
	return (roll(dice) >> 32) * limit >> 32;
}

static inline u32 between(struct dice *dice, u32 least, u32 most)
{
	return least + below(dice, most - least + 1);
}

/* Never, for 0. */
static inline bool one_in(struct dice *dice, u32 odds)
{
	return odds && !below(dice, odds);
}

/* From 1 to @most, with each order of magnitude about as likely as the next. */
static inline u32 any_size(struct dice *dice, u32 most)
{
	return 1 + below(dice, min_t(u64, most, BIT_ULL(below(dice, fls64(most) + 1))));
}

#endif
