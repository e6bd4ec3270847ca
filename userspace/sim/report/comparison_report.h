/* SPDX-License-Identifier: GPL-2.0-only */
/* The results of hybridctl sim: for people, for scripts and as pictures. */
#ifndef SIM_REPORT_COMPARISON_REPORT_H
#define SIM_REPORT_COMPARISON_REPORT_H

#include "sim/comparison.h"

void comparison_print(const struct comparison *comparison);
void comparison_print_json(const struct comparison *comparison);

/* In plots.c. Writes SVG files into @directory. Returns 0, or -1 after printing why. */
int comparison_plot(const struct comparison *comparison, const char *directory);

#endif
