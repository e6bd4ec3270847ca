/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A line on stderr for a pass over a trace that has lasted a while. A terminal
 * gets a bar, until end_progress(). A log gets a new line every ten seconds.
 */
#ifndef SIM_REPORT_PROGRESS_H
#define SIM_REPORT_PROGRESS_H

#include "lib/terminal.h"

/* Call report_progress() once in this many requests. */
#define PROGRESS_STRIDE 16384

/* @total is 0 if unknown. */
void report_progress(const char *label, u64 done, u64 total);

#endif
