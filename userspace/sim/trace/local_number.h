/* SPDX-License-Identifier: GPL-2.0-only */
/* Numbers as a locale writes them: 1,234.5 or 1.234,5 or 1 234,5 or 1'234.5. */
#ifndef SIM_TRACE_LOCAL_NUMBER_H
#define SIM_TRACE_LOCAL_NUMBER_H

#include <portable.h>

#define LOCAL_NUMBER_BYTES 48

/*
 * Returns @text without its digit groups, in @plain, or @text itself if that is no such number.
 * "1.234" is a thousand if the number must be @whole, or if *@decimal_mark is a comma.
 * That starts as 0, and is set by the first number that leaves no doubt.
 */
const char *local_number(const char *text, bool whole, char *decimal_mark,
			 char plain[LOCAL_NUMBER_BYTES]);

#endif
