/* SPDX-License-Identifier: GPL-2.0-only */
/* Orders for qsort(). */
#ifndef LIB_COMPARE_H
#define LIB_COMPARE_H

#include <portable.h>

static inline int compare_u64(const void *a, const void *b)
{
	const u64 *left = a, *right = b;

	return (*left > *right) - (*left < *right);
}

#endif
