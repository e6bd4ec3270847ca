/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A line on stderr for work that has lasted a while. A terminal gets it twice a
 * second, in place; a log gets a new line every ten seconds.
 */
#ifndef SIM_REPORT_PROGRESS_H
#define SIM_REPORT_PROGRESS_H

#include <portable.h>

/* Call progress_show() once in this many requests. */
#define PROGRESS_STRIDE 16384

/* @total is 0 if unknown. */
void progress_show(const char *label, u64 done, u64 total);
/* Wipes the line off a terminal. Call it before printing anything else. */
void progress_clear(void);

#endif
