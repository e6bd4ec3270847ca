/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that the portable cores may use of their host: the programs' side.
 * The names are the kernel's, so dm-hybrid/env/portable.h only includes them.
 */
#ifndef PORTABLE_H
#define PORTABLE_H

#include <assert.h>
#include <endian.h>
#include <errno.h>
#include <limits.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s16 s16;
typedef __s32 s32;
typedef __s64 s64;

#define U8_MAX		((u8)~0U)
#define U16_MAX		((u16)~0U)
#define U32_MAX		(~0U)
#define U64_MAX		(~0ULL)

/* The kernel's are of type long, so the cores still write 30ULL * NSEC_PER_SEC. */
#define PAGE_SIZE	4096UL

#define NSEC_PER_USEC	1000LL
#define NSEC_PER_MSEC	1000000LL
#define NSEC_PER_SEC	1000000000LL

#define __packed	__attribute__((__packed__))
#define __printf(f, a)	__attribute__((__format__(printf, f, a)))
#define likely(condition) __builtin_expect(!!(condition), 1)
#define noinline	__attribute__((__noinline__))
#define fallthrough	__attribute__((__fallthrough__))

#define BIT(n)			(1UL << (n))
#define BIT_ULL(n)		(1ULL << (n))
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
/* These two take powers of two only. */
#define round_up(n, to)		((((n) - 1) | ((__typeof__(n))(to) - 1)) + 1)
#define round_down(n, to)	((n) & ~((__typeof__(n))(to) - 1))

#define container_of(pointer, type, member) \
	((type *)((char *)(pointer) - offsetof(type, member)))

#define min_t(type, a, b) ({ type min_a = (a), min_b = (b); min_a < min_b ? min_a : min_b; })
#define max_t(type, a, b) ({ type max_a = (a), max_b = (b); max_a > max_b ? max_a : max_b; })
#define min(a, b)		min_t(__typeof__((a) + (b)), a, b)
#define max(a, b)		max_t(__typeof__((a) + (b)), a, b)
#define clamp_t(type, n, low, high)	min_t(type, max_t(type, n, low), high)
#define swap(a, b) do { __typeof__(a) was_a = (a); (a) = (b); (b) = was_a; } while (0)

#define cpu_to_le16(n)	htole16(n)
#define cpu_to_le32(n)	htole32(n)
#define cpu_to_le64(n)	htole64(n)
#define le16_to_cpu(n)	le16toh(n)
#define le32_to_cpu(n)	le32toh(n)
#define le64_to_cpu(n)	le64toh(n)

/* 32-bit kernels have no 64-bit division operator. */
static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

static inline u64 div_u64_rem(u64 dividend, u32 divisor, u32 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

/* The product may exceed 64 bits; the result may not. */
u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor);

static inline int fls64(u64 n)
{
	return n ? 64 - __builtin_clzll(n) : 0;
}

static inline unsigned long __ffs(unsigned long n)
{
	return __builtin_ctzl(n);
}

static inline int ilog2(u64 n)
{
	return fls64(n) - 1;
}

static inline int hweight64(u64 n)
{
	return __builtin_popcountll(n);
}

static inline bool is_power_of_2(u64 n)
{
	return n && !(n & (n - 1));
}

u32 int_sqrt64(u64 n);

/* The raw CRC register, as in the kernel: nothing is inverted on the way in or out. */
u32 crc32c(u32 crc, const void *data, unsigned int bytes);

/* The first byte that differs from @value, or NULL. */
void *memchr_inv(const void *data, int value, size_t bytes);

/* Decimal only. Accepts one trailing newline; returns 0, -EINVAL or -ERANGE. */
int kstrtou64(const char *text, unsigned int base, u64 *result);

static inline void sort(void *base, size_t count, size_t size,
			int (*compare)(const void *, const void *), void *no_swap)
{
	qsort(base, count, size, compare);
}

static inline void *env_alloc(size_t count, size_t size)
{
	return calloc(count ? count : 1, size);
}

static inline void env_free(void *memory)
{
	free(memory);
}

#define env_assert(condition) assert(condition)

#include "list.h"

#endif
